/* SPDX-License-Identifier: MIT */

/*
 * Ranges that never overlap, for any number of threads.
 *
 * Readers take no lock and never wait, not even for a reload. They call inside hbst_read_lock(NULL)
 * and may use the ranges that they get until hbst_read_unlock(NULL). Writers call outside a read
 * section; the table copies what they pass. Errors are negative errno values.
 */
#ifndef RANGE_TABLE_H
#define RANGE_TABLE_H

#include "range.h"

#include <hbst.h>

struct range_table;

/* Makes an empty table for up to capacity ranges. */
int range_table_create(struct range_table **table, size_t capacity);
void range_table_destroy(struct range_table *table);

/* Readers. */

/* The range that holds address, or NULL. */
const struct range *range_table_find(const struct range_table *table, struct address address);

/* The family's first range that does not end before address, or NULL: one lookup in the index. */
const struct range *range_table_next(const struct range_table *table, struct address address);

/* The range with just these bounds, or NULL. */
const struct range *range_table_get(const struct range_table *table, const struct range *bounds);

int range_table_stats(const struct range_table *table, enum family family,
                      struct hbst_stats *stats);

/* Views. One shows the table as it was when it was opened, and needs no read section. */

struct range_view {
    struct trees *trees;
    const struct hbst *snapshots[FAMILIES];
};

/* Takes a turn among the writers. Close each view before the table is destroyed. */
int range_view_open(struct range_view *view, struct range_table *table);
void range_view_close(const struct range_view *view);

/* The ranges that hold address or lie above it, in order. They last as long as the view. */
size_t range_view_list(const struct range_view *view, struct address address,
                       const struct range **ranges, size_t capacity);

/* Writers. */

/*
 * Returns 0 if range was added, and 1 if one with the same bounds took its label. -EEXIST if it
 * overlaps another, whose bounds go to *obstacle. -ENOSPC if the table is full.
 */
int range_table_put(struct range_table *table, const struct range *range, struct range *obstacle);

/* -ENOENT unless a range has just these bounds. */
int range_table_remove(struct range_table *table, const struct range *bounds);

/*
 * Replaces all of the table in one step, or fails and changes nothing. *dropped_edits is the number
 * of puts and removes since the last load. -EINVAL unless the ranges rise without overlap. -ENOSPC.
 */
int range_table_load(struct range_table *table, const struct range *ranges, size_t count,
                     size_t *dropped_edits);

#endif
