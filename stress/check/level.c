/* SPDX-License-Identifier: MIT */

#include "level.h"

#include <stdlib.h>

enum { SLACK_BYTES = 4 << 20, SLACK_SHARE = 20 };

static int by_size(const void *a, const void *b)
{
    return (*(const size_t *)a > *(const size_t *)b) - (*(const size_t *)a < *(const size_t *)b);
}

static size_t median(size_t *samples, size_t count)
{
    qsort(samples, count, sizeof *samples, by_size);
    return samples[count / 2];
}

struct level level_of(size_t *samples, size_t count)
{
    const size_t quarter = count / 4;
    const size_t early = median(samples + quarter, quarter);
    const size_t late = median(samples + count - quarter, quarter);
    return (struct level){early, late, late <= early + early / SLACK_SHARE + SLACK_BYTES};
}
