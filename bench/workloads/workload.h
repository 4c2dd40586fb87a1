/* SPDX-License-Identifier: MIT */

/* What is measured, and on what. All of it runs in a worker process that holds one index. */
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include "gbench.h"
#include "keys.h"
#include "peers/peer.h"
#include "system.h"

/* An index of one peer over one key set, kept from trial to trial. */
struct subject {
    const struct peer *peer;
    const struct key_set *keys;
    const uint64_t *fill_order;
    void *index;
    size_t filled;
    size_t novelties;          /* keys from outside the set that were ever inserted */
    size_t surplus;            /* those of them that are still there, for want of CAN_REMOVE */
    struct residence baseline; /* of the process, before the index */
};

/* One repetition of a benchmark. */
struct trial {
    const struct workload *workload;
    size_t size;
    unsigned threads;
    unsigned repetition;
    struct gbench_effort effort;
    double known_rate; /* operations a second in the repetition before, or 0 */
};

/* Work done, and the time that it took. */
struct cost {
    uint64_t operations, wall_ns, cpu_ns;
};

struct outcome {
    struct cost cost;
    size_t counter_count;
    struct counter {
        char name[24];
        double value;
    } counters[32];
};

/* How a workload picks the key of an operation. */
enum choice { CHOOSE_UNIFORM, CHOOSE_ZIPFIAN, CHOOSE_LATEST };

struct mix {
    enum op_kind usual, other;
    unsigned other_percent;
    enum choice choice;
};

enum trait {
    TRAIT_THREADED = 1 << 0,
    TRAIT_RISING = 1 << 1,    /* on an index filled in rising order */
    TRAIT_FILLS = 1 << 2,     /* its repetitions are the index's filling */
    TRAIT_ONCE = 1 << 3,      /* is not repeated */
    TRAIT_SPOILS = 1 << 4,    /* leaves the index or the heap unfit for other workloads */
    TRAIT_KEYLESS = 1 << 5,   /* makes its own keys, as it goes */
    TRAIT_EMPTY = 1 << 6,     /* starts on an empty index, not a full one */
    TRAIT_REWRITTEN = 1 << 7, /* on an index in which every key has had a put */
    TRAIT_JOINS = 1 << 8      /* is interleaved with the workload before it in the table */
};

/* Dies if the index gives a wrong answer. */
typedef void measure_function(struct subject *subject, const struct trial *trial,
                              struct outcome *outcome);

struct workload {
    const char *name;
    measure_function *measure;
    unsigned needs; /* CAN_ flags */
    unsigned traits;
    struct mix mix;
};

/* In the order in which they run, and ended by one without a name. */
extern const struct workload workloads[];

bool workload_suits(const struct workload *workload, const struct peer *peer, size_t size,
                    unsigned threads);

/* From this size up an index is filled only once, a slice in each repetition. */
enum { SLICED_FILL_KEYS = 1000000 };

measure_function measure_mix;                                                      /* mix.c */
measure_function measure_fill, measure_load, measure_memory;                       /* fill.c */
measure_function measure_transfers, measure_audits;                                /* bank.c */
measure_function measure_overlays;                                                 /* overlay.c */
measure_function measure_pause;                                                    /* pause.c */
measure_function measure_traversal, measure_drain, measure_window, measure_shrink; /* life.c */

#endif
