/* A row: the links and cuts of a comb that is being planned. It may be too long, or just one. */
#ifndef HBST_BYTES_ROW_H
#define HBST_BYTES_ROW_H

#include "bytes/comb.h"

struct row {
    size_t count;
    link_t links[2 * COMB_LINKS];
    cut_t cuts[2 * COMB_LINKS]; /* each after the link of the same index */
};

static inline void row_of_one(struct row *row, link_t link)
{
    row->count = 1;
    row->links[0] = link;
}

static inline void row_of_two(struct row *row, link_t lesser, cut_t cut, link_t greater)
{
    row->count = 2;
    row->links[0] = lesser;
    row->links[1] = greater;
    row->cuts[0] = cut;
}

/* Has the change claim and retire a comb, and copies it out. */
void hbst_row_consume(struct change *change, link_t comb, struct row *row);

/* Puts the links of another row in the place of one link. */
void hbst_row_splice(struct row *row, size_t index, const struct row *inner);

/* Adds a link for keys that part at a cut from those before the index, or else those from it on. */
void hbst_row_insert(struct row *row, size_t index, link_t link, cut_t cut, bool is_greater);

/* Takes a link out, with the fork that led to it. */
void hbst_row_drop(struct row *row, size_t index);

/* The height of its tallest child. */
unsigned hbst_row_height(const struct row *row);

/* Whether its cuts lie within the window that starts at an offset, which is not after them. */
bool hbst_row_is_within(const struct row *row, size_t base);

/* A comb, or the row's only link. The row must suit a comb. */
link_t hbst_row_make(struct change *change, const struct row *row);

/* Makes a node of each side of the row's first fork, and leaves the row with those two. */
void hbst_row_halve(struct change *change, struct row *row);

#endif
