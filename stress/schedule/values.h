/* SPDX-License-Identifier: MIT */

/* The values of a run: serial numbers from 1, with a count of each one's stores and releases. */
#ifndef SCHEDULE_VALUES_H
#define SCHEDULE_VALUES_H

#include <stddef.h>
#include <stdint.h>

void values_reset(void);
void *value_issue(void);

/* The tree has taken the value, and owes it one release. */
void value_stored(void *value);

/* The tree's release function. */
void value_release(void *value, void *context);

/* The caller's read section has been open since before the tree returned this value. */
void value_expect_held(uint64_t value);

/* At rest, after a barrier: just these values await their release. Zeros are skipped. */
void values_balance(const uint64_t *present, size_t count);

static inline uint64_t number_of(const void *value)
{
    return (uintptr_t)value;
}

#endif
