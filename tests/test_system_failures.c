/* SPDX-License-Identifier: MIT */
/*
 * The library's own calls for memory, each failing in turn. This program stands in for those
 * functions, and each attempt runs in a child of a process that has never made a tree.
 */
#include <dlfcn.h>
#include <errno.h>
#include <hbst.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

#include "process.h"
#include "random.h"
#include "trees.h"

enum { NOTHING_FAILED = 77, FOR_GOOD = 1 << 30, KEY_COUNT = 150000 };

static atomic_long until_failure = FOR_GOOD, failures_left;
static atomic_bool has_failed, maps_are_as_if_always_huge;

/* liburcu aborts where we fail its calls, and libc's are not ours to test. */
static bool is_from_hbst(void *caller)
{
    Dl_info ours, theirs;
    return dladdr(hbst_version(), &ours) != 0 && dladdr(caller, &theirs) != 0 &&
           ours.dli_fbase == theirs.dli_fbase;
}

static bool should_fail(void *caller)
{
    if (failures_left <= 0 || !is_from_hbst(caller) || until_failure-- > 0)
        return false;
    failures_left--;
    errno = ENOMEM;
    has_failed = true;
    return true;
}

#define FAILS should_fail(__builtin_return_address(0))

/* NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

void *malloc(size_t size)
{
    return FAILS ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    return FAILS ? NULL : __libc_calloc(count, size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return FAILS ? NULL : __libc_memalign(alignment, size);
}

void *reallocarray(void *block, size_t count, size_t size)
{
    return FAILS ? NULL : realloc(block, count * size);
}

void *mmap(void *address, size_t size, int protection, int flags, int file, off_t offset)
{
    if (FAILS)
        return MAP_FAILED;
    void *mapped = (void *)syscall(SYS_mmap, address, size, protection, flags, file, offset);
    if (maps_are_as_if_always_huge)
        madvise(mapped, size, MADV_HUGEPAGE);
    return mapped;
}

int mprotect(void *address, size_t size, int protection)
{
    return FAILS ? -1 : (int)syscall(SYS_mprotect, address, size, protection);
}
/* NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */

static struct hbst_options options = HBST_OPTIONS_INIT;
static atomic_size_t released, deferred;

static void count_release(void *value, void *context)
{
    (void)value, (void)context;
    released++;
}

/* A call may fail only for lack of memory, and works when it is made again with some. */
#define MUST(call)                                                                                 \
    do {                                                                                           \
        int result_ = (call);                                                                      \
        if (result_ == -ENOMEM && has_failed) {                                                    \
            failures_left = 0;                                                                     \
            result_ = (call);                                                                      \
        }                                                                                          \
        REQUIRE(result_ == 0);                                                                     \
    } while (0)

static void *write_from_a_new_thread(void *tree)
{
    REQUIRE(holds(tree, scramble(0)));
    MUST(hbst_remove(tree, scramble(0), NULL));
    MUST(hbst_defer(tree, count_call, &deferred));
    return NULL;
}

static void live(void)
{
    static struct hbst_entry entries[1000];
    struct hbst *tree;
    for (size_t i = 0; i < 1000; i++)
        entries[i] = entry_of(scramble(i));
    MUST(hbst_create(&tree, &options));
    MUST(hbst_load(tree, entries, 1000));
    join_thread(start_thread(write_from_a_new_thread, tree));
    hbst_read_lock(tree); /* so that the queue has to grow */
    for (uint64_t key = 1; key <= KEY_COUNT; key++)
        MUST(hbst_insert(tree, key, value_of(key), NULL));
    for (uint64_t key = 1; key <= KEY_COUNT; key += 2)
        MUST(hbst_remove(tree, key, NULL));
    hbst_read_unlock(tree);
    MUST(hbst_compact(tree));
    REQUIRE(hbst_verify(tree) == 0 && hbst_count(tree) == 999 + KEY_COUNT / 2);
    REQUIRE(hbst_destroy_later(tree) == 0 && hbst_barrier_all() == 0);
    REQUIRE(released == 1000 + KEY_COUNT && deferred == 1);
}

static void fail_each_call(enum hbst_shape shape, long failures)
{
    options.shape = shape;
    options.release = count_release;
    for (long skipped = 0;; skipped++) {
        const pid_t child = fork();
        if (child == 0) {
            alarm(60);
            until_failure = skipped;
            failures_left = failures;
            live();
            _exit(has_failed ? 0 : NOTHING_FAILED);
        }
        int status = 0;
        assert_true(waitpid(child, &status, 0) == child && WIFEXITED(status));
        if (WEXITSTATUS(status) == NOTHING_FAILED) {
            assert_true(skipped > 12);
            return;
        }
        assert_int_equal(WEXITSTATUS(status), 0);
    }
}

static void any_one_call_may_fail(void **state)
{
    (void)state;
    fail_each_call(HBST_WIDE, 1);
    fail_each_call(HBST_BINARY, 1);
}

static void memory_may_run_out_at_any_call(void **state)
{
    (void)state;
    fail_each_call(HBST_WIDE, FOR_GOOD);
    fail_each_call(HBST_BINARY, FOR_GOOD);
}

static void one_key_takes_a_few_pages_where_all_mappings_are_huge(void **state)
{
    (void)state;
    for (options.shape = HBST_WIDE; options.shape <= HBST_BINARY; options.shape++) {
        const pid_t child = fork();
        if (child == 0) {
            struct hbst *tree;
            maps_are_as_if_always_huge = true;
            REQUIRE(hbst_create(&tree, &options) == 0 && hbst_barrier(tree) == 0);
            const size_t before = huge_page_bytes();
            add(tree, 1);
            _exit(huge_page_bytes() > before ||
                  usage_of(tree).heap_bytes > 16 * (size_t)getpagesize());
        }
        assert_true(child_succeeded(child));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_one_call_may_fail),
        cmocka_unit_test(memory_may_run_out_at_any_call),
        cmocka_unit_test(one_key_takes_a_few_pages_where_all_mappings_are_huge),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
