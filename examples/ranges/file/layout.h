/* SPDX-License-Identifier: MIT */

/* Works out which column of a file is which, or says why that cannot be known. */
#ifndef LAYOUT_H
#define LAYOUT_H

#include "cells.h"

#define NAME_THEM "name the columns low, high and label in a header"

enum role { LOW, HIGH, COUNT, NETWORK, LABEL, ROLES };
enum { NO_COLUMN = CELLS_MAX };

struct layout {
    size_t column[ROLES];
    uint64_t label_columns;     /* a bit for each */
    size_t width, padded_width; /* of the header, or else of the first row */
    bool has_our_names;         /* low, high and label, which leave no doubt */
    bool is_named;              /* by a header, so that nothing is assumed */
};

/* Whether a row is words alone, and so a title or a header rather than a mistyped range. */
bool is_heading(const struct cells *cells);

/*
 * The layout of a file, given its first range and the heading above that, which may have no cells.
 * *is_heading_at_fault says which of the two a problem is about.
 */
bool settle_layout(const struct cells *heading, const struct cells *first, struct layout *layout,
                   bool *is_heading_at_fault, struct problem *problem);

/* Whether a heading names columns enough to give the bounds of a range. */
bool names_bounds(const struct cells *heading);
bool names_address_first(const struct cells *heading);

#endif
