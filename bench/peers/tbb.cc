/* SPDX-License-Identifier: MIT */

/*
 * oneTBB's concurrent skip list. It cannot step backward for a floor. It erases only at rest, and
 * in time linear in the key's rank, so it is asked to erase only its first key.
 */
#include "iterators.hh"
#include "tbb_pool.hh"

#include <atomic>
#include <oneapi/tbb/concurrent_map.h>

#define PEER_CAN (CAN_SCAN | CAN_POP | CAN_BALANCE)
#define PEER_WANTS 0U

namespace
{

using pool_allocator = tbb::memory_pool_allocator<std::pair<const uint64_t, std::atomic<uint64_t>>>;
using peer_index =
    tbb::concurrent_map<uint64_t, std::atomic<uint64_t>, std::less<>, pool_allocator>;

void *create()
{
    static auto *const pool = new tbb::memory_pool<huge_page_source>;
    return new peer_index(pool_allocator(*pool));
}

void peer_destroy(void *map)
{
    delete static_cast<peer_index *>(map);
}

inline bool peer_get(peer_index *map, uint64_t key, uint64_t *value)
{
    const auto entry = map->find(key);
    return entry != map->end() && unpack(entry, &key, value);
}

inline bool peer_insert(peer_index *map, uint64_t key, uint64_t value)
{
    return map->emplace(key, value).second;
}

inline bool peer_put(peer_index *map, uint64_t key, uint64_t value)
{
    const auto entry = map->find(key);
    if (entry == map->end())
        return !peer_insert(map, key, value);
    entry->second.store(value, std::memory_order_relaxed);
    return true;
}

inline bool peer_pop(peer_index *map, uint64_t *key, uint64_t *value)
{
    if (map->empty())
        return false;
    unpack(map->begin(), key, value);
    map->unsafe_erase(map->begin());
    return true;
}

} // namespace

#include "loops.h"

extern "C" {
DEFINE_PEER(tbb, create);
}
