/* SPDX-License-Identifier: MIT */

/*
 * Each range is stored under its high address. The only range that can hold an address is then its
 * ceiling, and a listing is one scan.
 */
#include "range_table.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct range_table {
    struct hbst *_Atomic tree;
    size_t capacity;
    /*
     * The tree makes each key atomic, but "no overlap" spans keys: two racing puts could both find
     * the same gap free. So writers take turns, which also keeps them off a tree being replaced.
     */
    pthread_mutex_t writer;
    size_t edits; /* since the last load; under writer */
};

static struct range *copy_range(const struct range *range)
{
    const size_t label_size = strlen(range->label) + 1;
    struct range *copy = malloc(sizeof *copy + label_size);
    if (copy != NULL)
        *copy = (struct range){range->low, range->high, memcpy(copy + 1, range->label, label_size)};
    return copy;
}

static void release_range(void *range, void *context)
{
    (void)context;
    free(range);
}

static int create_tree(struct hbst **tree)
{
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.release = release_range;
    return hbst_create(tree, &options);
}

static struct hbst *current_tree(const struct range_table *table)
{
    /* Pairs with the exchange in range_table_load. */
    return atomic_load_explicit(&table->tree, memory_order_acquire);
}

int range_table_create(struct range_table **table, size_t capacity)
{
    struct hbst *tree;
    const int error = create_tree(&tree);
    if (error != 0)
        return error;
    *table = malloc(sizeof **table);
    if (*table == NULL) {
        hbst_destroy(tree);
        return -ENOMEM;
    }
    **table = (struct range_table){.capacity = capacity, .writer = PTHREAD_MUTEX_INITIALIZER};
    atomic_init(&(*table)->tree, tree);
    return 0;
}

void range_table_destroy(struct range_table *table)
{
    hbst_destroy(current_tree(table));
    pthread_mutex_destroy(&table->writer);
    free(table);
}

const struct range *range_table_next(const struct range_table *table, uint32_t address)
{
    struct hbst_entry entry;
    return hbst_ceiling(current_tree(table), address, &entry) ? entry.value : NULL;
}

static const struct range *first_overlap(const struct range_table *table, uint32_t low,
                                         uint32_t high)
{
    const struct range *range = range_table_next(table, low);
    return range != NULL && range->low <= high ? range : NULL;
}

const struct range *range_table_find(const struct range_table *table, uint32_t address)
{
    return first_overlap(table, address, address);
}

const struct range *range_table_get(const struct range_table *table, uint32_t low, uint32_t high)
{
    const struct range *range = range_table_find(table, low);
    return range != NULL && range->low == low && range->high == high ? range : NULL;
}

size_t range_table_list(const struct range_table *table, uint32_t address,
                        struct hbst_entry *entries, size_t capacity)
{
    return hbst_scan(current_tree(table), address, UINT32_MAX, entries, capacity);
}

int range_table_stats(const struct range_table *table, struct hbst_stats *stats)
{
    return hbst_get_stats(current_tree(table), stats);
}

/* Writers need no read section: while one holds the mutex, nobody else can remove a range. */

int range_table_put(struct range_table *table, const struct range *range, struct range *obstacle)
{
    struct range *copy = copy_range(range);
    if (copy == NULL)
        return -ENOMEM;

    int result;
    pthread_mutex_lock(&table->writer);
    const struct range *other = first_overlap(table, range->low, range->high);
    if (other != NULL && (other->low != range->low || other->high != range->high)) {
        *obstacle = (struct range){.low = other->low, .high = other->high};
        result = -EEXIST;
    } else if (other == NULL && hbst_count(current_tree(table)) >= table->capacity) {
        result = -ENOSPC;
    } else {
        result = hbst_put(current_tree(table), range->high, copy, NULL);
    }
    table->edits += result >= 0;
    pthread_mutex_unlock(&table->writer);

    if (result < 0)
        free(copy); /* the tree takes a value only on success */
    return result;
}

int range_table_remove(struct range_table *table, uint32_t low, uint32_t high)
{
    int result = -ENOENT;
    pthread_mutex_lock(&table->writer);
    if (range_table_get(table, low, high) != NULL)
        result = hbst_remove(current_tree(table), high, NULL);
    table->edits += result == 0;
    pthread_mutex_unlock(&table->writer);
    return result;
}

static int fill_tree(struct hbst *tree, const struct range *ranges, size_t count)
{
    if (count == 0)
        return 0;
    struct hbst_entry *entries = calloc(count, sizeof *entries);
    if (entries == NULL)
        return -ENOMEM;

    int error = 0;
    for (size_t i = 0; i < count && error == 0; i++) {
        entries[i] = (struct hbst_entry){ranges[i].high, copy_range(&ranges[i])};
        if (entries[i].value == NULL)
            error = -ENOMEM;
        else if (ranges[i].low > ranges[i].high || (i > 0 && ranges[i].low <= ranges[i - 1].high))
            error = -EINVAL;
    }
    if (error == 0)
        error = hbst_load(tree, entries, count);
    for (size_t i = 0; i < count && error != 0; i++)
        free(entries[i].value);
    free(entries);
    return error;
}

int range_table_load(struct range_table *table, const struct range *ranges, size_t count,
                     size_t *dropped_edits)
{
    struct hbst *tree;
    int error = count > table->capacity ? -ENOSPC : create_tree(&tree);
    if (error != 0)
        return error;

    error = fill_tree(tree, ranges, count);
    if (error == 0) {
        pthread_mutex_lock(&table->writer);
        /* Pairs with current_tree. */
        tree = atomic_exchange_explicit(&table->tree, tree, memory_order_acq_rel);
        *dropped_edits = table->edits;
        table->edits = 0;
        pthread_mutex_unlock(&table->writer);
    }
    hbst_destroy_later(tree); /* readers may still be in the old tree */
    return error;
}
