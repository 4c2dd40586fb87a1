/* SPDX-License-Identifier: MIT */
/* What a host does around the library: pins threads, loads flavors, sandboxes itself, and ends. */
#include <dlfcn.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "flavors.h"
#include "harness.h"

static void *pin_and_make_tree(void *fixture)
{
    struct fixture *f = fixture;
    cpu_set_t here = {0};
    CPU_SET((size_t)sched_getcpu(), &here);
    REQUIRE(sched_setaffinity(0, sizeof here, &here) == 0);
    REQUIRE(hbst_create(&f->tree, &f->options) == 0 && hbst_barrier(f->tree) == 0);
    return NULL;
}

static void assert_reclaimers(size_t count, const cpu_set_t *cores)
{
    pid_t reclaimer = 0;
    cpu_set_t actual;
    AWAIT(threads_named("hbst-reclaimer", &reclaimer) == count);
    assert_int_equal(sched_getaffinity(reclaimer, sizeof actual, &actual), 0);
    assert_true(CPU_EQUAL(&actual, cores));
}

TEST(a_reclaimer_runs_on_the_cores_of_the_process_whoever_makes_the_tree)
{
    cpu_set_t all;
    assert_int_equal(sched_getaffinity(0, sizeof all, &all), 0);
    const size_t eighths = ((size_t)CPU_COUNT(&all) + 7) / 8;
    const size_t count = eighths < HBST_MAX_RECLAIMERS ? eighths : HBST_MAX_RECLAIMERS;
    destroy_tree(f);
    join_thread(start_thread(pin_and_make_tree, f));
    assert_reclaimers(count, &all);
    destroy_tree(f);
    pin_and_make_tree(f);
    assert_int_equal(sched_setaffinity(0, sizeof all, &all), 0);
    assert_reclaimers(count, &all);
}

TEST(a_host_chooses_the_reclaimers_and_their_cores)
{
    const unsigned core = (unsigned)sched_getcpu();
    const struct hbst_settings settings = {sizeof settings, &core, 1, 3, HBST_HUGE_PAGES_AUTO};
    assert_int_equal(hbst_configure(&settings), -EBUSY);
    destroy_tree(f);
    assert_int_equal(hbst_configure(&settings), 0);
    remake_tree(f);
    cpu_set_t chosen = {0};
    CPU_SET(core, &chosen);
    assert_reclaimers(3, &chosen);
    destroy_tree(f);
    assert_int_equal(hbst_configure(NULL), 0);
}

TEST_ONCE(settings_that_cannot_be_met_are_refused)
{
    const unsigned missing_core = 1 << 20;
    const size_t size = sizeof(struct hbst_settings);
    const struct hbst_settings refused[] = {
        {.size = size - 1},
        {.size = size, .core_count = 1},
        {.size = size, .cores = &missing_core, .core_count = 1},
        {.size = size, .reclaimers = HBST_MAX_RECLAIMERS + 1},
        {.size = size, .huge_pages = HBST_HUGE_PAGES_NEVER + 1},
    };
    destroy_tree(f);
    for (size_t i = 0; i < LENGTH(refused); i++)
        assert_int_equal(hbst_configure(&refused[i]), -EINVAL);
}

#if !SANITIZED && !UNDER_QEMU
static void run_in_child(struct fixture *f, void (*scenario)(struct fixture *))
{
    destroy_tree(f);
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        scenario(f);
        _exit(0);
    }
    assert_true(child_succeeded(child));
}

static const struct rcu_flavor_struct *signal_flavor;

static void *synchronize(void *unused)
{
    signal_flavor->update_synchronize_rcu();
    return unused;
}

/* A grace period of this flavor signals every registered thread, and waits for each to answer. */
static void synchronize_elsewhere(void *calls)
{
    join_thread(start_thread(synchronize, NULL));
    count_call(calls);
}

static void use_the_signal_flavor(struct fixture *f)
{
    void *library = dlopen("liburcu-signal.so", RTLD_NOW);
    if (library == NULL) /* liburcu 0.15 has none */
        return;
    f->options.rcu = signal_flavor = dlsym(library, "urcu_signal_flavor");
    f->options.rcu->register_thread();
    REQUIRE(hbst_create(&f->tree, &f->options) == 0);
    atomic_size_t calls = 0;
    REQUIRE(hbst_defer(f->tree, synchronize_elsewhere, &calls) == 0);
    REQUIRE(hbst_barrier(f->tree) == 0 && calls == 1 && hbst_destroy(f->tree) == 0);
}

TEST(the_signal_flavor_works_when_it_is_loaded_late)
{
    run_in_child(f, use_the_signal_flavor);
}

static void *outlive_main(void *fixture)
{
    struct fixture *f = fixture;
    for (uint64_t key = 1; key <= 2; key++) {
        AWAIT(threads_named("hbst-reclaimer", NULL) == 0);
        take(f->tree, key);
        AWAIT(f->released == key + 1);
    }
    return NULL;
}

static void end_main_thread(struct fixture *f)
{
    REQUIRE(hbst_create(&f->tree, &f->options) == 0);
    add_series(f->tree, 0, 1, 10);
    take(f->tree, 0);
    AWAIT(f->released == 1);
    start_thread(outlive_main, f);
    pthread_exit(NULL);
}

TEST(a_process_whose_main_thread_has_ended_goes_on_releasing_and_then_ends)
{
    run_in_child(f, end_main_thread);
}

static struct fixture *fixture_at_exit;

/* The process's status is 0 however the last thread ends, so the handler reports by a pipe. */
static int report_of_exit[2];

static void destroy_at_exit(void)
{
    struct fixture *f = fixture_at_exit;
    REQUIRE(hbst_barrier_all() == 0 && hbst_destroy(f->tree) == 0 && f->released == 10);
    linger();
    REQUIRE(write(report_of_exit[1], "!", 1) == 1);
}

static void end_main_thread_with_a_handler(struct fixture *f)
{
    fixture_at_exit = f;
    REQUIRE(hbst_create(&f->tree, &f->options) == 0 && atexit(destroy_at_exit) == 0);
    add_series(f->tree, 0, 1, 10);
    pthread_exit(NULL);
}

TEST(an_exit_handler_can_destroy_trees_after_the_main_thread_has_ended)
{
    char report;
    assert_int_equal(pipe(report_of_exit), 0);
    run_in_child(f, end_main_thread_with_a_handler);
    close(report_of_exit[1]);
    assert_int_equal(read(report_of_exit[0], &report, 1), 1);
    close(report_of_exit[0]);
}

static void destroy_locked_tree(struct fixture *f)
{
    REQUIRE(hbst_create(&f->tree, &f->options) == 0);
    add_scrambled(f->tree, 0, 300000);
    if (mlockall(MCL_CURRENT | MCL_ONFAULT) != 0) /* an ordinary user may not lock this much */
        return;
    errno = 0;
    REQUIRE(hbst_destroy(f->tree) == 0 && errno == 0);
}

TEST(memory_that_cannot_be_given_back_leaves_errno_alone)
{
    run_in_child(f, destroy_locked_tree);
}

static atomic_bool statics_are_gone;

static void release_with_statics(void *value, void *context)
{
    (void)value, (void)context;
    REQUIRE(!statics_are_gone);
    nap(100);
}

static void destroy_statics(void)
{
    statics_are_gone = true;
    linger();
}

static void exit_as_the_header_advises(struct fixture *f)
{
    f->options.release = release_with_statics;
    REQUIRE(atexit(destroy_statics) == 0 && hbst_create(&f->tree, &f->options) == 0);
    add_series(f->tree, 0, 1, 1000);
    take_series(f->tree, 0, 1, 500);
    REQUIRE(hbst_barrier_all() == 0);
    exit(0);
}

TEST(no_release_runs_during_exit_after_a_barrier)
{
    run_in_child(f, exit_as_the_header_advises);
}

#define ALLOW(name)                                                                                \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_##name, 0, 1),                                         \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

/* The list in docs/operating.md. */
static void enter_sandbox(void)
{
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        ALLOW(membarrier),
        ALLOW(futex),
        ALLOW(rt_sigprocmask),
        ALLOW(clock_gettime),
        ALLOW(getcpu),
#ifdef SYS_poll
        ALLOW(poll),
#endif
        ALLOW(ppoll),
        ALLOW(restart_syscall),
        ALLOW(mmap),
        ALLOW(mprotect),
        ALLOW(madvise),
        ALLOW(mremap),
        ALLOW(munmap),
        ALLOW(brk),
        /* To start and end reclaimers. */
        ALLOW(clone),
        ALLOW(clone3),
        ALLOW(set_robust_list),
        ALLOW(rseq),
        ALLOW(rt_sigaction),
        ALLOW(prctl),
        ALLOW(getpid),
        ALLOW(gettid),
        ALLOW(sched_getaffinity),
        ALLOW(sched_setaffinity),
        ALLOW(sched_getscheduler),
        ALLOW(sched_getparam),
        ALLOW(sched_setscheduler),
        ALLOW(exit),
        /* The test's own. */
        ALLOW(exit_group),
        ALLOW(clock_nanosleep),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
    };
    const struct sock_fprog program = {LENGTH(filter), filter};
    REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    REQUIRE(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, &program) ==
            0);
}

static void fill_and_drain(size_t index, void *tree)
{
    add_scrambled(tree, index << 32, 300000);
    while (hbst_count(tree) > 1000 && hbst_pop_first(tree, UINT64_MAX, NULL) == 0)
        continue;
}

static void live_in_a_sandbox(struct fixture *f)
{
    struct stalled_reader reader;
    REQUIRE(hbst_create(&f->tree, &f->options) == 0 && hbst_barrier(f->tree) == 0);
    enter_sandbox();
    stall_reader(&reader, f->tree);
    run_threads(2, fill_and_drain, f->tree);
    resume_reader(&reader);
    REQUIRE(hbst_barrier(f->tree) == 0 && hbst_compact(f->tree) == 0);
    AWAIT(usage_of(f->tree).heap_bytes < 1000000);
    REQUIRE(hbst_destroy(f->tree) == 0 && hbst_create(&f->tree, &f->options) == 0);
    REQUIRE(hbst_destroy_later(f->tree) == 0 && hbst_barrier_all() == 0);
}

TEST(the_system_calls_that_the_manual_lists_are_enough)
{
    run_in_child(f, live_in_a_sandbox);
}
#endif
