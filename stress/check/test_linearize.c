/* SPDX-License-Identifier: MIT */

/* Compares the linearizability checker with a search of every order, on small histories. */
#include "linearize.h"
#include "random.h"
#include "selftest.h"

enum { MAX_STEPS = 10, MAX_SWEEPS = 3, SAMPLES = 100000, SPACING = 8, EARLIEST = 100 };

struct sample {
    struct step steps[MAX_STEPS + 1];
    struct span sweeps[MAX_SWEEPS + 1];
    size_t count, sweep_count;
};

/* Whether the steps in the set left can follow, the key holding value at tick now. */
static bool search(const struct sample *sample, unsigned left, uint64_t value, uint64_t now)
{
    if (left == 0 && value == ABSENT)
        return true;
    for (size_t i = 0; i < sample->count; i++)
        if ((left >> i & 1) != 0 && sample->steps[i].span.ended < now)
            return false;
    for (size_t i = 0; i < sample->count; i++) {
        const struct step *step = &sample->steps[i];
        if ((left >> i & 1) != 0 && step->before == value &&
            search(sample, left & ~(1U << i), step->after,
                   step->span.began > now ? step->span.began : now))
            return true;
    }
    for (size_t i = 0; value != ABSENT && i < sample->sweep_count; i++) {
        const struct span sweep = sample->sweeps[i];
        if (sweep.ended >= now &&
            search(sample, left, ABSENT, sweep.began > now ? sweep.began : now))
            return true;
    }
    return false;
}

static struct span span_around(uint64_t instant, uint64_t *seed)
{
    const uint64_t began = instant - random_below(seed, UINT64_C(1) << random_below(seed, 7));
    return (struct span){began, instant + random_below(seed, UINT64_C(1) << random_below(seed, 7))};
}

/* Runs random calls one after another, then blurs their times: linearizable by construction. */
static struct sample make_sample(uint64_t *seed)
{
    struct sample sample = {0};
    uint64_t value = ABSENT;
    uint64_t now = EARLIEST;
    for (const size_t count = 1 + random_below(seed, MAX_STEPS); sample.count < count;) {
        const struct span span = span_around(now += SPACING, seed);
        const uint64_t outcomes[] = {value, ABSENT, now, now};
        const uint64_t after = outcomes[random_below(seed, 4)];
        if (after == ABSENT && sample.sweep_count < MAX_SWEEPS && random_below(seed, 2) == 0)
            sample.sweeps[sample.sweep_count++] = span;
        else
            sample.steps[sample.count++] = (struct step){value, after, span, .call = ""};
        value = after;
    }
    const struct span last = span_around(now + SPACING, seed);
    sample.steps[sample.count++] = (struct step){value, ABSENT, last, .call = ""};
    return sample;
}

/* Moves a call in time, or changes what it saw. No value comes to be stored twice. */
static void corrupt(struct sample *sample, uint64_t *seed)
{
    struct step *step = &sample->steps[random_below(seed, sample->count)];
    const uint64_t other = sample->steps[random_below(seed, sample->count)].after;
    const struct span elsewhere =
        span_around(EARLIEST + random_below(seed, (sample->count + 2) * SPACING), seed);
    const uint64_t how = random_below(seed, 4);
    if (how == 0 && sample->sweep_count > 0)
        sample->sweeps[random_below(seed, sample->sweep_count)] = elsewhere;
    else if (how != 1)
        step->span = elsewhere;
    else if (step->before == step->after)
        step->before = step->after = other;
    else
        step->before = other;
}

static bool accepts(struct sample sample)
{
    size_t swept = 0;
    struct spans certain = {0};
    const char *fault =
        linearize(sample.steps, sample.count, sample.sweeps, sample.sweep_count, &swept, &certain);
    free(certain.items);
    return fault == NULL;
}

static void accepts_what_really_happened(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned i = 0; i < SAMPLES; i++)
        assert_true(accepts(make_sample(&seed)));
}

static void agrees_with_a_full_search_on_corrupted_histories(void **state)
{
    (void)state;
    uint64_t seed = 2;
    unsigned rejected = 0;
    for (unsigned i = 0; i < SAMPLES; i++) {
        struct sample sample = make_sample(&seed);
        for (uint64_t faults = 1 + random_below(&seed, 2); faults > 0; faults--)
            corrupt(&sample, &seed);
        const bool possible = search(&sample, (1U << sample.count) - 1, ABSENT, 0);
        assert_int_equal(accepts(sample), possible);
        rejected += !possible;
    }
    assert_in_range(rejected, SAMPLES / 4, SAMPLES * 3 / 4);
}

static void ends_on_a_value_stored_twice(void **state)
{
    (void)state;
    const struct span span = {1, 2};
    const struct sample cycle = {.steps = {{ABSENT, 1, span, .call = ""},
                                           {1, 2, span, .call = ""},
                                           {2, 1, span, .call = ""}},
                                 .count = 3};
    assert_false(accepts(cycle));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(accepts_what_really_happened),
        cmocka_unit_test(agrees_with_a_full_search_on_corrupted_histories),
        cmocka_unit_test(ends_on_a_value_stored_twice),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
