/* SPDX-License-Identifier: MIT */

/* One thread of a round: it picks calls, makes them, and logs what it was told. */
#ifndef STRESS_WORKER_H
#define STRESS_WORKER_H

#include "trial.h"

/* The most entries that one call asks for. */
enum { MAX_BATCH = 40 };

/* A snapshot that is open, if any, and the call that took it. */
struct view {
    const struct hbst *snapshot;
    struct call call;
};

struct worker {
    struct trial *trial;
    struct hbst *tree;
    struct log *log;
    uint64_t seed;
    unsigned calls_made;
    uint64_t refusals;         /* by the allocator, before the present call */
    VECTOR(uint64_t) borrowed; /* values that calls have returned in the present read section */
    struct view view;
};

/* A work_fn, whose context is the trial. */
void worker_run(unsigned index, void *context);

/* The tree's release function, whose context is the ledger. */
void worker_release(void *value, void *context);

uint64_t worker_random(struct worker *worker, uint64_t bound);
size_t worker_pick_index(struct worker *worker);
uint64_t worker_pick_key(struct worker *worker);
uint64_t worker_new_value(struct worker *worker);

uint64_t worker_tick(struct worker *worker);

/* These bracket a call into the library. */
struct call worker_begin(struct worker *worker, enum call_kind kind, const char *name);
void worker_end(struct worker *worker, struct call *call);

/* Logs a call, with the entries that were logged since it began. */
void worker_log(struct worker *worker, struct call *call);

/* Notes a value that a call returned, and gives its number. */
uint64_t worker_borrow(struct worker *worker, const void *pointer);

/* Notes that this thread's call removed or replaced value. */
void worker_removed(struct worker *worker, uint64_t value);

/* Whether result is -ENOMEM, and the allocator has refused the present call something. */
bool worker_was_refused(const struct worker *worker, int result);

/* Likewise for the memory limit, which can refuse only new keys. */
bool worker_hit_limit(const struct worker *worker, int result);

/* The calls, in one_key.c, ordered.c, several.c and whole_tree.c. */
void call_get(struct worker *worker);
void call_get_many(struct worker *worker);
void call_depth(struct worker *worker);
void call_insert(struct worker *worker);
void call_put(struct worker *worker);
void call_remove(struct worker *worker);
void call_replace_if(struct worker *worker);
void call_remove_if(struct worker *worker);
void call_neighbour(struct worker *worker);
void call_scan(struct worker *worker);
void call_for_each(struct worker *worker);
void call_pop(struct worker *worker);
void call_remove_range(struct worker *worker);
void call_commit(struct worker *worker);
void call_snapshot(struct worker *worker);
void call_load(struct worker *worker);
void call_compact(struct worker *worker);
void call_inspect(struct worker *worker);
void call_barrier(struct worker *worker);

/* Reads, logs and closes its snapshot, if it has one. */
void worker_close_snapshot(struct worker *worker);

/* Puts or removes the given key, as a visitor does. */
void update_key(struct worker *worker, uint64_t key);

#endif
