/* SPDX-License-Identifier: MIT */

/* What all ordered C++ containers share. */
#ifndef BENCH_ITERATORS_HH
#define BENCH_ITERATORS_HH

#include "peer.h"

template <class Iterator> bool unpack(const Iterator &entry, uint64_t *key, uint64_t *value)
{
    *key = entry->first;
    *value = entry->second;
    return true;
}

template <class Map> void peer_scan(Map *map, uint64_t low, size_t length, struct digest *result)
{
    struct digest digest = *result; /* a local cannot alias the entries, so it stays in registers */
    for (auto entry = map->lower_bound(low), end = map->end(); entry != end; ++entry) {
        digest_add(&digest, entry->first, entry->second);
        if (digest.count == length)
            break;
    }
    *result = digest;
}

#endif
