/* SPDX-License-Identifier: MIT */

/*
 * The timed loops, as C and C++. Each peer includes this file last and gets its own copy, so that
 * its operations inline and none pays an indirect call. Before that it defines PEER_CAN,
 * PEER_WANTS, the type peer_index, and the peer_ functions that those flags call for.
 */
#ifndef BENCH_LOOPS_H
#define BENCH_LOOPS_H

#include "peer.h"

#define SPECIALIZED static inline __attribute__((always_inline))

#if PEER_CAN & CAN_SCAN
SPECIALIZED bool scan_is_right(peer_index *index, enum op_kind kind, uint64_t key,
                               const struct op *op)
{
    struct digest digest = {0, 0, 0, 0, 0};
    peer_scan(index, key, op->length, &digest);
    if (digest.count != op->length || !value_fits(digest.value_sum << STAMP_BITS, digest.key_sum))
        return false;
    if (kind == OP_SCAN)
        return digest.ordered_sum == op->expected;
    return key <= digest.last_key && digest.last_key <= op->expected;
}
#endif

/* A batch's pops so far. */
struct pops {
    uint64_t balance, least_next;
};

/* Runs one operation, and says whether its answer was right. */
SPECIALIZED bool apply(peer_index *index, enum op_kind kind, const struct batch *batch, size_t i,
                       struct pops *pops)
{
    const uint64_t key = batch->keys[i];
    uint64_t value = 0;
    (void)pops;
    switch (kind) {
    case OP_GET:
        return peer_get(index, key, &value) && value_fits(value, key);
    case OP_GET_RACING:
        return !peer_get(index, key, &value) || value_fits(value, key);
    case OP_GET_STAMP:
        return peer_get(index, key, &value) && value == value_for(key, batch->ops[i].stamp);
    case OP_INSERT:
        return peer_insert(index, key, value_for(key, FIRST_STAMP));
    case OP_PUT:
        return peer_put(index, key, value_for(key, batch->ops[i].stamp));
    case OP_MODIFY:
        return peer_get(index, key, &value) && value_fits(value, key) &&
               peer_put(index, key, value_for(key, batch->ops[i].stamp));
#if PEER_CAN & CAN_REMOVE
    case OP_REMOVE:
        return peer_remove(index, key);
#endif
#if PEER_CAN & CAN_FLOOR
    case OP_FLOOR:
    case OP_CEILING: {
        uint64_t found = 0;
        return (kind == OP_FLOOR ? peer_floor(index, key, &found, &value)
                                 : peer_ceiling(index, key, &found, &value)) &&
               found == batch->ops[i].expected && value_fits(value, found);
    }
#endif
#if PEER_CAN & CAN_SCAN
    case OP_SCAN:
    case OP_SCAN_GROWING:
        return scan_is_right(index, kind, key, &batch->ops[i]);
#endif
#if PEER_CAN & CAN_POP
    case OP_POP: {
        uint64_t popped = 0;
        const bool right = peer_pop(index, &popped, &value) && popped >= pops->least_next &&
                           value_fits(value, popped);
        pops->balance += popped - key;
        pops->least_next = popped + 1;
        return right;
    }
#endif
    default:
        return false;
    }
}

SPECIALIZED void lock(struct locks *locks, bool writes)
{
    if (PEER_WANTS & WANTS_RWLOCK)
        (writes ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&locks->rwlock);
    else if (writes)
        pthread_mutex_lock(&locks->mutex);
}

SPECIALIZED void unlock(struct locks *locks, bool writes)
{
    if (PEER_WANTS & WANTS_RWLOCK)
        pthread_rwlock_unlock(&locks->rwlock);
    else if (writes)
        pthread_mutex_unlock(&locks->mutex);
}

SPECIALIZED void loop(peer_index *index, enum op_kind batch_kind, struct locks *locks,
                      const struct batch *shared_batch, struct tally *tally)
{
    const struct batch batch = *shared_batch; /* a copy stays in registers across calls */
    struct pops pops = {0, 0};
    uint64_t wrong = 0;
    for (size_t i = 0; i < batch.count; i++) {
        const enum op_kind kind =
            batch_kind == OP_MIXED ? (enum op_kind)batch.ops[i].kind : batch_kind;
#if PEER_CAN & CAN_STRINGS
        prefetch_string(batch.keys[i + STRINGS_AHEAD < batch.count ? i + STRINGS_AHEAD : i]);
#endif
        if (locks)
            lock(locks, kind >= OP_INSERT);
        wrong += !apply(index, kind, &batch, i, &pops);
        if (locks)
            unlock(locks, kind >= OP_INSERT);
    }
    tally->wrong += wrong;
    tally->pop_balance += pops.balance;
}

#if PEER_CAN & CAN_GET_MANY
static void loop_get_many(peer_index *index, const struct batch *batch, struct tally *tally)
{
    void *values[GET_MANY_KEYS];
    uint64_t wrong = 0;
    for (size_t done = 0; done < batch->count; done += GET_MANY_KEYS) {
        const uint64_t *keys = batch->keys + done;
        const size_t left = batch->count - done;
        const size_t count = left < GET_MANY_KEYS ? left : GET_MANY_KEYS;
        wrong += count - peer_get_many(index, keys, count, values);
        for (size_t i = 0; i < count; i++)
            wrong += !value_fits((uintptr_t)values[i], keys[i]);
    }
    tally->wrong += wrong;
}
#endif

/* The shortest operations get loops of their own, with no test of kind or lock left in them. */
static void run(void *opaque, const struct batch *batch, struct tally *tally)
{
    peer_index *index = (peer_index *)opaque;
    struct locks *locks = (PEER_WANTS & (WANTS_RWLOCK | WANTS_WRITER_MUTEX)) ? batch->locks : NULL;
    if (!locks && batch->kind == OP_GET)
        loop(index, OP_GET, NULL, batch, tally);
    else if (!locks && batch->kind == OP_INSERT)
        loop(index, OP_INSERT, NULL, batch, tally);
#if PEER_CAN & CAN_GET_MANY
    else if (batch->kind == OP_GET_MANY)
        loop_get_many(index, batch, tally);
#endif
    else
        loop(index, batch->kind, locks, batch, tally);
}

#if PEER_WANTS & WANTS_THREAD_HOOKS
#define PEER_THREAD_HOOKS peer_enter_thread, peer_leave_thread
#else
#define PEER_THREAD_HOOKS NULL, NULL
#endif

#if PEER_WANTS & WANTS_SETTLING
#define PEER_SETTLE peer_settle
#else
#define PEER_SETTLE NULL
#endif

#if PEER_CAN & CAN_LOAD
#define PEER_LOAD peer_load
#else
#define PEER_LOAD NULL
#endif

#if PEER_CAN & CAN_COMPACT
#define PEER_COMPACTION peer_compact, peer_node_bytes
#else
#define PEER_COMPACTION NULL, NULL
#endif

/* Defines name_peer, which list.c refers to. */
#define DEFINE_PEER(name, create) DEFINE_PEER_WITH(name, create, 0U, NULL)

#define DEFINE_PEER_WITH(name, create, more_abilities, bank)                                       \
    extern const struct peer name##_peer;                                                          \
    const struct peer name##_peer = {#name,                                                        \
                                     PEER_CAN | (more_abilities),                                  \
                                     create,                                                       \
                                     peer_destroy,                                                 \
                                     run,                                                          \
                                     PEER_THREAD_HOOKS,                                            \
                                     PEER_SETTLE,                                                  \
                                     PEER_LOAD,                                                    \
                                     PEER_COMPACTION,                                              \
                                     bank}

#endif
