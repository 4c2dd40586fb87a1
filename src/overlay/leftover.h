/* For a tree at rest, which may still have a commit that there was no memory to apply. */
#ifndef HBST_OVERLAY_LEFTOVER_H
#define HBST_OVERLAY_LEFTOVER_H

#include "core/tree.h"

struct leftover {
    int64_t keys; /* how many more the tree has than its nodes */
    int64_t room; /* set aside under the memory limit */
};

/* In a read section. */
struct leftover hbst_leftover_of(const struct hbst *tree);

/* As hbst_tear_down, releasing the values that the tree has rather than those in its nodes. */
void hbst_tear_down_with_leftover(struct hbst *tree);

#endif
