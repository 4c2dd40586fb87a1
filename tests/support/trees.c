/* SPDX-License-Identifier: MIT */
#include "trees.h"

#include <stdlib.h>

#include "process.h"
#include "random.h"

void add(struct hbst *tree, uint64_t key)
{
    REQUIRE(hbst_insert(tree, key, value_of(key), NULL) == 0);
}

void add_keys(struct hbst *tree, const uint64_t *keys, size_t count)
{
    for (size_t i = 0; i < count; i++)
        add(tree, keys[i]);
}

void add_series(struct hbst *tree, uint64_t first, uint64_t stride, size_t count)
{
    for (size_t i = 0; i < count; i++)
        add(tree, first + i * stride);
}

void add_scrambled(struct hbst *tree, uint64_t first, size_t count)
{
    for (size_t i = 0; i < count; i++)
        add(tree, scramble(first + i));
}

void take(struct hbst *tree, uint64_t key)
{
    void *old = NULL;
    REQUIRE(hbst_remove(tree, key, &old) == 0 && old == value_of(key));
}

void take_series(struct hbst *tree, uint64_t first, uint64_t stride, size_t count)
{
    for (size_t i = 0; i < count; i++)
        take(tree, first + i * stride);
}

bool holds(const struct hbst *tree, uint64_t key)
{
    void *value = NULL;
    return hbst_get(tree, key, &value) && value == value_of(key);
}

bool holds_exactly(const struct hbst *tree, const uint64_t *keys, size_t count)
{
    struct hbst_entry *rising = calloc(2 * (count + 1), sizeof *rising);
    REQUIRE(rising);
    struct hbst_entry *falling = rising + count + 1;
    bool right = hbst_count(tree) == count &&
                 hbst_scan(tree, 0, UINT64_MAX, rising, count + 1) == count &&
                 hbst_scan_reverse(tree, 0, UINT64_MAX, falling, count + 1) == count;
    for (size_t i = 0; i < count && right; i++)
        right = holds(tree, keys[i]) && rising[i].key == keys[i] &&
                falling[count - 1 - i].key == keys[i];
    free(rising);
    return right;
}

struct hbst_stats stats_of(const struct hbst *tree)
{
    struct hbst_stats stats = HBST_STATS_INIT;
    REQUIRE(hbst_get_stats(tree, &stats) == 0);
    return stats;
}

struct hbst_usage usage_of(const struct hbst *tree)
{
    struct hbst_usage usage = HBST_USAGE_INIT;
    REQUIRE(hbst_get_usage(tree, &usage) == 0);
    return usage;
}

void count_call(void *counter)
{
    ++*(atomic_size_t *)counter;
}

int count_visit(uint64_t key, void *value, void *counter)
{
    REQUIRE(value == value_of(key));
    count_call(counter);
    return 0;
}

static void *stay_in_read_section(void *argument)
{
    struct stalled_reader *reader = argument;
    hbst_read_lock(reader->tree);
    reader->inside = true;
    AWAIT(reader->resumed);
    hbst_read_unlock(reader->tree);
    return NULL;
}

void stall_reader(struct stalled_reader *reader, const struct hbst *tree)
{
    *reader = (struct stalled_reader){.tree = tree};
    reader->thread = start_thread(stay_in_read_section, reader);
    AWAIT(reader->inside);
}

void resume_reader(struct stalled_reader *reader)
{
    reader->resumed = true;
    join_thread(reader->thread);
}
