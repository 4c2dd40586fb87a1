/* SPDX-License-Identifier: MIT */
/*
 * A search for the keys that cost the wide shape the most bytes each. A pattern is a self-similar
 * set: clusters of keys, gathered arity at a time into groups, and so on upward. The search tries a
 * grid of them, and prints the worst.
 */
#include "harness.h"

enum { TARGET_KEYS = SANITIZED ? 1500 : 6000, BYTES_PER_KEY = 100 };

struct pattern {
    unsigned cluster;   /* consecutive keys in a cluster */
    unsigned arity_log; /* a group has 2^arity_log members */
    unsigned gap;       /* unused bits between one level of groups and the next */
    unsigned strays;    /* lone keys beside each cluster, each on a bit of its own */
};

enum { CLUSTER_BITS = 7, MAX_STRAYS = 12 };

static size_t keys_per_cluster(const struct pattern *pattern)
{
    return pattern->cluster + pattern->strays;
}

static uint64_t key_at(const struct pattern *pattern, size_t index)
{
    const size_t member = index % keys_per_cluster(pattern);
    uint64_t key =
        member < pattern->cluster ? member : BIT(CLUSTER_BITS + member - pattern->cluster);
    unsigned shift = CLUSTER_BITS + pattern->strays;
    for (size_t rest = index / keys_per_cluster(pattern); rest != 0; rest >>= pattern->arity_log) {
        key |= (rest % BIT(pattern->arity_log)) << (shift + pattern->gap);
        shift += pattern->arity_log + pattern->gap;
    }
    return key;
}

/* Tells whether the key of that index stays when the tree is thinned out. */
typedef bool keep_fn(const struct pattern *, size_t index);

struct worst {
    struct pattern pattern;
    size_t bytes_per_key;
};

static void measure(struct fixture *f, const struct pattern *pattern, keep_fn *keep,
                    struct worst *worst)
{
    /* With more keys where most will go, so that what remains is still a large tree. */
    const size_t count = keep ? 2 * TARGET_KEYS : TARGET_KEYS;
    remake_tree(f);
    for (size_t i = 0; i < count; i++)
        add(f->tree, key_at(pattern, i));
    for (size_t i = 0; keep && i < count; i++)
        if (!keep(pattern, i))
            take(f->tree, key_at(pattern, i));
    const struct hbst_stats stats = stats_of(f->tree);
    if (stats.bytes / stats.keys > worst->bytes_per_key)
        *worst = (struct worst){*pattern, stats.bytes / stats.keys};
}

static void search(struct fixture *f, keep_fn *keep)
{
    static const unsigned clusters[] = {1, 2, 17, 31, 32, 33, 65}, strays[] = {0, 1, 4, MAX_STRAYS};
    static const unsigned arity_logs[] = {1, 2, 4, 8}, gaps[] = {0, 1, 2};
    struct worst worst = {.bytes_per_key = 0};
    f->options.release = NULL;
    for (size_t c = 0; c < LENGTH(clusters); c++)
        for (size_t a = 0; a < LENGTH(arity_logs); a++)
            for (size_t g = 0; g < LENGTH(gaps); g++)
                for (size_t s = 0; s < LENGTH(strays); s++)
                    measure(f, &(struct pattern){clusters[c], arity_logs[a], gaps[g], strays[s]},
                            keep, &worst);
    print_message("# %zu bytes per key: cluster %u, arity_log %u, gap %u, strays %u\n",
                  worst.bytes_per_key, worst.pattern.cluster, worst.pattern.arity_log,
                  worst.pattern.gap, worst.pattern.strays);
    assert_in_range(worst.bytes_per_key, 1, BYTES_PER_KEY - 1);
}

TEST_ON(HBST_WIDE, no_pattern_of_inserts_costs_100_bytes_per_key)
{
    search(f, NULL);
}

static bool keep_strays_and_one_more(const struct pattern *pattern, size_t index)
{
    return index % keys_per_cluster(pattern) + 1 >= pattern->cluster;
}

TEST_ON(HBST_WIDE, nor_does_any_once_its_clusters_are_cut_to_one_key)
{
    search(f, keep_strays_and_one_more);
}

static bool keep_a_quarter(const struct pattern *pattern, size_t index)
{
    (void)pattern;
    return index % 4 == 0;
}

TEST_ON(HBST_WIDE, nor_does_any_once_it_is_thinned_evenly)
{
    search(f, keep_a_quarter);
}

static bool keep_few_at_random(const struct pattern *pattern, size_t index)
{
    (void)pattern;
    return scramble(index) % 12 == 0;
}

TEST_ON(HBST_WIDE, nor_does_any_once_it_is_thinned_at_random)
{
    search(f, keep_few_at_random);
}
