/* SPDX-License-Identifier: MIT */

/* Abseil's open-addressing hash table. */
#include <absl/container/flat_hash_map.h>
#include <cstdint>

#define PEER_CAN (CAN_AS_MAP | CAN_LOAD)
#define PEER_WANTS WANTS_RWLOCK

using peer_index = absl::flat_hash_map<uint64_t, uint64_t>;

#include "standard_map.hh"

#include "loops.h"

extern "C" {
DEFINE_PEER(flat, create);
}
