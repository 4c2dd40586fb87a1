/* What the searches that must hold at one instant share. */
#ifndef HBST_BYTES_SEARCH_H
#define HBST_BYTES_SEARCH_H

#include "bytes/bytes.h"
#include "bytes/walk.h"

/*
 * A search begins the witness, and notes all that it reads. By itself it is as good as a scan. If
 * its notes hold, it is exact.
 */
typedef bool search_fn(const struct hbst *tree, const void *question, struct witness *witness,
                       struct match *match);

bool hbst_search_at_one_instant(const struct hbst *tree, search_fn *search, const void *question,
                                struct match *match);

#endif
