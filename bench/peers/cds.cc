/* SPDX-License-Identifier: MIT */

/* libcds's lock-free skip list, over its buffered RCU. It has no search for a neighbour. */
#include "iterators.hh"

#include <cds/init.h>
#include <cds/urcu/general_buffered.h>

#include <cds/container/skip_list_map_rcu.h>

#define PEER_CAN (CAN_AS_MAP | CAN_POP)
#define PEER_WANTS WANTS_THREAD_HOOKS

namespace
{

using rcu = cds::urcu::gc<cds::urcu::general_buffered<>>;
using traits = cds::container::skip_list::make_traits<cds::opt::less<std::less<>>>::type;
using peer_index = cds::container::SkipListMap<rcu, uint64_t, uint64_t, traits>;
using entry = peer_index::value_type;

void peer_enter_thread()
{
    [[maybe_unused]] static const rcu *const collector = (cds::Initialize(), new rcu);
    cds::threading::Manager::attachThread();
}

void peer_leave_thread()
{
    cds::threading::Manager::detachThread();
}

void *create()
{
    return new peer_index;
}

void peer_destroy(void *map)
{
    delete static_cast<peer_index *>(map);
}

/* The map moves its values, so they cannot be std::atomic. */
inline bool peer_get(peer_index *map, uint64_t key, uint64_t *value)
{
    return map->find(
        key, [value](entry &found) { *value = __atomic_load_n(&found.second, __ATOMIC_RELAXED); });
}

inline bool peer_insert(peer_index *map, uint64_t key, uint64_t value)
{
    return map->emplace(key, value);
}

inline bool peer_put(peer_index *map, uint64_t key, uint64_t value)
{
    const auto store = [value](entry &found) {
        __atomic_store_n(&found.second, value, __ATOMIC_RELAXED);
    };
    return map->find(key, store) || !peer_insert(map, key, value);
}

inline bool peer_remove(peer_index *map, uint64_t key)
{
    return map->erase(key);
}

inline bool peer_pop(peer_index *map, uint64_t *key, uint64_t *value)
{
    /* extract_min also comes back empty when it loses a race. */
    do {
        if (const auto first = map->extract_min())
            return unpack(first, key, value);
    } while (!map->empty());
    return false;
}

} // namespace

#include "loops.h"

extern "C" {
DEFINE_PEER(cds, create);
}
