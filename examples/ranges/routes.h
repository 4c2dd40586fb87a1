/* SPDX-License-Identifier: MIT */

/* What the server answers to each request. docs/examples.md lists the routes. */
#ifndef ROUTES_H
#define ROUTES_H

#include "range_table.h"

#include <microhttpd.h>

struct exchange {
    struct MHD_Connection *connection;
    const char *method, *path;
    char body[LABEL_MAX + sizeof "\r\n"];
    size_t body_size;

    FILE *json;               /* the reply, for a status below 400 */
    struct MHD_Response *csv; /* or in its place, one that is streamed */
    struct problem problem;   /* the cause, for any other status */
    const char *allow;        /* the methods that the path takes */
};

/* Fills in the reply and returns its status. */
unsigned route(struct range_table *table, struct exchange *exchange);

/* Writes UTF-8 text as a JSON string. */
void write_json_string(FILE *json, const char *text);

#endif
