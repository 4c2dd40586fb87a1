/* SPDX-License-Identifier: MIT */

/* Abseil's B-tree. */
#include <absl/container/btree_map.h>
#include <cstdint>

#define PEER_CAN CAN_AS_ORDERED_MAP
#define PEER_WANTS WANTS_RWLOCK

using peer_index = absl::btree_map<uint64_t, uint64_t>;

#include "standard_map.hh"

#include "loops.h"

static bool transfer(void *index, struct locks *locks, uint64_t from, uint64_t to)
{
    auto *map = static_cast<peer_index *>(index);
    pthread_rwlock_wrlock(&locks->rwlock);
    const auto payer = map->find(from), payee = map->find(to);
    const bool has_both = payer != map->end() && payee != map->end();
    if (has_both) {
        payer->second = value_debited(payer->second);
        payee->second = value_credited(payee->second);
    }
    pthread_rwlock_unlock(&locks->rwlock);
    return has_both;
}

static struct books audit(void *index, struct locks *locks)
{
    struct books books = {0, 0};
    pthread_rwlock_rdlock(&locks->rwlock);
    for (const auto &[key, value] : *static_cast<peer_index *>(index))
        books_add(&books, key, value);
    pthread_rwlock_unlock(&locks->rwlock);
    return books;
}

static const struct bank bank = {transfer, audit};

extern "C" {
DEFINE_PEER_WITH(btree, create, CAN_BANK, &bank);
}
