/* SPDX-License-Identifier: MIT */

/* Abseil's B-tree of std::string. It searches by string_view, so no probe is copied. */
#include "peers/string_keys.h"

#include <absl/container/btree_map.h>
#include <string>

#define PEER_CAN (CAN_STRINGS | CAN_ZERO_BYTES | CAN_BALANCE | CAN_FLOOR | CAN_SCAN)
#define PEER_WANTS WANTS_RWLOCK

namespace
{

using peer_index = absl::btree_map<std::string, uint64_t>;

inline absl::string_view view_of(uint64_t key)
{
    const struct string string = string_of(key);
    return {string.bytes, string.size};
}

inline bool unpack(peer_index::iterator entry, uint64_t *key, uint64_t *value)
{
    *value = entry->second;
    *key = string_number(entry->first.data(), entry->first.size(), *value);
    return true;
}

void *create()
{
    return new peer_index;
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
    return map->try_emplace(view_of(key), value).second;
}

inline bool peer_put(peer_index *map, uint64_t key, uint64_t value)
{
    return !map->insert_or_assign(view_of(key), value).second;
}

inline bool peer_floor(peer_index *map, uint64_t key, uint64_t *found, uint64_t *value)
{
    auto entry = map->upper_bound(view_of(key));
    return entry != map->begin() && unpack(--entry, found, value);
}

inline bool peer_ceiling(peer_index *map, uint64_t key, uint64_t *found, uint64_t *value)
{
    const auto entry = map->lower_bound(view_of(key));
    return entry != map->end() && unpack(entry, found, value);
}

inline void peer_scan(peer_index *map, uint64_t low, size_t length, struct digest *result)
{
    struct digest digest = *result; /* a local cannot alias the entries, so it stays in registers */
    for (auto entry = map->lower_bound(view_of(low)), end = map->end(); entry != end; ++entry) {
        uint64_t key, value;
        unpack(entry, &key, &value);
        digest_add(&digest, key, value);
        if (digest.count == length)
            break;
    }
    *result = digest;
}

} // namespace

#include "loops.h"

extern "C" {
DEFINE_PEER(btree_string, create);
}
