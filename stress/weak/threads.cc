/* SPDX-License-Identifier: MIT */

/* The machine's threads: runs, switches, waiting, and the report of a fault. */
#include "engine.hh"

#include <relacy/context_base_impl.hpp>
#include <relacy/test_suite.hpp>

#include <relacy/stdlib/condition_variable.hpp>
#include <relacy/stdlib/event.hpp>
#include <relacy/stdlib/mutex.hpp>
#include <relacy/stdlib/semaphore.hpp>

#include <csignal>
#include <cstdarg>
#include <linux/futex.h>
#include <sys/syscall.h>

struct machine_search current_search;
bool threads_are_running;
const char *machine_site;

enum { MAX_STEPS = 20000, SHOWN_ACCESSES = 400, SWITCH_ODDS = 6 };

static const struct machine_program *current_program;

static struct run {
    const void *waits_for[MACHINE_THREADS];
    struct start {
        void *(*function)(void *);
        void *argument;
    } starts[MACHINE_THREADS];
    unsigned started, locks_held, switch_odds;
    size_t accesses;
} run;

static struct access {
    unsigned thread;
    const char *site, *kind;
    const volatile void *address;
    uint64_t value;
    bool is_stale;
} accesses[SHOWN_ACCESSES];

unsigned machine_thread()
{
    return static_cast<unsigned>(rl::ctx().threadx_->index_);
}

void note_access(const char *kind, const volatile void *address, uint64_t value, bool is_stale)
{
    accesses[run.accesses++ % SHOWN_ACCESSES] = {machine_thread(), machine_site, kind,
                                                 address,          value,        is_stale};
}

void machine_fail(const char *fault)
{
    for (size_t i = run.accesses - std::min<size_t>(run.accesses, SHOWN_ACCESSES); i < run.accesses;
         i++) {
        const struct access *access = &accesses[i % SHOWN_ACCESSES];
        printf("%u  %-28s %-6s %p %#lx%s\n", access->thread, access->site, access->kind,
               const_cast<const void *>(access->address), access->value,
               access->is_stale ? "  (stale)" : "");
    }
    printf("FAULT: %s\n", fault);
    fflush(stdout);
    _exit(1);
}

template <typename Action> static void switch_by(Action action)
{
    const unsigned thread = machine_thread();
    const char *site = machine_site;
    current_program->suspend(thread);
    action(rl::ctx());
    current_program->resume(thread);
    machine_site = site;
}

/* Switching at every step would seldom let one thread get far while another stands still. */
void take_step()
{
    if (run.accesses > MAX_STEPS)
        machine_fail("no progress");
    if (run.locks_held == 0 && (current_search.seeded_runs == 0 ||
                                rl::ctx().rand(run.switch_odds, rl::sched_type_user) == 0))
        switch_by([](rl::context &context) { context.sched(); });
}

static void *enter_thread(void *argument)
{
    const auto *start = static_cast<const run::start *>(argument);
    current_program->resume(machine_thread());
    return start->function(start->argument);
}

void machine_start(void *(*function)(void *), void *argument)
{
    run::start *start = &run.starts[run.started++];
    *start = {function, argument};
    rl::ctx().create_thread(enter_thread, start);
}

void machine_wait(const void *event)
{
    run.waits_for[machine_thread()] = event;
    switch_by(
        [](rl::context &context) { context.park_current_thread(false, false, false, RL_INFO); });
}

void machine_wake(const void *event)
{
    for (int thread = 0; thread < MACHINE_THREADS; thread++) {
        if (run.waits_for[thread] == event) {
            run.waits_for[thread] = nullptr;
            rl::ctx().unpark_thread(thread, false, RL_INFO);
        }
    }
}

/* The library never waits while it holds a mutex, so that can be one step. */
int machine_lock(void *mutex)
{
    run.locks_held++;
    machine_acquire(mutex);
    return 0;
}

int machine_unlock(void *mutex)
{
    machine_release(mutex);
    run.locks_held--;
    return 0;
}

/* A wait with a timeout ends at once, so that only a wake-up can end a long one. */
long machine_system_call(long number, ...)
{
    if (number != SYS_futex)
        return 0;
    va_list arguments;
    va_start(arguments, number);
    const auto *word = va_arg(arguments, const uint32_t *);
    const int operation = va_arg(arguments, int);
    const uint32_t expected = va_arg(arguments, uint32_t);
    const bool has_timeout = va_arg(arguments, const void *) != nullptr;
    va_end(arguments);
    if (operation == FUTEX_WAKE_PRIVATE)
        machine_wake(word);
    else if (load_for_futex(word) == expected && !has_timeout)
        machine_wait(word);
    return 0;
}

struct suite : rl::test_suite<suite, 1> {
    static const rl::thread_id_t dynamic_thread_count = MACHINE_THREADS - 1;

    static void before()
    {
        run = {};
        threads_are_running = false;
        run.switch_odds = 1;
        if (current_search.seeded_runs > 0)
            run.switch_odds <<= rl::ctx().rand(SWITCH_ODDS, rl::sched_type_user);
        reset_memory();
        current_program->set_up();
    }

    static void thread(unsigned /*index*/)
    {
        threads_are_running = true;
        current_program->first_thread();
    }

    static void after()
    {
        threads_are_running = false;
        current_program->check();
    }
};

static void on_crash(int /*signal*/)
{
    machine_fail("a crash, as when a node is read before its contents");
}

unsigned long machine_explore(const struct machine_program *program,
                              const struct machine_search *search)
{
    current_program = program;
    current_search = *search;
    for (const int number : {SIGABRT, SIGBUS, SIGSEGV})
        signal(number, on_crash);

    std::ostream nowhere(nullptr);
    rl::test_params parameters;
    parameters.search_type = search->seeded_runs > 0 ? rl::sched_random : rl::sched_bound;
    parameters.iteration_count = search->seeded_runs;
    parameters.context_bound = search->preemptions;
    parameters.execution_depth_limit = MAX_STEPS;
    parameters.output_stream = parameters.progress_stream = &nowhere;
    if (!rl::simulate<suite>(parameters))
        machine_fail(parameters.test_result == rl::test_result_deadlock
                         ? "all threads wait, as when a wake-up is lost"
                         : rl::test_result_str(parameters.test_result));
    return parameters.stop_iteration;
}
