/*
 * Registers threads with urcu-bp, and keeps that from racing with a fork.
 *
 * liburcu takes a lock of its own as a thread registers, and again just after it has unregistered,
 * and its fork hooks leave that lock alone. A child that inherits it locked hangs in its next new
 * thread. So our hooks keep threads from registering, and wait for those that are on their way out.
 */
#ifndef HBST_RECLAIM_READERS_H
#define HBST_RECLAIM_READERS_H

#include <stdbool.h>

/* These call liburcu's own hooks. */
void hbst_readers_before_fork(void);
void hbst_readers_after_fork(bool in_child);

void hbst_readers_forget_others(void);

#endif
