/* SPDX-License-Identifier: MIT */

/* A bank by commits and snapshots, for a peer whose index is a tree of today's library. */
#ifndef BENCH_HBST_BANK_H
#define BENCH_HBST_BANK_H

#include "peer.h"

extern const struct bank hbst_bank;

#endif
