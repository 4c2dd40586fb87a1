/* SPDX-License-Identifier: MIT */

/* Judges from samples of resident memory whether it has levelled off. */
#ifndef STRESS_LEVEL_H
#define STRESS_LEVEL_H

#include <stdbool.h>
#include <stddef.h>

enum { LEVEL_LEAST_SAMPLES = 4 };

/* Medians, in bytes, which a burst of pending memory does not move. The first quarter warms up. */
struct level {
    size_t second_quarter, last_quarter;
    bool holds; /* the rise is at most a twentieth, plus 4 MiB */
};

/* Reorders the samples, which were taken evenly through the run. */
struct level level_of(size_t *samples, size_t count);

#endif
