/* SPDX-License-Identifier: MIT */
/* One entry hops about, always inserted before it is removed. No neighbour lookup may miss it. */
#include "harness.h"

enum { HOPS = SCALED(200000), READERS = 2 };

/* The entry stays strictly between these two keys, which are always there. */
#define LOW BIT(40)
#define HIGH(bits) (LOW + BIT(bits))

struct hopping {
    struct hbst *tree;
    unsigned bits;
    atomic_bool is_over;
};

static void hop(struct hopping *hopping)
{
    uint64_t seed = hopping->bits, at = LOW + 1;
    for (unsigned i = 0; i < HOPS; i++) {
        const uint64_t next = LOW + 1 + random_below(&seed, BIT(hopping->bits) - 1);
        if (next == at)
            continue;
        add(hopping->tree, next);
        take(hopping->tree, at);
        at = next;
    }
    hopping->is_over = true;
}

static void hop_or_look(size_t index, void *context)
{
    struct hopping *hopping = context;
    if (index == 0)
        hop(hopping);
    while (!hopping->is_over) {
        struct hbst_entry entry;
        REQUIRE(hbst_floor(hopping->tree, HIGH(hopping->bits) - 1, &entry) && entry.key > LOW);
        REQUIRE(hbst_ceiling(hopping->tree, LOW + 1, &entry) && entry.key < HIGH(hopping->bits));
    }
}

TEST_ALL(an_entry_that_hops_is_always_found)
{
    for (unsigned bits = 7; bits < 40; bits += 16) {
        remake_tree(f);
        /* Keys on both sides, or the whole tree would be one bucket. */
        add_series(f->tree, LOW, UINT64_MAX, 100);
        add_series(f->tree, HIGH(bits), 1, 100);
        add(f->tree, LOW + 1);
        run_threads(1 + READERS, hop_or_look, &(struct hopping){.tree = f->tree, .bits = bits});
    }
}
