/* SPDX-License-Identifier: MIT */
/* A cache that lives at its memory limit: what it evicts makes room. */
#include "harness.h"

static uint64_t fill(struct fixture *f, size_t limit)
{
    f->options.memory_limit = limit;
    remake_tree(f);
    uint64_t count = 0;
    while (hbst_insert(f->tree, scramble(count), NULL, NULL) == 0)
        count++;
    return count;
}

static size_t most_evictions_for_an_insert(struct fixture *f, uint64_t count, bool pops)
{
    size_t most = 0;
    for (uint64_t oldest = 0, next = count; next < 2 * count; next++) {
        size_t evictions = 0;
        for (; hbst_insert(f->tree, scramble(next), NULL, NULL) != 0; evictions++)
            REQUIRE((pops ? hbst_pop_first(f->tree, UINT64_MAX, NULL)
                          : hbst_remove(f->tree, scramble(oldest++), NULL)) == 0);
        most = evictions > most ? evictions : most;
    }
    return most;
}

TEST_ALL(a_few_evictions_make_room_for_a_key)
{
    for (size_t limit = 16 << 10; limit <= SCALED(4 << 20); limit *= 16) {
        assert_in_range(most_evictions_for_an_insert(f, fill(f, limit), false), 1, 99);
        assert_in_range(most_evictions_for_an_insert(f, fill(f, limit), true), 1, 99);
    }
}

TEST_ALL(removing_a_tenth_of_the_keys_makes_room_for_half_as_many)
{
    for (size_t limit = 16 << 10; limit <= SCALED(4 << 20); limit *= 2) {
        const uint64_t count = fill(f, limit);
        for (uint64_t i = 0; i < count / 10; i++)
            assert_int_equal(hbst_remove(f->tree, scramble(i), NULL), 0);
        add_scrambled(f->tree, count, count / 20);
    }
}
