/* SPDX-License-Identifier: MIT */
/* Life inside a process: threads that come and go, signals, fork, and many small trees. */
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "harness.h"
#include "step.h"

enum { MB = 1000 * 1000 };

static void assert_grew_under(size_t before, size_t allowance)
{
    if (RESIDENT_SIZE_IS_OURS)
        assert_in_range(resident_bytes(), 0, before + allowance);
}

struct errand {
    struct hbst *tree;
    struct model *model;
    struct step step;
};

static void *run_errand(void *argument)
{
    const struct errand *errand = argument;
    REQUIRE(step_check(errand->tree, errand->model, &errand->step) == NULL);
    return NULL;
}

TEST(each_call_works_as_a_threads_first)
{
    struct model model;
    model_init(&model, 0);
    for (enum call call = 0; call < CALL_COUNT; call++) {
        struct errand refill = {f->tree, &model, {CALL_LOAD, 0, 1, f, 200, false}};
        struct errand errand = {f->tree, &model, {call, 50, 150, NULL, 9, false}};
        join_thread(start_thread(run_errand, &refill));
        join_thread(start_thread(run_errand, &errand));
        assert_int_equal(hbst_remove_range(f->tree, 0, UINT64_MAX, NULL), 0);
        model_remove(&model, 0, UINT64_MAX);
        assert_null(step_close_snapshots(&model));
    }
    assert_int_equal(released_after_barrier(f), model.dropped);
    model_destroy(&model);
}

static void make_life_cycle_call(size_t index, void *context)
{
    struct fixture *f = context;
    struct hbst *tree = NULL;
    if (index == 0)
        REQUIRE(hbst_barrier(f->tree) == 0);
    else if (index == 1)
        REQUIRE(hbst_defer(f->tree, count_call, &f->released) == 0);
    else
        REQUIRE(hbst_create(&tree, &f->options) == 0 && hbst_destroy(tree) == 0);
}

TEST(each_life_cycle_call_works_as_a_threads_first)
{
    run_threads(3, make_life_cycle_call, f);
    assert_int_equal(released_after_barrier(f), 1);
}

static void add_and_take(size_t index, void *tree)
{
    add(tree, index);
    take(tree, index);
}

TEST(thousands_of_short_lived_threads_leave_nothing_behind)
{
    enum { AT_ONCE = 4, WARM_UP = 50, WAVES = RESIDENT_SIZE_IS_OURS ? 1000 : 100 };
    size_t before = 0;
    for (unsigned wave = 0; wave < WAVES; wave++) {
        run_threads(AT_ONCE, add_and_take, f->tree);
        if (wave % WARM_UP == WARM_UP - 1)
            assert_int_equal(released_after_barrier(f), (wave + 1) * AT_ONCE);
        if (wave == WARM_UP)
            before = resident_bytes();
    }
    assert_grew_under(before, (size_t)3 * MB);
}

static pthread_key_t last_words;

static void use_tree_while_exiting(void *tree)
{
    add_and_take(2, tree);
}

static void *exit_with_last_words(void *tree)
{
    add_and_take(1, tree);
    REQUIRE(pthread_setspecific(last_words, tree) == 0);
    return NULL;
}

TEST(a_tree_can_be_used_from_a_thread_exit_destructor)
{
    add_and_take(0, f->tree); /* the library's own keys come first, and so do their destructors */
    assert_int_equal(pthread_key_create(&last_words, use_tree_while_exiting), 0);
    join_thread(start_thread(exit_with_last_words, f->tree));
    pthread_key_delete(last_words);
    assert_int_equal(released_after_barrier(f), 3);
}

TEST(twenty_thousand_small_trees_are_cheap_and_start_no_thread)
{
    enum { TREES = SCALED(20000) };
    static struct hbst *trees[TREES];
    const size_t before = resident_bytes(), threads = thread_count();
    for (size_t i = 0; i < TREES; i++) {
        trees[i] = make_tree(f);
        add_scrambled(trees[i], i, 4);
    }
    assert_in_range(thread_count(), 1, threads);
    assert_grew_under(before, (size_t)60 * MB);
    for (size_t i = 0; i < TREES; i++)
        assert_int_equal(hbst_destroy(trees[i]), 0);
    assert_int_equal(f->released, 4 * TREES);
}

/* Were the signal not blocked in the library's thread, it would go there and end the process. */
TEST(a_signal_blocked_after_the_first_use_reaches_a_signalfd)
{
    add_and_take(1, f->tree);
    assert_int_equal(hbst_barrier(f->tree), 0);
    sigset_t term, previous;
    sigemptyset(&term);
    sigaddset(&term, SIGTERM);
    assert_int_equal(pthread_sigmask(SIG_BLOCK, &term, &previous), 0);
    assert_false(sigismember(&previous, SIGTERM));
    const int fd = signalfd(-1, &term, 0);
    assert_true(fd >= 0);
    assert_int_equal(kill(getpid(), SIGTERM), 0);
    linger();
    struct signalfd_siginfo info;
    assert_int_equal(read(fd, &info, sizeof info), sizeof info);
    assert_int_equal(info.ssi_signo, SIGTERM);
    close(fd);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
}

TEST(create_reports_a_reclaimer_that_cannot_start)
{
    pthread_attr_t usual, impossible;
    destroy_tree(f);
    assert_int_equal(pthread_getattr_default_np(&usual), 0);
    assert_int_equal(pthread_attr_init(&impossible), 0);
    assert_int_equal(pthread_attr_setstacksize(&impossible, BIT(60)), 0);
    assert_int_equal(pthread_setattr_default_np(&impossible), 0);
    const int result = hbst_create(&f->tree, &f->options);
    assert_int_equal(pthread_setattr_default_np(&usual), 0);
    pthread_attr_destroy(&impossible);
    pthread_attr_destroy(&usual);
    assert_int_equal(result, -EAGAIN);
    remake_tree(f);
}

/* Neither TSan nor qemu-user can start a thread in the child of a process that has several. */
#if !UNDER_TSAN && !UNDER_QEMU
enum { STORED = 1000, REMOVED_PER_FORK = 100 };

struct company {
    struct hbst *tree;
    atomic_size_t running;
    atomic_bool stop;
};

static void *keep_reading(void *argument)
{
    struct company *readers = argument;
    REQUIRE(holds(readers->tree, STORED - 1));
    readers->running++;
    while (!readers->stop)
        REQUIRE(holds(readers->tree, STORED - 1));
    return NULL;
}

static pid_t fork_with_hooks(void)
{
    hbst_before_fork();
    const pid_t child = fork();
    if (child == 0) {
        hbst_after_fork_child();
        alarm(60); /* a hung child must not outlive the test */
    } else {
        hbst_after_fork_parent();
    }
    return child;
}

/* Forks with readers running and releases pending. Each process does so again, up to forks deep. */
static void fork_repeatedly(struct fixture *f, unsigned forks)
{
    struct company readers = {.tree = f->tree};
    const pthread_t reader = start_thread(keep_reading, &readers);
    AWAIT(readers.running == 1);
    const size_t gone = STORED - hbst_count(f->tree);
    take_series(f->tree, gone, 1, REMOVED_PER_FORK);
    const pid_t child = fork_with_hooks();

    AWAIT(f->released == gone + REMOVED_PER_FORK);
    if (child != 0) {
        readers.stop = true;
        join_thread(reader);
    }
    if (forks > 1)
        fork_repeatedly(f, forks - 1);
    REQUIRE(hbst_barrier(f->tree) == 0 && hbst_verify(f->tree) == 0);
    if (child == 0) {
        REQUIRE(hbst_destroy(f->tree) == 0 && f->released == STORED);
        _exit(0);
    }
    REQUIRE(child_succeeded(child));
}

TEST(parent_and_child_both_work_after_forking_twice)
{
    add_series(f->tree, 0, 1, STORED);
    fork_repeatedly(f, 2);
    assert_int_equal(hbst_count(f->tree), STORED - 2 * REMOVED_PER_FORK);
}

static void *keep_replacing(void *argument)
{
    struct company *writers = argument;
    writers->running++;
    for (uintptr_t value = 0; !writers->stop; value++)
        REQUIRE(hbst_put(writers->tree, value % 7, (void *)value, NULL) >= 0);
    return NULL;
}

TEST(a_child_can_destroy_a_tree_that_was_in_the_middle_of_an_update)
{
    struct company writers = {.tree = f->tree};
    const pthread_t writer = start_thread(keep_replacing, &writers);
    AWAIT(writers.running == 1);
    for (unsigned forks = 0; forks < SCALED(200); forks++) {
        const pid_t child = fork_with_hooks();
        if (child == 0)
            _exit(hbst_destroy(f->tree));
        REQUIRE(child_succeeded(child));
    }
    writers.stop = true;
    join_thread(writer);
}

TEST(a_child_can_make_its_own_trees)
{
    destroy_tree(f);
    const pid_t child = fork_with_hooks();
    if (child == 0) {
        REQUIRE(hbst_create(&f->tree, &f->options) == 0);
        add_and_take(1, f->tree);
        AWAIT(f->released == 1);
        _exit(hbst_destroy(f->tree));
    }
    assert_true(child_succeeded(child));
}
#endif
