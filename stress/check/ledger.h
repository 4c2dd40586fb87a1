/* SPDX-License-Identifier: MIT */

/*
 * Follows each value from its issue to its release. Values are serial numbers from 1, never used
 * again, so a stale one is always recognized. Any thread may call any function but the first two.
 * Those that return a string return NULL, or what is wrong.
 */
#ifndef STRESS_LEDGER_H
#define STRESS_LEDGER_H

#include <stddef.h>
#include <stdint.h>

struct ledger;

struct ledger *ledger_create(size_t capacity);
void ledger_destroy(struct ledger *ledger);

/* A new value, about to be stored; or 0 if the ledger is full. */
uint64_t ledger_issue(struct ledger *ledger);

/* The call that was to store value failed, so the tree must never release it. */
const char *ledger_withdraw(struct ledger *ledger, uint64_t value);

const char *ledger_release(struct ledger *ledger, uint64_t value);

/* The caller still holds value, in a read section or because it is in the tree. */
const char *ledger_expect_held(const struct ledger *ledger, uint64_t value);

const char *ledger_expect_released(const struct ledger *ledger, uint64_t value);

/* At rest, after a barrier: the values not yet released are just these. Zeros are skipped. */
const char *ledger_balance(const struct ledger *ledger, const uint64_t *present, size_t count);

#endif
