/* SPDX-License-Identifier: MIT */

/* Abseil's B-tree. */
#include <absl/container/btree_map.h>
#include <cstdint>

#define PEER_CAN CAN_AS_ORDERED_MAP
#define PEER_WANTS WANTS_RWLOCK

using peer_index = absl::btree_map<uint64_t, uint64_t>;

#include "standard_map.hh"

#include "loops.h"

extern "C" {
DEFINE_PEER(btree, create);
}
