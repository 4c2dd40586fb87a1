/* SPDX-License-Identifier: MIT */

/* The whole table as it is now, as a file that the server can load, sent at the client's pace. */
#ifndef EXPORT_H
#define EXPORT_H

#include "range_table.h"

#include <microhttpd.h>

/* NULL if memory is short. */
struct MHD_Response *export_start(struct range_table *table);

#endif
