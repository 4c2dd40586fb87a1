/* SPDX-License-Identifier: MIT */
/*
 * A search for the keys that cost the wide shape the most bytes each. Every test tries a grid of
 * patterns, and prints its worst.
 *
 * A pattern repeats one comb. A comb is a run of consecutive keys, which can force a bucket to
 * split, under teeth: lone keys on bits of their own, each of which may need a fan and a bucket.
 * The bits above gather combs into groups, and those into larger groups.
 */
#include "harness.h"

enum { TARGET_KEYS = SANITIZED ? 1500 : 6000, RUN_BITS = 7, BYTES_PER_KEY = 100 };

/* Sanitized builds sample the grid. */
enum { GRID_STEP = SANITIZED ? 13 : 1 };

struct pattern {
    unsigned run;
    unsigned teeth, pitch; /* a tooth on every pitch-th bit */
    unsigned arity_log;    /* a group has 2^arity_log members */
    unsigned gap;          /* unused bits under each level of groups */
};

static size_t comb_keys(const struct pattern *pattern)
{
    const size_t keys = pattern->run + pattern->teeth;
    REQUIRE(keys > 0);
    return keys;
}

static size_t comb_count(const struct pattern *pattern)
{
    return TARGET_KEYS / comb_keys(pattern);
}

static unsigned comb_bits(const struct pattern *pattern)
{
    return RUN_BITS + pattern->teeth * pattern->pitch;
}

static bool fits_64_bits(const struct pattern *pattern)
{
    unsigned bits = comb_bits(pattern);
    for (size_t rest = comb_count(pattern) - 1; rest != 0; rest >>= pattern->arity_log)
        bits += pattern->gap + pattern->arity_log;
    return bits <= 64;
}

static uint64_t key_at(const struct pattern *pattern, size_t index)
{
    const size_t member = index % comb_keys(pattern);
    uint64_t key =
        member < pattern->run ? member : BIT(RUN_BITS + (member - pattern->run) * pattern->pitch);
    unsigned shift = comb_bits(pattern);
    for (size_t rest = index / comb_keys(pattern); rest != 0; rest >>= pattern->arity_log) {
        key |= rest % BIT(pattern->arity_log) << (shift + pattern->gap);
        shift += pattern->gap + pattern->arity_log;
    }
    return key;
}

/* How many keys in 16 stay when the tree is thinned out, evenly. */
struct thinning {
    unsigned of_runs, of_teeth;
};

static size_t bytes_per_key(struct fixture *f, const struct pattern *pattern, struct thinning kept)
{
    const size_t count = comb_count(pattern) * comb_keys(pattern);
    remake_tree(f);
    for (size_t i = 0; i < count; i++)
        add(f->tree, key_at(pattern, i));
    for (size_t i = 0; i < count; i++) {
        const size_t member = i % comb_keys(pattern);
        const unsigned share = member < pattern->run ? kept.of_runs : kept.of_teeth;
        if (member * share % 16 >= share)
            take(f->tree, key_at(pattern, i));
    }
    const struct hbst_stats stats = stats_of(f->tree);
    return stats.bytes / stats.keys;
}

/* Takes the next digit of a grid point's number. */
static unsigned choose(size_t *number, const uint64_t *choices, size_t count)
{
    const uint64_t choice = choices[*number % count];
    *number /= count;
    return (unsigned)choice;
}

/* Returns false once number is past the end of the grid. */
static bool pattern_at(size_t number, struct pattern *pattern)
{
    pattern->run = choose(&number, KEYS(1, 17, 32, 33, 65));
    pattern->teeth = choose(&number, KEYS(0, 2, 12, 64));
    pattern->pitch = choose(&number, KEYS(1, 2));
    pattern->arity_log = choose(&number, KEYS(1, 4, 7));
    pattern->gap = choose(&number, KEYS(0, 2));
    while (!fits_64_bits(pattern))
        pattern->teeth--;
    return number == 0;
}

static void search(struct fixture *f, struct thinning kept)
{
    struct pattern pattern, worst = {.run = 0};
    size_t most = 0;
    for (size_t number = 0; pattern_at(number, &pattern); number += GRID_STEP) {
        const size_t bytes = bytes_per_key(f, &pattern, kept);
        if (bytes > most) {
            most = bytes;
            worst = pattern;
        }
    }
    print_message("# %zu bytes per key: run %u, teeth %u, pitch %u, arity_log %u, gap %u\n", most,
                  worst.run, worst.teeth, worst.pitch, worst.arity_log, worst.gap);
    assert_in_range(most, 1, BYTES_PER_KEY - 1);
}

TEST_ON(KIND_WIDE, keys_cost_under_100_bytes_after_inserts_alone)
{
    search(f, (struct thinning){16, 16});
}

TEST_ON(KIND_WIDE, keys_cost_under_100_bytes_once_runs_are_halved)
{
    search(f, (struct thinning){7, 16});
}

TEST_ON(KIND_WIDE, keys_cost_under_100_bytes_once_runs_are_almost_gone)
{
    search(f, (struct thinning){1, 16});
}

TEST_ON(KIND_WIDE, keys_cost_under_100_bytes_once_all_is_thinned)
{
    search(f, (struct thinning){7, 7});
}
