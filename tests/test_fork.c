/* SPDX-License-Identifier: MIT */
/* Forks with no hooks, and with them beside threads that come and go. */
#include <dlfcn.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include "flavors.h"
#include "harness.h"

TEST(a_fork_and_exec_works_from_a_read_section)
{
    add(f->tree, 1);
    hbst_read_lock(f->tree);
    take(f->tree, 1);
    AWAIT(usage_of(f->tree).grace_period_ns > 0);
    const pid_t child = fork();
    if (child == 0)
        _exit(UNDER_QEMU ? 0 : execlp("true", "true", (char *)NULL));
    hbst_read_unlock(f->tree);
    assert_true(child_succeeded(child));
    assert_int_equal(released_after_barrier(f), 1);
}

/* Neither TSan nor qemu-user can start a thread in the child of a process that has several. */
#if !UNDER_TSAN && !UNDER_QEMU
static pid_t fork_with_alarm(void)
{
    const pid_t child = fork();
    if (child == 0)
        alarm(60); /* a hung child must not outlive the test */
    return child;
}

static _Noreturn void go_on_in_child(struct fixture *f, size_t stored)
{
    struct hbst *other = NULL;
    add(f->tree, UINT64_MAX);
    take(f->tree, UINT64_MAX);
    REQUIRE(hbst_create(&other, &f->options) == 0 && hbst_destroy(other) == 0);
    REQUIRE(hbst_destroy(f->tree) == 0 && f->released == stored + 1);
    _exit(0);
}

/* A multiple of the page size, which on ARM may be 64 KiB. */
enum { PAGE = 64 << 10, PAGES = 64 };

/* A page for each block, and none is used twice. */
static struct {
    char *start;
    atomic_size_t taken;
    atomic_bool are_filled, are_protected, has_faulted, may_go_on;
} pages;

static void *take_page(size_t size, size_t alignment, void *context)
{
    (void)alignment, (void)context;
    const size_t page = pages.taken++;
    REQUIRE(size <= PAGE && page < PAGES);
    return pages.start + page * PAGE;
}

static void bar_page(void *page, size_t size, void *context)
{
    (void)size, (void)context;
    REQUIRE(mprotect(page, PAGE, PROT_NONE) == 0);
}

static void wait_at_fault(int number)
{
    (void)number;
    pages.has_faulted = true;
    while (!pages.may_go_on)
        continue;
}

static void *fill_then_remove(void *tree)
{
    add_series(tree, 1, 1, 3);
    pages.are_filled = true;
    AWAIT(pages.are_protected);
    REQUIRE(hbst_remove(tree, 1, NULL) == 0);
    return NULL;
}

/* A snapshot freezes the word that a writer is about to change. Here a fault stops the writer. */
TEST_ON(KIND_WIDE, a_snapshot_in_the_child_touches_nothing_for_a_writer_that_is_gone)
{
    pages.start = mmap(NULL, (size_t)PAGES * PAGE, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_true(pages.start != MAP_FAILED);
    f->options.allocator = &(struct hbst_allocator){take_page, bar_page, NULL};
    remake_tree(f);
    const pthread_t writer = start_thread(fill_then_remove, f->tree);
    AWAIT(pages.are_filled);
    hbst_before_fork(); /* first, since it may wait for the writer's read section */

    char *bucket = pages.start + (pages.taken - 1) * PAGE;
    struct sigaction usual;
    REQUIRE(sigaction(SIGSEGV, &(struct sigaction){.sa_handler = wait_at_fault}, &usual) == 0);
    REQUIRE(mprotect(bucket, PAGE, PROT_READ) == 0);
    pages.are_protected = true;
    AWAIT(pages.has_faulted);
    REQUIRE(mprotect(bucket, PAGE, PROT_READ | PROT_WRITE) == 0);
    REQUIRE(sigaction(SIGSEGV, &usual, NULL) == 0);

    const pid_t child = fork_with_alarm();
    if (child == 0) {
        const struct hbst *snapshot;
        signal(SIGSEGV, SIG_DFL);
        hbst_after_fork_child();
        take_series(f->tree, 1, 1, 3);
        REQUIRE(hbst_compact(f->tree) == 0 && hbst_barrier(f->tree) == 0);
        _exit(hbst_snapshot(f->tree, &snapshot) != 0);
    }
    hbst_after_fork_parent();
    pages.may_go_on = true;
    join_thread(writer);
    destroy_tree(f);
    munmap(pages.start, (size_t)PAGES * PAGE);
    assert_true(child_succeeded(child));
}

/* Each fork meets the reclaimer at another point: starting, in a grace period, releasing. */
static void fork_with_releases_pending(struct fixture *f, const struct rcu_flavor_struct *flavor)
{
    f->options.rcu = flavor;
    for (size_t round = 0; round < SCALED(100); round++) {
        flavor->register_thread();
        remake_tree(f);
        add_series(f->tree, 0, 1, 20 * round);
        take_series(f->tree, 0, 1, 20 * round);
        flavor->thread_offline();
        nap((unsigned)round % 4 * 20);
        const pid_t child = fork_with_alarm();
        flavor->thread_online();
        if (child == 0)
            go_on_in_child(f, 20 * round);
        destroy_tree(f);
        flavor->unregister_thread();
        assert_true(child_succeeded(child));
    }
}

TEST(a_daemon_needs_no_hooks_under_any_flavor)
{
    fork_with_releases_pending(f, &urcu_bp_flavor);
    fork_with_releases_pending(f, &urcu_memb_flavor);
    fork_with_releases_pending(f, &urcu_qsbr_flavor);
}

TEST(a_child_is_alone_until_it_retires_something)
{
    add_series(f->tree, 0, 1, 10);
    assert_int_equal(hbst_barrier(f->tree), 0);
    const pid_t child = fork_with_alarm();
    if (child == 0) {
        REQUIRE(holds(f->tree, 5) && thread_count() == 1);
        take(f->tree, 5);
        AWAIT(f->released == 1);
        _exit(0);
    }
    assert_true(child_succeeded(child));
}

static pthread_mutex_t needed_by_release = PTHREAD_MUTEX_INITIALIZER;

static void release_under_lock(void *value, void *context)
{
    (void)value;
    ((struct fixture *)context)->released++;
    pthread_mutex_lock(&needed_by_release);
    pthread_mutex_unlock(&needed_by_release);
}

TEST(a_fork_that_cannot_wait_for_a_release_goes_ahead_and_its_child_is_told)
{
    f->options.release = release_under_lock;
    remake_tree(f);
    add(f->tree, 1);
    pthread_mutex_lock(&needed_by_release);
    take(f->tree, 1);
    AWAIT(f->released == 1);
    const pid_t child = fork_with_alarm();
    if (child == 0)
        _exit(hbst_barrier(f->tree) != -EAGAIN || hbst_destroy(f->tree) != -EAGAIN);
    pthread_mutex_unlock(&needed_by_release);
    assert_true(child_succeeded(child));
}

TEST(the_hooks_work_through_pthread_atfork)
{
    add_series(f->tree, 0, 1, 100);
    const pid_t host = fork_with_alarm(); /* since handlers cannot be taken back */
    if (host == 0) {
        REQUIRE(pthread_atfork(hbst_before_fork, hbst_after_fork_parent, hbst_after_fork_child) ==
                0);
        for (uint64_t key = 0; key < 20; key++) {
            take(f->tree, key);
            const pid_t child = fork_with_alarm();
            if (child == 0)
                go_on_in_child(f, 100);
            REQUIRE(child_succeeded(child));
        }
        go_on_in_child(f, 100);
    }
    assert_true(child_succeeded(host));
}

#if !SANITIZED
enum { DOOMED_TREES = 2000 };

struct doomed_trees {
    struct hbst *trees[DOOMED_TREES];
    atomic_bool may_begin;
};

static void *destroy_all_later(void *argument)
{
    struct doomed_trees *doomed = argument;
    while (!doomed->may_begin)
        continue;
    for (size_t i = 0; i < DOOMED_TREES; i++)
        REQUIRE(hbst_destroy_later(doomed->trees[i]) == 0);
    return NULL;
}

TEST(a_child_does_not_wait_for_a_destruction_that_another_thread_was_asking_for)
{
    static struct doomed_trees doomed;
    for (unsigned round = 0; round < 50; round++) {
        for (size_t i = 0; i < DOOMED_TREES; i++)
            doomed.trees[i] = make_tree(f);
        doomed.may_begin = false;
        const pthread_t destroyer = start_thread(destroy_all_later, &doomed);
        nap(200);
        hbst_before_fork();
        doomed.may_begin = true;
        const pid_t child = fork_with_alarm();
        if (child == 0) {
            hbst_after_fork_child();
            _exit(hbst_barrier_all() != 0);
        }
        hbst_after_fork_parent();
        join_thread(destroyer);
        REQUIRE(child_succeeded(child) && hbst_barrier_all() == 0);
    }
}

/* Chance finds a thread inside liburcu's locks once in thousands of forks. This keeps it there. */
static _Thread_local bool dawdles;

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    static _Atomic(__typeof__(&pthread_mutex_lock)) real;
    if (real == NULL)
        real =
            __extension__(__typeof__(&pthread_mutex_lock)) dlsym(RTLD_NEXT, "pthread_mutex_lock");
    const int result = real(mutex);
    if (dawdles)
        nap(200);
    return result;
}

static void *look_once(void *tree)
{
    dawdles = true;
    REQUIRE(holds(tree, 1));
    return NULL;
}

static atomic_bool is_over;

static void *keep_starting_threads(void *tree)
{
    while (!is_over)
        join_thread(start_thread(look_once, tree));
    return NULL;
}

TEST(a_child_of_the_hooks_can_start_threads_though_others_were_starting_and_ending)
{
    add(f->tree, 1);
    is_over = false;
    const pthread_t starter = start_thread(keep_starting_threads, f->tree);
    for (unsigned round = 0; round < 200; round++) {
        nap(round * 13 % 2000);
        hbst_before_fork();
        const pid_t child = fork();
        if (child == 0) {
            hbst_after_fork_child();
            alarm(20);
            join_thread(start_thread(look_once, f->tree));
            _exit(0);
        }
        hbst_after_fork_parent();
        REQUIRE(child_succeeded(child));
    }
    is_over = true;
    join_thread(starter);
}
#endif
#endif
