/* SPDX-License-Identifier: MIT */

/* The ledger must object to each way of mishandling a value. */
#include "ledger.h"
#include "selftest.h"

enum { CAPACITY = 2 };

static int create(void **state)
{
    *state = ledger_create(CAPACITY);
    return 0;
}

static int destroy(void **state)
{
    ledger_destroy(*state);
    return 0;
}

static void a_value_is_held_until_its_one_release(void **state)
{
    const uint64_t value = ledger_issue(*state);
    assert_null(ledger_expect_held(*state, value));
    assert_non_null(ledger_expect_released(*state, value));
    assert_null(ledger_release(*state, value));
    assert_non_null(ledger_expect_held(*state, value));
    assert_null(ledger_expect_released(*state, value));
    assert_non_null(ledger_release(*state, value));
}

static void a_failed_store_is_never_released(void **state)
{
    const uint64_t late = ledger_issue(*state);
    assert_null(ledger_withdraw(*state, late));
    assert_non_null(ledger_expect_held(*state, late));
    assert_non_null(ledger_release(*state, late));

    const uint64_t early = ledger_issue(*state);
    assert_null(ledger_release(*state, early));
    assert_non_null(ledger_withdraw(*state, early));
}

static void an_invented_value_is_refused(void **state)
{
    const uint64_t invented[] = {0, 1, CAPACITY + 1, UINT64_MAX};
    for (size_t i = 0; i < sizeof invented / sizeof *invented; i++) {
        assert_non_null(ledger_expect_held(*state, invented[i]));
        assert_non_null(ledger_release(*state, invented[i]));
    }
}

static void the_balance_finds_a_leak_and_an_early_release(void **state)
{
    uint64_t values[CAPACITY];
    for (size_t i = 0; i < CAPACITY; i++)
        values[i] = ledger_issue(*state);
    assert_null(ledger_balance(*state, values, 2));
    assert_non_null(ledger_balance(*state, values, 1));
    assert_null(ledger_release(*state, values[1]));
    assert_null(ledger_balance(*state, values, 1));
    assert_non_null(ledger_balance(*state, values + 1, 1));
    assert_int_equal(ledger_issue(*state), 0);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, create, destroy)
    const struct CMUnitTest tests[] = {
        TEST(a_value_is_held_until_its_one_release),
        TEST(a_failed_store_is_never_released),
        TEST(an_invented_value_is_refused),
        TEST(the_balance_finds_a_leak_and_an_early_release),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
