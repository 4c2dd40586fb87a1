/* SPDX-License-Identifier: MIT */

#include "latency.h"

#include "subject.h"

#include <math.h>
#include <stdatomic.h>

void latencies_open(struct latencies *latencies, size_t capacity)
{
    latencies->samples = map_array(capacity, sizeof *latencies->samples);
    memset(latencies->samples, 0, capacity * sizeof *latencies->samples); /* fault it in now */
    latencies->capacity = capacity;
    atomic_init(&latencies->count, 0);
}

void latencies_run(struct latencies *latencies, const struct subject *subject,
                   const struct batch *batch, struct tally *tally)
{
    const size_t step = batch->kind == OP_GET_MANY ? GET_MANY_KEYS : 1;
    size_t sample = atomic_fetch_add_explicit(&latencies->count, (batch->count + step - 1) / step,
                                              memory_order_relaxed);
    for (size_t i = 0; i < batch->count; i += step, sample++) {
        const struct batch call = batch_part(batch, i, step);
        const uint64_t start = wall_ns();
        subject->peer->run(subject->index, &call, tally);
        const uint64_t elapsed = wall_ns() - start;
        if (sample < latencies->capacity)
            latencies->samples[sample] = elapsed;
    }
}

static double clock_cost(void)
{
    uint64_t least = UINT64_MAX;
    for (int i = 0; i < 1000; i++) {
        const uint64_t start = wall_ns(), elapsed = wall_ns() - start;
        least = elapsed < least ? elapsed : least;
    }
    return (double)least;
}

void latencies_close(struct latencies *latencies, struct outcome *outcome)
{
    static const struct {
        const char *name;
        size_t per_mille;
    } percentiles[] = {{"p50", 500}, {"p99", 990}, {"p999", 999}};

    const size_t taken = atomic_load_explicit(&latencies->count, memory_order_relaxed);
    const size_t count = taken < latencies->capacity ? taken : latencies->capacity;
    const double overhead = clock_cost();
    sort_numbers(latencies->samples, count);
    for (size_t i = 0; i < COUNT_OF(percentiles); i++) {
        const uint64_t sample = latencies->samples[count * percentiles[i].per_mille / 1000];
        outcome_add(outcome, fmax(1, (double)sample - overhead), "%s", percentiles[i].name);
    }
    unmap_array(latencies->samples, latencies->capacity, sizeof *latencies->samples);
}
