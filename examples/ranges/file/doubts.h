/* SPDX-License-Identifier: MIT */

/* Looks in a file's first range for signs that its columns do not mean what they seem to. */
#ifndef DOUBTS_H
#define DOUBTS_H

#include "layout.h"

/* Whether a row starts with a network, or with two dotted addresses that bound whole blocks. */
bool starts_with_a_block(const struct cells *row);

bool check_unnamed_row(const struct cells *row, struct problem *problem);

/* networks has a bit for each column that the header calls one. */
bool check_named_row(const struct cells *row, const struct layout *layout, uint64_t networks,
                     struct problem *problem);

#endif
