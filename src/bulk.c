/* The calls that shape the whole tree: load and compact. */
#include "core/apply.h"
#include "core/change.h"
#include "core/sort.h"
#include "overlay/commit.h"
#include "reclaim/rcu.h"

#include <stdlib.h>

/* Returns 0 or -ENOMEM. */
static int finish_commit(struct writer *writer)
{
    const struct section section = section_enter(&writer->tree->flavor);
    const enum outcome outcome = commit_help_any(writer);
    section_leave(&writer->tree->flavor, section);
    return outcome == DONE ? 0 : -ENOMEM;
}

static int compact(struct writer *writer)
{
    const struct hbst *tree = writer->tree;
    if (finish_commit(writer) != 0)
        return -ENOMEM;
    if (has_byte_keys(tree))
        return hbst_bytes_compact(writer);
    for (uint64_t key = 0;;) {
        uint64_t through = 0;
        const struct section section = section_enter(&tree->flavor);
        const enum outcome outcome = tree->shape->compact(writer, key, &through);
        section_leave(&tree->flavor, section);
        yield_to_reclaimer(writer->queue);
        if (outcome == NO_MEMORY)
            return -ENOMEM;
        if (outcome == RETRY)
            continue;
        if (through == UINT64_MAX)
            return 0;
        key = through + 1;
    }
}

int hbst_compact(struct hbst *tree)
{
    if (!is_live(tree))
        return -EINVAL;
    struct writer guest, *writer = tree_writer(tree, &guest);
    if (writer == NULL)
        return -ENOMEM;
    thread_empty_cache();
    const int result = compact(writer);
    thread_empty_cache();
    return result;
}

/* Gets rid of the nodes of a tree without keys, so that a load can swap the root from empty. */
static int clear_root(struct writer *writer)
{
    while (is_overlaid(writer->tree) || !link_is_empty(link_load(&writer->tree->root))) {
        const bool has_keys =
            hbst_first(writer->tree, NULL) || hbst_bytes_first(writer->tree, NULL, NULL);
        const int error = has_keys ? -ENOTEMPTY : compact(writer);
        if (error != 0)
            return error;
    }
    return 0;
}

static enum outcome publish_root(struct change *change, link_t root)
{
    struct hbst *tree = change->writer->tree;
    const struct section section = section_enter(&tree->flavor);
    change->update->notice = tree_notice(tree);
    change->is_stale |= notice_is_busy(change->update->notice);
    const enum outcome outcome =
        hbst_change_publish(change, &(struct hop){&tree->root, LINK_EMPTY}, 0, root);
    section_leave(&tree->flavor, section);
    return outcome;
}

/* The entries are of the tree's kind, and rise strictly. */
static int build_root(struct writer *writer, const void *entries, size_t count)
{
    struct hbst *tree = writer->tree;
    for (;;) {
        struct change change;
        change_begin_update(&change, writer, &(struct update){.role = ROLE_LOAD});
        hbst_self.seat->cache.may_pause = true;
        const link_t root = has_byte_keys(tree) ? hbst_bytes_build(&change, entries, count)
                                                : tree->shape->build(&change, entries, count);
        hbst_self.seat->cache.may_pause = false;
        const enum outcome outcome = publish_root(&change, root);
        if (outcome == DONE) {
            writer_count(writer, FIGURE_KEYS, (int64_t)count);
            hbst_reclaimer_wake(writer->queue->reclaimer); /* to trim the heap once it is idle */
            return 0;
        }
        const int error = outcome == NO_MEMORY ? -ENOMEM : clear_root(writer);
        if (error != 0)
            return error;
    }
}

static int load_sorted(struct writer *writer, const struct hbst_entry *entries, size_t count)
{
    return tree_admits(writer->tree, entries[count - 1].key) ? build_root(writer, entries, count)
                                                             : -ERANGE;
}

static bool rises_strictly(const struct hbst_entry *entries, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (entries[i - 1].key >= entries[i].key)
            return false;
    return true;
}

static int sort_and_load(struct writer *writer, const struct hbst_entry *entries, size_t count)
{
    struct hbst_entry *sorted = reallocarray(NULL, count, sizeof *sorted);
    if (sorted == NULL)
        return -ENOMEM;
    memcpy(sorted, entries, count * sizeof *sorted);
    hbst_sort_entries(sorted, count);
    const int result = rises_strictly(sorted, count) ? load_sorted(writer, sorted, count) : -EEXIST;
    free(sorted);
    return result;
}

int hbst_load(struct hbst *tree, const struct hbst_entry *entries, size_t count)
{
    if (!has_integer_keys(tree) || (entries == NULL && count > 0))
        return -EINVAL;
    struct writer guest, *writer = tree_writer(tree, &guest);
    const int error = writer == NULL ? writer_error(tree) : clear_root(writer);
    if (error != 0 || count == 0)
        return error;
    return rises_strictly(entries, count) ? load_sorted(writer, entries, count)
                                          : sort_and_load(writer, entries, count);
}

int hbst_bytes_load(struct hbst *tree, const struct hbst_bytes_item *items, size_t count)
{
    if (!has_byte_keys(tree) || (items == NULL && count > 0))
        return -EINVAL;
    struct writer guest, *writer = tree_writer(tree, &guest);
    int error = writer == NULL ? writer_error(tree) : clear_root(writer);
    if (error != 0 || count == 0)
        return error;
    struct entry *entries = reallocarray(NULL, count, sizeof *entries);
    error = entries == NULL ? -ENOMEM : hbst_bytes_sort(entries, items, count);
    if (error == 0)
        error = build_root(writer, entries, count);
    free(entries);
    return error;
}
