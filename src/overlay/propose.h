/* What only the thread that makes a commit does with it. */
#ifndef HBST_OVERLAY_PROPOSE_H
#define HBST_OVERLAY_PROPOSE_H

#include "overlay/commit.h"

/*
 * In a read section. Takes a commit whose steps are filled in, and gets it a verdict, which it
 * returns as a status. The commit then lasts out the section, unless *is_shown is false: then no
 * other thread has seen it, and the caller frees it.
 */
uint64_t hbst_commit_propose(struct writer *writer, struct commit *commit, bool *is_shown);

/* For one that has succeeded: has the values released that it took out for good. Cannot fail. */
void hbst_commit_release(struct writer *writer, const struct commit *commit,
                         struct hbst_entry *scratch);

enum { SCRATCH_ENTRIES_PER_STEP = 2 };

#endif
