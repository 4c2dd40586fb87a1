/* SPDX-License-Identifier: MIT */

#include "workload.h"

#define MIX(name, needs, usual, other, other_percent, choice)                                      \
    {                                                                                              \
        name, measure_mix, needs, TRAIT_THREADED,                                                  \
        {                                                                                          \
            usual, other, other_percent, choice                                                    \
        }                                                                                          \
    }
#define ONLY(name, needs, traits, kind)                                                            \
    {                                                                                              \
        name, measure_mix, needs, TRAIT_THREADED | (traits),                                       \
        {                                                                                          \
            kind, kind, 0, CHOOSE_UNIFORM                                                          \
        }                                                                                          \
    }
#define YCSB(name, needs, usual, other, other_percent, skew)                                       \
    MIX(name, needs, usual, other, other_percent, CHOOSE_UNIFORM),                                 \
        MIX(name "_zipf", needs, usual, other, other_percent, skew)

/* Those that only read come before those that write, and so see the index as it was filled. */
const struct workload workloads[] = {
    {"insert", measure_fill, .traits = TRAIT_EMPTY | TRAIT_FILLS},
    {"memory", measure_memory, .traits = TRAIT_ONCE},
    ONLY("get", 0, 0, OP_GET),
    ONLY("get_many", CAN_GET_MANY, TRAIT_JOINS, OP_GET_MANY),
    ONLY("floor", CAN_FLOOR, 0, OP_FLOOR),
    ONLY("ceiling", CAN_FLOOR, 0, OP_CEILING),
    ONLY("scan", CAN_SCAN, 0, OP_SCAN),
    {"traverse", measure_traversal, .needs = CAN_SCAN},
    YCSB("ycsb_c", 0, OP_GET, OP_GET, 0, CHOOSE_ZIPFIAN),
    YCSB("ycsb_a", 0, OP_GET, OP_PUT, 50, CHOOSE_ZIPFIAN),
    YCSB("ycsb_b", 0, OP_GET, OP_PUT, 5, CHOOSE_ZIPFIAN),
    YCSB("ycsb_f", 0, OP_GET, OP_MODIFY, 50, CHOOSE_ZIPFIAN),
    ONLY("scan_after_puts", CAN_SCAN, TRAIT_REWRITTEN, OP_SCAN),
    YCSB("ycsb_d", 0, OP_GET, OP_INSERT, 5, CHOOSE_LATEST),
    YCSB("ycsb_e", CAN_SCAN, OP_SCAN_GROWING, OP_INSERT, 5, CHOOSE_ZIPFIAN),
    MIX("churn", CAN_REMOVE, OP_REMOVE, OP_INSERT, 50, CHOOSE_UNIFORM),
    ONLY("pop", CAN_POP, 0, OP_POP),
    {"overlays", measure_overlays, .needs = CAN_SNAPSHOT, .traits = TRAIT_SPOILS},
    {"transfer", measure_transfers, .needs = CAN_BANK, .traits = TRAIT_THREADED | TRAIT_SPOILS},
    {"audit", measure_audits, .needs = CAN_BANK, .traits = TRAIT_SPOILS},
    {"drain", measure_drain, .needs = CAN_POP, .traits = TRAIT_ONCE | TRAIT_SPOILS},
    {"shrink", measure_shrink, .needs = CAN_COMPACT | CAN_REMOVE,
     .traits = TRAIT_ONCE | TRAIT_SPOILS},
    {"pause", measure_pause, .needs = CAN_POP | CAN_REMOVE,
     .traits = TRAIT_ONCE | TRAIT_EMPTY | TRAIT_SPOILS},
    {"load", measure_load, .needs = CAN_LOAD, .traits = TRAIT_EMPTY | TRAIT_SPOILS},
    {"insert_rising", measure_fill, .traits = TRAIT_EMPTY | TRAIT_FILLS | TRAIT_RISING},
    ONLY("get_rising", 0, TRAIT_RISING, OP_GET),
    {"window", measure_window, .needs = CAN_COMPACT | CAN_REMOVE,
     .traits = TRAIT_ONCE | TRAIT_SPOILS | TRAIT_EMPTY | TRAIT_KEYLESS},
    {.name = NULL},
};

bool workload_suits(const struct workload *workload, const struct peer *peer, size_t size,
                    unsigned threads)
{
    const size_t longest_bearable_chain = 10000;
    unsigned needs = workload->needs;
    if (threads > 1 && (workload->mix.usual == OP_REMOVE || workload->mix.usual == OP_POP))
        needs |= CAN_REMOVE_SHARED;
    if ((workload->traits & TRAIT_RISING) && size > longest_bearable_chain)
        needs |= CAN_BALANCE;
    return (peer->abilities & needs) == needs &&
           (threads == 1 || (workload->traits & TRAIT_THREADED));
}
