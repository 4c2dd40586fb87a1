/* SPDX-License-Identifier: MIT */

/* What snapshots and commits cost, each as a multiple of a plain call that is timed just before. */
#include "subject.h"

#include <stdatomic.h>
#include <sys/param.h>

enum { CHANGED_SHARE = 100, READS_PER_CHANGE = 4, KEYS_PER_SCAN = 8 };

struct scene {
    const struct subject *subject;
    struct hbst *tree;
    size_t next; /* in the shuffled keys: each timing gets ones that are not in the cache */
    uint8_t stamp;
    _Atomic bool is_over;
};

static const uint64_t *fresh_keys(struct scene *scene, size_t count)
{
    const struct key_set *set = scene->subject->keys;
    const size_t first = scene->next + count <= set->count ? scene->next : 0;
    scene->next = first + count;
    return &set->shuffled[first];
}

static double time_since(const struct scene *scene, uint64_t began, size_t count, size_t right)
{
    const double each = (double)(wall_ns() - began) / (double)count;
    subject_check(scene->subject, &(struct tally){.wrong = count - right});
    return each;
}

/* A put of the value that a key has already would change nothing. */
static uint8_t next_stamp(struct scene *scene)
{
    return scene->stamp = (uint8_t)(scene->stamp % (STAMPS - 1) + 2);
}

static double time_puts(struct scene *scene, const uint64_t *keys, size_t count)
{
    const uint8_t stamp = next_stamp(scene);
    const uint64_t began = wall_ns();
    size_t right = 0;
    for (size_t i = 0; i < count; i++)
        right +=
            hbst_put(scene->tree, keys[i], (void *)(uintptr_t)value_for(keys[i], stamp), NULL) == 1;
    return time_since(scene, began, count, right);
}

static double time_commits(struct scene *scene, size_t count)
{
    const uint64_t *keys = fresh_keys(scene, 2 * count);
    const uint8_t stamp = next_stamp(scene);
    const uint64_t began = wall_ns();
    size_t right = 0;
    for (size_t i = 0; i < count; i++, keys += 2) {
        struct hbst_step steps[] = {
            {.key = keys[0], .value = (void *)(uintptr_t)value_for(keys[0], stamp)},
            {.key = keys[1], .value = (void *)(uintptr_t)value_for(keys[1], stamp)}};
        right += hbst_commit(scene->tree, steps, 2, NULL) == 0 && steps[0].found && steps[1].found;
    }
    return time_since(scene, began, count, right);
}

static double time_gets(struct scene *scene, const struct hbst *tree, size_t count)
{
    const uint64_t *keys = fresh_keys(scene, count), began = wall_ns();
    size_t right = 0;
    for (size_t i = 0; i < count; i++) {
        void *value;
        right += hbst_get(tree, keys[i], &value) && value_fits((uintptr_t)value, keys[i]);
    }
    return time_since(scene, began, count, right);
}

static double time_scans(struct scene *scene, const struct hbst *tree, size_t count)
{
    const uint64_t *keys = fresh_keys(scene, count), began = wall_ns();
    size_t right = 0;
    for (size_t i = 0; i < count; i++) {
        struct hbst_entry entries[SCAN_ENTRIES];
        const size_t found = hbst_scan(tree, keys[i], UINT64_MAX, entries, SCAN_ENTRIES);
        right += found > 0 && entries[0].key == keys[i] &&
                 value_fits((uintptr_t)entries[found - 1].value, entries[found - 1].key);
    }
    return time_since(scene, began, count, right);
}

static void *keep_putting(void *argument)
{
    struct scene *scene = argument;
    while (!atomic_load_explicit(&scene->is_over, memory_order_relaxed))
        time_puts(scene, fresh_keys(scene, MIN_KEYS), MIN_KEYS);
    return NULL;
}

static double time_snapshots(struct scene *scene, size_t count)
{
    pthread_t writer;
    const size_t keys = scene->subject->keys->count;
    start_on_core(&writer, 1, keep_putting, scene);
    const uint64_t began = wall_ns();
    size_t right = 0;
    for (size_t i = 0; i < count; i++) {
        const struct hbst *snapshot = NULL;
        right += hbst_snapshot(scene->tree, &snapshot) == 0;
        hbst_snapshot_close(snapshot);
    }
    const double each = time_since(scene, began, count, right);
    atomic_store_explicit(&scene->is_over, true, memory_order_relaxed);
    pthread_join(writer, NULL);
    subject_settle(scene->subject, keys);
    return each;
}

void measure_overlays(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    subject_fill(subject, 0);
    const size_t changes = MAX(subject->keys->count / CHANGED_SHARE, 2);
    const size_t reads = READS_PER_CHANGE * changes, scans = reads / KEYS_PER_SCAN;
    struct scene scene = {subject, subject->index,
                          .next = changes * 20 * trial->repetition % subject->keys->count,
                          .stamp = (uint8_t)(trial->repetition * 8)};
    time_gets(&scene, scene.tree, reads); /* the other peers have had the caches */
    cost_start(&outcome->cost);
    const double put = time_puts(&scene, fresh_keys(&scene, changes), changes);
    cost_stop(&outcome->cost, changes);

    const struct hbst *snapshot = NULL;
    subject_check(subject, &(struct tally){.wrong = hbst_snapshot(scene.tree, &snapshot) != 0});
    const uint64_t *changed = fresh_keys(&scene, changes);
    outcome_add(outcome, time_puts(&scene, changed, changes) / put, "first_put");
    const double get = time_gets(&scene, scene.tree, reads);
    outcome_add(outcome, time_gets(&scene, snapshot, reads) / get, "get");
    const double scan = time_scans(&scene, scene.tree, scans);
    outcome_add(outcome, time_scans(&scene, snapshot, scans) / scan, "scan");
    outcome_add(outcome, time_puts(&scene, changed, changes) / put, "later_put");
    hbst_snapshot_close(snapshot);
    subject_settle(subject, subject->keys->count);

    outcome_add(outcome, time_commits(&scene, changes) / put, "commit");
    outcome_add(outcome, time_snapshots(&scene, changes) / put, "snapshot");
}
