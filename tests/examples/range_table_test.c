/* SPDX-License-Identifier: MIT */

/* The range table's own rules under races: no overlap, and no gap in answers during a load. */
#include "range_table.h"

#include <errno.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <unistd.h>

#include <cmocka.h>

enum { THREADS = 4, CAPACITY = 100, ROUNDS = 200, LOADS = 30 };

static const struct range pair[] = {{IPV4, 10, 19, "a"}, {IPV6, 10, UINT64_MAX, "b"}};

static struct range_table *table;
static _Atomic unsigned faults, holders;
static _Atomic bool loading;

/* The linker sends the table's puts here. The pause lets a rival in, even on one core. */
int real_put(struct hbst *tree, uint64_t key, void *value, void **old) __asm__("__real_hbst_put");
int slow_put(struct hbst *tree, uint64_t key, void *value, void **old) __asm__("__wrap_hbst_put");

int slow_put(struct hbst *tree, uint64_t key, void *value, void **old)
{
    usleep(100);
    return real_put(tree, key, value, old);
}

static int create_table(void **state)
{
    (void)state;
    faults = 0;
    return range_table_create(&table, CAPACITY);
}

static int destroy_table(void **state)
{
    (void)state;
    range_table_destroy(table);
    return 0;
}

static void race(void *(*function)(void *))
{
    pthread_t threads[THREADS];
    for (uintptr_t i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, function, (void *)i), 0);
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(faults, 0);
}

/* All threads want address 50, each under a key of its own: only one at a time may have it. */
static void *contend(void *number)
{
    const uint32_t reach = (uint32_t)(uintptr_t)number;
    const struct range mine = {IPV4, 50 - reach, 50 + reach, "mine"};
    for (int i = 0; i < ROUNDS; i++) {
        struct range obstacle;
        const int result = range_table_put(table, &mine, &obstacle);
        if (result == -EEXIST)
            continue;
        faults += result != 0 || ++holders != 1;
        usleep(100);
        hbst_read_lock(NULL);
        faults += range_table_get(table, &mine) == NULL;
        hbst_read_unlock(NULL);
        holders--;
        faults += range_table_remove(table, &mine) != 0;
    }
    return NULL;
}

static void overlapping_puts_have_one_winner(void **state)
{
    (void)state;
    race(contend);
}

/* Thread 0 loads, thread 1 edits, and the others ask for an address that is always there. */
static void *use_during_loads(void *number)
{
    if (number == NULL) {
        size_t dropped_edits;
        for (int i = 0; i < LOADS; i++)
            faults += range_table_load(table, pair, 2, &dropped_edits) != 0;
        loading = false;
    }
    while (loading) {
        struct range obstacle;
        if ((uintptr_t)number == 1)
            faults += range_table_put(table, &pair[0], &obstacle) != 1;
        hbst_read_lock(NULL);
        for (enum family family = IPV4; family < FAMILIES; family++) {
            const struct range *range = range_table_find(table, (struct address){family, 15});
            faults += range == NULL || strcmp(range->label, pair[family].label) != 0;
        }
        hbst_read_unlock(NULL);
    }
    return NULL;
}

static void loads_leave_no_gap(void **state)
{
    (void)state;
    size_t dropped_edits;
    assert_int_equal(range_table_load(table, pair, 2, &dropped_edits), 0);
    loading = true;
    race(use_during_loads);
}

/* A range hops between the families, and is always put before it is removed. */
static void *list_beside_edits(void *number)
{
    struct range obstacle;
    for (int i = 0; number == NULL && i < ROUNDS; i++)
        faults += range_table_put(table, &pair[(i + 1) % 2], &obstacle) != 0 ||
                  range_table_remove(table, &pair[i % 2]) != 0;
    if (number == NULL)
        loading = false;
    while (loading) {
        struct range_view view;
        const struct range *ranges[2];
        faults += range_view_open(&view, table) != 0;
        usleep(100);
        faults += range_view_list(&view, (struct address){IPV4, 0}, ranges, 2) == 0;
        range_view_close(&view);
    }
    return NULL;
}

static void a_view_is_of_one_instant(void **state)
{
    (void)state;
    struct range obstacle;
    assert_int_equal(range_table_put(table, &pair[0], &obstacle), 0);
    loading = true;
    race(list_beside_edits);
}

static void a_view_outlasts_edits_and_loads(void **state)
{
    (void)state;
    size_t dropped_edits;
    struct range_view view;
    const struct range *ranges[3];
    assert_int_equal(range_table_load(table, pair, 2, &dropped_edits), 0);
    assert_int_equal(range_view_open(&view, table), 0);
    assert_int_equal(range_table_remove(table, &pair[1]), 0);
    assert_int_equal(range_table_load(table, pair, 1, &dropped_edits), 0);
    assert_int_equal(hbst_barrier_all(), 0);
    assert_int_equal(range_view_list(&view, (struct address){IPV4, 0}, ranges, 3), 2);
    assert_string_equal(ranges[1]->label, "b");
    range_view_close(&view);
}

static void a_failed_load_changes_nothing(void **state)
{
    (void)state;
    const struct range overlapping[] = {{IPV4, 1, 5, "x"}, {IPV4, 5, 9, "y"}};
    size_t dropped_edits;
    struct range obstacle;
    assert_int_equal(range_table_put(table, &pair[0], &obstacle), 0);
    assert_int_equal(range_table_load(table, overlapping, 2, &dropped_edits), -EINVAL);
    assert_int_equal(range_table_remove(table, &pair[0]), 0);
    assert_int_equal(range_table_remove(table, &overlapping[0]), -ENOENT);
    assert_int_equal(range_table_load(table, pair, 2, &dropped_edits), 0);
    assert_int_equal(dropped_edits, 2);
}

#define TABLE_TEST(name) cmocka_unit_test_setup_teardown(name, create_table, destroy_table)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TABLE_TEST(overlapping_puts_have_one_winner), TABLE_TEST(loads_leave_no_gap),
        TABLE_TEST(a_view_is_of_one_instant),         TABLE_TEST(a_view_outlasts_edits_and_loads),
        TABLE_TEST(a_failed_load_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
