/* SPDX-License-Identifier: MIT */

/* The C++ library's red-black tree. */
#include <cstdint>
#include <map>

#define PEER_CAN CAN_AS_ORDERED_MAP
#define PEER_WANTS WANTS_RWLOCK

using peer_index = std::map<uint64_t, uint64_t>;

#include "standard_map.hh"

#include "loops.h"

extern "C" {
DEFINE_PEER(rbtree, create);
}
