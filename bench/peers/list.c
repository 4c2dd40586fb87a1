/* SPDX-License-Identifier: MIT */

#include "peer.h"

/* The build defines EACH_PEER(X) as X(name) for each peer whose library it found. */
#include "found_peers.h"

#define DECLARE(name) extern const struct peer name##_peer;
#define ADDRESS(name) &name##_peer,

EACH_PEER(DECLARE)

const struct peer *const peers[] = {EACH_PEER(ADDRESS) NULL};
