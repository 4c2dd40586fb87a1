/* SPDX-License-Identifier: MIT */

/* Checks that each glimpse could have been had at one instant. Each key must be sound by itself. */
#ifndef STRESS_INSTANT_H
#define STRESS_INSTANT_H

#include "record.h"

/*
 * Whether there is an instant at which the value may have been there, and no key that was passed
 * over is certain to have been. Quick, and never wrongly false; but it takes each glimpse alone.
 */
bool glimpse_has_instant(const struct key_record *records, const struct glimpse *glimpse);

enum { MAX_SEARCHED_EVENTS = 256 };

/* Whether all the steps and glimpses fit in one order. Searches them all, so they must be few. */
bool events_have_order(const struct key_record *records, size_t key_count,
                       const struct glimpse *glimpses, size_t glimpse_count);

#endif
