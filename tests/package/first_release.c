/* SPDX-License-Identifier: MIT */

/*
 * Makes every call of release 0.1.0, with that release's header, and prints the library's version.
 * The structs have grown since, so each is followed by a word that the library must leave alone.
 */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for fork under strict C11 */
#include <hbst.h>

#include <errno.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define REQUIRE(condition) require(condition, #condition)

static void require(bool holds, const char *condition)
{
    if (!holds) {
        fprintf(stderr, "first_release: %s is false\n", condition);
        exit(EXIT_FAILURE);
    }
}

static char values[4];
static _Atomic int releases, blocks;

static void release(void *value, void *counter)
{
    (void)value;
    ++*(_Atomic int *)counter;
}

static void set_flag(void *flag)
{
    *(bool *)flag = true;
}

static void *allocate(size_t size, size_t alignment, void *counter)
{
    ++*(_Atomic int *)counter;
    return aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
}

static void deallocate(void *block, size_t size, void *counter)
{
    (void)size;
    --*(_Atomic int *)counter;
    free(block);
}

static int stop_at_first(uint64_t key, void *value, void *context)
{
    (void)value, (void)context;
    return (int)key;
}

static void update_one_key(struct hbst *tree)
{
    void *seen = NULL;
    REQUIRE(hbst_insert(tree, 1 << 16, values, NULL) == -ERANGE);
    REQUIRE(hbst_insert(tree, 5, &values[0], NULL) == 0);
    REQUIRE(hbst_insert(tree, 5, &values[1], &seen) == -EEXIST && seen == &values[0]);
    REQUIRE(hbst_put(tree, 5, &values[1], &seen) == 1 && seen == &values[0]);
    REQUIRE(hbst_replace_if(tree, 5, &seen, &values[2]) == -EAGAIN && seen == &values[1]);
    REQUIRE(hbst_remove_if(tree, 5, &seen) == 0 && hbst_remove(tree, 5, NULL) == -ENOENT);
    REQUIRE(hbst_barrier(tree) == 0 && releases == 2);
}

/* The tree has the keys 10, 20, 30 and 40. */
static void read_in_order(const struct hbst *tree)
{
    struct hbst_entry entry, page[4];
    void *found[2];
    hbst_read_lock(tree);
    REQUIRE(hbst_get(tree, 20, found) && found[0] == &values[1]);
    REQUIRE(hbst_get_many(tree, (uint64_t[]){15, 30}, 2, found, NULL) == 1 &&
            found[1] == &values[2]);
    hbst_read_unlock(tree);
    REQUIRE(hbst_first(tree, &entry) && entry.key == 10);
    REQUIRE(hbst_last(tree, &entry) && entry.key == 40);
    REQUIRE(hbst_floor(tree, 25, &entry) && entry.key == 20);
    REQUIRE(hbst_ceiling(tree, 25, &entry) && entry.key == 30);
    REQUIRE(hbst_lower(tree, 20, &entry) && entry.key == 10);
    REQUIRE(hbst_higher(tree, 20, &entry) && entry.key == 30);
    REQUIRE(hbst_scan(tree, 20, 30, page, 4) == 2 && page[1].key == 30);
    REQUIRE(hbst_scan_reverse(tree, 0, 30, page, 2) == 2 && page[1].key == 20);
    REQUIRE(hbst_for_each(tree, 11, 99, stop_at_first, NULL) == 20);
    REQUIRE(hbst_for_each_reverse(tree, 0, 39, stop_at_first, NULL) == 30);
}

static void inspect(const struct hbst *tree)
{
    struct {
        struct hbst_stats stats;
        uint64_t after;
    } guarded = {HBST_STATS_INIT, UINT64_MAX};
    REQUIRE(hbst_get_stats(tree, &guarded.stats) == 0 && guarded.stats.keys == 4);
    REQUIRE(guarded.after == UINT64_MAX);
    REQUIRE(hbst_count(tree) == 4 && hbst_depth(tree, 10) >= 1 && hbst_verify(tree) == 0);
    FILE *out = tmpfile();
    REQUIRE(hbst_write_dot(tree, out) == 0 && ftell(out) > 0);
    fclose(out);
}

static void use_in_a_child(struct hbst *tree)
{
    hbst_before_fork();
    const pid_t child = fork();
    if (child == 0) {
        hbst_after_fork_child();
        _exit(hbst_remove(tree, 10, NULL) != 0 || hbst_destroy(tree) != 0);
    }
    hbst_after_fork_parent();
    int status = 1;
    REQUIRE(waitpid(child, &status, 0) == child && status == 0);
}

static void use_tree(enum hbst_shape shape)
{
    const struct hbst_allocator allocator = {allocate, deallocate, &blocks};
    struct {
        struct hbst_options options;
        uint64_t after;
    } guarded = {HBST_OPTIONS_INIT, UINT64_MAX};
    guarded.options.shape = shape;
    guarded.options.key_bits = 16;
    guarded.options.release = release;
    guarded.options.release_context = &releases;
    guarded.options.allocator = &allocator;
    guarded.options.memory_limit = 1 << 20;
    struct hbst *tree;
    releases = 0;
    REQUIRE(hbst_create(&tree, &guarded.options) == 0);

    update_one_key(tree);
    const struct hbst_entry entries[] = {
        {40, &values[3]}, {10, values}, {20, &values[1]}, {30, &values[2]}};
    REQUIRE(hbst_load(tree, entries, 4) == 0 && blocks > 0);
    read_in_order(tree);
    inspect(tree);
    use_in_a_child(tree);

    struct hbst_entry entry;
    size_t removed;
    bool has_run = false;
    REQUIRE(hbst_pop_first(tree, 10, &entry) == 0 && entry.key == 10);
    REQUIRE(hbst_pop_last(tree, 0, &entry) == 0 && entry.key == 40);
    REQUIRE(hbst_remove_range(tree, 0, 20, &removed) == 0 && removed == 1);
    hbst_compact(tree); /* a dropped result was no warning then */
    hbst_defer(tree, set_flag, &has_run);
    REQUIRE(hbst_destroy(tree) == 0 && has_run && releases == 6 && blocks == 0);
}

int main(void)
{
    use_tree(HBST_WIDE);
    use_tree(HBST_BINARY);
    puts(hbst_version());
    return EXIT_SUCCESS;
}
