/* SPDX-License-Identifier: MIT */

/* Splits a line of CSV or its like into cells. */
#ifndef CELLS_H
#define CELLS_H

#include "range.h"

enum { CELLS_MAX = 64 };

struct cells {
    const char *text[CELLS_MAX]; /* without quotes and outer blanks */
    size_t count;                /* without the empty ones at the end */
    size_t padded_count;         /* with them */
    char separator;
};

/* A comma if the line has none. */
char find_separator(const char *line);
const char *separator_name(char separator);

/* Cuts the line up in place. */
bool split_line(char *line, char separator, struct cells *cells, struct problem *problem);

static inline const char *cell_at(const struct cells *cells, size_t column)
{
    return column < cells->count ? cells->text[column] : "";
}

#endif
