/* SPDX-License-Identifier: MIT */

/* The soak's verdict must tell a leak from a warm-up and from bursts. */
#include "level.h"
#include "selftest.h"

enum { SAMPLES = 1200, MIB = 1 << 20 };

/* 50 MiB after a warm-up, with a burst in every tenth sample, and leaking so much a sample. */
static bool holds_with_leak(size_t leak)
{
    size_t samples[SAMPLES];
    for (size_t i = 0; i < SAMPLES; i++)
        samples[i] = (i < 50 ? i : i % 10 == 9 ? 50 + i : 50) * MIB + i * leak;
    return level_of(samples, SAMPLES).holds;
}

static void a_warm_up_and_bursts_pass(void **state)
{
    (void)state;
    assert_true(holds_with_leak(0));
}

static void a_slow_leak_fails(void **state)
{
    (void)state;
    assert_false(holds_with_leak(16384));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_warm_up_and_bursts_pass),
                                       cmocka_unit_test(a_slow_leak_fails)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
