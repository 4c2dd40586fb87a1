/* SPDX-License-Identifier: MIT */

/* Checks that the steps of each commit, snapshot and load can share one instant. */
#ifndef STRESS_PRECEDENCE_H
#define STRESS_PRECEDENCE_H

#include "record.h"

/*
 * Under one key, a value is stored, then seen, then taken away. That orders calls, even across
 * keys, since a group is one call. Returns whether that order has no cycle, and fits the clock.
 *
 * Quick, and never wrongly false; but absences order nothing here. Each key must have passed
 * linearize, which leaves its steps sorted. Groups are numbered from 1 to below group_count.
 */
bool groups_have_instants(const struct key_record *records, size_t key_count, size_t group_count);

#endif
