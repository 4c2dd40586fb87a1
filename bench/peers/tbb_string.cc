/* SPDX-License-Identifier: MIT */

/* oneTBB's concurrent skip list of std::string. It searches by string_view. */
#include "peers/string_keys.h"
#include "tbb_pool.hh"

#include <atomic>
#include <oneapi/tbb/concurrent_map.h>
#include <string>

#define PEER_CAN (CAN_STRINGS | CAN_ZERO_BYTES | CAN_BALANCE)
#define PEER_WANTS 0U

namespace
{

using pool_allocator =
    tbb::memory_pool_allocator<std::pair<const std::string, std::atomic<uint64_t>>>;
using peer_index =
    tbb::concurrent_map<std::string, std::atomic<uint64_t>, std::less<>, pool_allocator>;

inline std::string_view view_of(uint64_t key)
{
    const struct string string = string_of(key);
    return {string.bytes, string.size};
}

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
    const auto entry = map->find(view_of(key));
    if (entry == map->end())
        return false;
    *value = entry->second;
    return true;
}

inline bool peer_insert(peer_index *map, uint64_t key, uint64_t value)
{
    return map->emplace(view_of(key), value).second;
}

inline bool peer_put(peer_index *map, uint64_t key, uint64_t value)
{
    const auto entry = map->find(view_of(key));
    if (entry == map->end())
        return !peer_insert(map, key, value);
    entry->second.store(value, std::memory_order_relaxed);
    return true;
}

} // namespace

#include "loops.h"

extern "C" {
DEFINE_PEER(tbb_string, create);
}
