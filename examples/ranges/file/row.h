/* SPDX-License-Identifier: MIT */

/* Turns the cells of one row into a range and its label. */
#ifndef ROW_H
#define ROW_H

#include "layout.h"
#include "notation.h"

struct parsed_row {
    struct range pieces[PIECES_MAX];
    size_t count; /* almost always 1 */
    char label[LABEL_MAX + 1];
};

bool parse_row(const struct cells *cells, const struct layout *layout, struct parsed_row *row,
               struct problem *problem);

/* The regional registries publish their delegations in one format, with rows of several kinds. */
bool is_registry_row(const struct cells *cells);
bool parse_registry_row(const struct cells *cells, struct parsed_row *row, struct problem *problem);

#endif
