/* SPDX-License-Identifier: MIT */

/* Carries requests and replies between libmicrohttpd's thread pool and the routes. */
#ifndef HTTP_H
#define HTTP_H

#include "range_table.h"

#include <microhttpd.h>

/* Serves table on a listening socket until MHD_stop_daemon, which closes it. NULL on failure. */
struct MHD_Daemon *http_start(struct range_table *table, int listener, unsigned threads);

#endif
