/* SPDX-License-Identifier: MIT */

/* Workloads on a full index: rounds of drawn operations, each undone before the next. */
#include "crew.h"
#include "stream.h"
#include "subject.h"

#include <math.h>

enum {
    MIN_ROUND = 256,
    MAX_ROUND = 16 << 20,
    MIN_SAMPLES = 2000,
    MAX_SAMPLES = 100000,
    /* With more threads than cores, a repetition must span many of the scheduler's time slices. */
    OVERSUBSCRIBED_STRETCH = 4
};

static struct cost run_round(struct subject *subject, struct stream *stream, size_t count,
                             unsigned threads, struct latencies *latencies)
{
    subject_fill(subject, subject->keys->count / 10);
    const struct batch batch = stream_draw(stream, count, subject->novelties);

    /* Drawing, and the other peers' turns, have pushed the top of the index out of the caches. */
    const size_t warming = count / 8 < subject->keys->count ? count / 8 : subject->keys->count;
    subject_run_keys(subject, OP_GET, subject->keys->shuffled, warming);

    const struct cost cost = crew_run(subject, batch, threads, latencies);
    stream_undo(stream, subject, count);
    return cost;
}

/* Runs about this many operations, in as many rounds as the key set calls for. */
static struct cost run_rounds(struct subject *subject, const struct trial *trial, double operations,
                              struct latencies *latencies)
{
    const double limit =
        fmin((double)stream_limit(subject->keys, &trial->workload->mix), MAX_ROUND);
    const size_t rounds = (size_t)ceil(operations / limit);
    const size_t count = (size_t)ceil(operations / (double)rounds);
    struct stream stream;
    stream_open(&stream, subject->keys, trial, count);
    struct cost total = {0};
    for (size_t i = 0; i < rounds; i++) {
        const struct cost cost = run_round(subject, &stream, count, trial->threads, latencies);
        cost_add(&total, &cost);
    }
    stream_close(&stream);
    return total;
}

static double find_rate(struct subject *subject, const struct trial *trial)
{
    struct trial pilot = *trial;
    pilot.effort.seconds /= 8;
    for (pilot.repetition = UINT32_MAX;; pilot.repetition--) {
        const double operations = ldexp(MIN_ROUND, (int)(UINT32_MAX - pilot.repetition));
        const struct cost cost = run_rounds(subject, &pilot, operations, NULL);
        if (cost_is_enough(&cost, &pilot))
            return (double)cost.operations / (double)cost.wall_ns * 1e9;
    }
}

/* Twice over, since a put of the value that a key has already may change nothing. */
static void rewrite_all(const struct subject *subject)
{
    for (int stamp = FIRST_STAMP + 1; stamp >= FIRST_STAMP; stamp--) {
        const struct op put = {.stamp = (uint8_t)stamp};
        for (size_t i = 0; i < subject->keys->count; i++)
            subject_run(subject,
                        (struct batch){OP_PUT, &subject->keys->shuffled[i], &put, 1, NULL});
    }
}

void measure_mix(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    if ((trial->workload->traits & TRAIT_REWRITTEN) && trial->repetition == 0)
        rewrite_all(subject);
    const double rate = trial->known_rate > 0 ? trial->known_rate : find_rate(subject, trial);
    const double stretch = trial->threads > usable_cores() ? OVERSUBSCRIBED_STRETCH : 1;
    const double operations = fmax(MIN_ROUND, rate * trial->effort.seconds * stretch);
    outcome->cost = run_rounds(subject, trial, operations, NULL);

    /* Reading the clock keeps operations from overlapping, so latency gets a pass of its own. */
    struct trial sampling = *trial;
    sampling.repetition += trial->effort.repetitions; /* other keys than were just used */
    struct latencies latencies;
    latencies_open(&latencies, MAX_SAMPLES);
    run_rounds(subject, &sampling, fmin(MAX_SAMPLES, fmax(MIN_SAMPLES, operations / 8)),
               &latencies);
    latencies_close(&latencies, outcome);

    if (trial->workload->mix.other >= OP_INSERT)
        subject_settle(subject,
                       subject->keys->count); /* or it would go on in the next peer's turn */
}
