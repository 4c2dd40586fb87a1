/* Checks and draws the nodes of a tree of byte strings. */
#ifndef HBST_BYTES_INSPECT_H
#define HBST_BYTES_INSPECT_H

#include "bytes/key.h"
#include "core/traverse.h"

/* What lies between the last bucket that was visited and the next. Start from zeros. */
struct boundary {
    link_t bucket;
    cut_t cut;
};

/* For each node of a traversal, in turn. */
bool hbst_bytes_is_in_place(const struct hbst *tree, const struct visited *node,
                            struct boundary *boundary);

void hbst_bytes_write_label(FILE *out, const struct visited *node);

#endif
