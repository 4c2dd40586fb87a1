/* SPDX-License-Identifier: MIT */

/* Decides whether what happened to one key is linearizable. */
#ifndef STRESS_LINEARIZE_H
#define STRESS_LINEARIZE_H

#include <stddef.h>
#include <stdint.h>

#include "vector.h"

/* The value of a key that is not there. Any other is stored at most once under each key. */
#define ABSENT UINT64_C(0)

/* From one tick of the history's clock to a later one, both included. */
struct span {
    uint64_t began, ended;
};

struct spans {
    struct span *items;
    size_t count, capacity;
};

/* At some instant of span the key went from before to after. A lookup has before == after. */
struct step {
    uint64_t before, after;
    struct span span;
    const char *call;
    unsigned thread;
    size_t group; /* the steps of one commit, snapshot or load share a number, and an instant */
};

enum { NO_GROUP };

/* Among steps that are sorted by before, the first that starts from this value or a greater. */
size_t first_step_from(const struct step *steps, size_t count, uint64_t value);

/*
 * Looks for an order of the steps that starts and ends with the key absent. A value that no step
 * removes must vanish during one of the sweeps, which are the calls of hbst_remove_range; *swept
 * grows by one for each such value. Reorders the steps, and adds to *certain the spans strictly
 * inside which the key is present in every order.
 *
 * Returns NULL if there is such an order, or else the reason why not.
 */
const char *linearize(struct step *steps, size_t count, const struct span *sweeps,
                      size_t sweep_count, size_t *swept, struct spans *certain);

#endif
