/* SPDX-License-Identifier: MIT */

/* Operations on any container with the interface of std::map or std::unordered_map. */
#ifndef BENCH_STANDARD_MAP_HH
#define BENCH_STANDARD_MAP_HH

#include "peer.h"

/* The file that includes this one has defined peer_index. */

static inline void *create()
{
    return new peer_index;
}

static inline void peer_destroy(void *map)
{
    delete static_cast<peer_index *>(map);
}

static inline bool peer_get(peer_index *map, uint64_t key, uint64_t *value)
{
    const auto entry = map->find(key);
    if (entry == map->end())
        return false;
    *value = entry->second;
    return true;
}

static inline bool peer_insert(peer_index *map, uint64_t key, uint64_t value)
{
    return map->try_emplace(key, value).second;
}

static inline bool peer_put(peer_index *map, uint64_t key, uint64_t value)
{
    return !map->insert_or_assign(key, value).second;
}

static inline bool peer_remove(peer_index *map, uint64_t key)
{
    return map->erase(key) == 1;
}

static inline bool peer_load(void *opaque, const struct load *load)
{
    auto *map = static_cast<peer_index *>(opaque);
#if !(PEER_CAN & CAN_SCAN)
    map->reserve(load->count);
#endif
    for (size_t i = 0; i < load->count; i++)
        map->emplace_hint(map->end(), load->keys[i], load->values[i]);
    return map->size() == load->count;
}

#if PEER_CAN & CAN_SCAN
#include "iterators.hh"

static inline bool peer_floor(peer_index *map, uint64_t key, uint64_t *found, uint64_t *value)
{
    auto entry = map->upper_bound(key);
    return entry != map->begin() && unpack(--entry, found, value);
}

static inline bool peer_ceiling(peer_index *map, uint64_t key, uint64_t *found, uint64_t *value)
{
    const auto entry = map->lower_bound(key);
    return entry != map->end() && unpack(entry, found, value);
}

static inline bool peer_pop(peer_index *map, uint64_t *key, uint64_t *value)
{
    const auto first = map->begin();
    if (first == map->end())
        return false;
    unpack(first, key, value);
    map->erase(first);
    return true;
}
#endif

#endif
