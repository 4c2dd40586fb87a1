/* Frees a tree that no reader can reach. */
#ifndef HBST_CORE_TEARDOWN_H
#define HBST_CORE_TEARDOWN_H

#include "core/tree.h"

typedef void release_fn(void *value, void *context);

/* Frees all but the tree's own struct, and passes each value to release. It needs no memory. */
void hbst_tear_down(struct hbst *tree, release_fn *release, void *context);

#endif
