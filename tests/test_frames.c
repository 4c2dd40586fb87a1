/* SPDX-License-Identifier: MIT */
/* How a bucket stores its keys: it keeps as little of each as will do, and never loses a bit. */
#include "harness.h"

enum { COUNT = SCALED(200000) };

static size_t bytes_per_key(struct fixture *f, uint64_t first, uint64_t stride)
{
    remake_tree(f);
    for (uint64_t i = 0; i < COUNT; i++)
        add(f->tree, first + i * 7919 % COUNT * stride);
    return stats_of(f->tree).bytes / COUNT;
}

TEST_ON(KIND_WIDE, keys_at_a_round_stride_take_no_room_in_their_slots)
{
    assert_in_range(bytes_per_key(f, 0, 1), 8, 14);
    assert_in_range(bytes_per_key(f, 255, 256), 8, 14);
    assert_in_range(bytes_per_key(f, BIT(63) + 12345, BIT(40)), 8, 14);
}

TEST_ON(KIND_WIDE, keys_that_lie_close_take_half_a_word)
{
    assert_in_range(bytes_per_key(f, BIT(60), 100003), 15, 20);
}

/* Every pair of a bit that the frame spans and one that it may not. */
TEST(a_key_that_differs_in_any_one_bit_is_told_apart)
{
    const uint64_t base = UINT64_C(0xa5a5a5a5a5a5a5a5);
    for (unsigned spanned = 0; spanned < 64; spanned++) {
        add_keys(f->tree, KEYS(base, base ^ BIT(spanned)));
        for (unsigned bit = 0; bit < 64; bit++) {
            const uint64_t key = base ^ BIT(bit);
            struct hbst_entry below = {0}, above = {0};
            if (bit == spanned)
                continue;
            assert_false(hbst_get(f->tree, key, NULL));
            add(f->tree, key);
            assert_true(hbst_floor(f->tree, key, &below) && hbst_ceiling(f->tree, key, &above));
            assert_true(holds(f->tree, key) && below.key == key && above.key == key);
            take(f->tree, key);
            assert_int_equal(hbst_compact(f->tree), 0);
        }
        assert_int_equal(hbst_remove_range(f->tree, 0, UINT64_MAX, NULL), 0);
    }
}

/* One far key makes all the other digests tie, and puts then shuffle their slots. */
TEST(keys_whose_digests_tie_stay_in_order)
{
    uint64_t keys[41], seed = 1;
    for (unsigned far = 24; far < 64; far += 13) {
        remake_tree(f);
        for (size_t i = 0; i < LENGTH(keys); i++)
            add(f->tree, keys[i] = i + 1 < LENGTH(keys) ? 3 * i : BIT(far));
        for (unsigned round = 0; round < 300; round++) {
            const size_t i = random_below(&seed, LENGTH(keys) - 2);
            struct hbst_entry below, above;
            assert_int_equal(hbst_put(f->tree, keys[i], NULL, NULL), 1);
            assert_int_equal(hbst_put(f->tree, keys[i], value_of(keys[i]), NULL), 1);
            assert_true(hbst_floor(f->tree, keys[i] + 1, &below) && below.key == keys[i]);
            assert_true(hbst_ceiling(f->tree, keys[i] + 1, &above) && above.key == keys[i + 1]);
            assert_true(holds_exactly(f->tree, keys, LENGTH(keys)));
        }
    }
}

TEST_ON(KIND_WIDE, compacting_narrows_a_frame_that_a_removed_key_had_stretched)
{
    add_series(f->tree, 0, 1, 40);
    assert_int_equal(hbst_compact(f->tree), 0);
    const size_t narrow = stats_of(f->tree).bytes;
    add(f->tree, BIT(50));
    take(f->tree, BIT(50));
    assert_true(stats_of(f->tree).bytes > narrow);
    assert_int_equal(hbst_compact(f->tree), 0);
    assert_int_equal(stats_of(f->tree).bytes, narrow);
}
