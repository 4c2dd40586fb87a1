/* SPDX-License-Identifier: MIT */
/* Order-preserving keys for signed integers and doubles. */
#include <float.h>
#include <math.h>

#include "harness.h"

TEST_ONCE(integers_keep_their_order_and_come_back)
{
    static const int64_t rising[] = {INT64_MIN, INT64_MIN + 1, -2, -1, 0, 1, INT64_MAX};
    for (size_t i = 0; i < LENGTH(rising); i++) {
        const uint64_t key = hbst_key_from_i64(rising[i]);
        assert_true(hbst_key_to_i64(key) == rising[i]);
        assert_true(i == 0 || hbst_key_from_i64(rising[i - 1]) < key);
    }
    assert_int_equal(hbst_key_from_i64(INT64_MIN), 0);
    assert_int_equal(hbst_key_from_i64(INT64_MAX), UINT64_MAX);
}

TEST_ONCE(doubles_take_the_total_order_and_come_back_bit_for_bit)
{
    static const double rising[] = {-NAN,          -INFINITY, -DBL_MAX, -1.0,         -DBL_MIN,
                                    -DBL_TRUE_MIN, -0.0,      0.0,      DBL_TRUE_MIN, DBL_MIN,
                                    1.0,           DBL_MAX,   INFINITY, NAN};
    for (size_t i = 0; i < LENGTH(rising); i++) {
        const uint64_t key = hbst_key_from_double(rising[i]);
        const double back = hbst_key_to_double(key);
        assert_memory_equal(&back, &rising[i], sizeof back);
        assert_true(i == 0 || hbst_key_from_double(rising[i - 1]) < key);
    }
}

TEST_ONCE(any_two_keys_compare_as_their_numbers_do)
{
    for (uint64_t i = 0; i < 10000; i++) {
        const uint64_t a = scramble(i), b = scramble(~i);
        const double x = hbst_key_to_double(a), y = hbst_key_to_double(b);
        assert_int_equal(hbst_key_from_double(x), a);
        assert_true(isunordered(x, y) || (x < y) == (a < b));
        assert_true((hbst_key_to_i64(a) < hbst_key_to_i64(b)) == (a < b));
    }
}
