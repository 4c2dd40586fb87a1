/* SPDX-License-Identifier: MIT */

#include "harness.h"

#include <ck_barrier.h>
#include <ctype.h>
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

void fail(const char *format, ...)
{
    flockfile(stderr);
    va_list arguments;
    va_start(arguments, format);
    fputs("FAULT: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _exit(EXIT_FAILURE);
}

void fail_on(const char *fault)
{
    if (fault != NULL)
        fail("%s", fault);
}

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

uint64_t parse_number(const char *text)
{
    char *end = NULL;
    errno = 0;
    const uint64_t number = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)text[0]) || *end != '\0' || errno != 0) {
        fprintf(stderr, "'%s' is not a whole number below 2^64\n", text);
        exit(2);
    }
    return number;
}

/* Of several flavor headers in one file, only the first declares its flavor. */
extern const struct rcu_flavor_struct urcu_bp_flavor, urcu_memb_flavor, urcu_mb_flavor,
    urcu_qsbr_flavor;

const struct flavor flavors[FLAVOR_COUNT] = {
    {"bp", &urcu_bp_flavor, NULL, false},
    {"memb", &urcu_memb_flavor, &urcu_memb_flavor, false},
    {"mb", &urcu_mb_flavor, &urcu_mb_flavor, false},
    {"qsbr", &urcu_qsbr_flavor, &urcu_qsbr_flavor, true},
};

void flavor_enter(const struct flavor *flavor)
{
    if (flavor->option != NULL)
        flavor->rcu->register_thread();
}

void flavor_leave(const struct flavor *flavor)
{
    if (flavor->option != NULL)
        flavor->rcu->unregister_thread();
}

struct team {
    const struct flavor *flavor;
    work_fn *work;
    void *context;
    pthread_barrier_t gate;
    ck_barrier_centralized_t starting_line;
    unsigned front_row; /* how many wait at the starting line */
    _Atomic unsigned arrivals;
};

/*
 * The gate sleeps, so it suits 64 threads, but it wakes them microseconds apart. CK's barrier lets
 * go of all at once, but spins, so only as many threads as there are cores go on to it.
 */
static void *run_member(void *argument)
{
    struct team *team = argument;
    pthread_barrier_wait(&team->gate);
    const unsigned index = atomic_fetch_add_explicit(&team->arrivals, 1, memory_order_relaxed);
    flavor_enter(team->flavor);
    if (index < team->front_row) {
        ck_barrier_centralized_state_t state = CK_BARRIER_CENTRALIZED_STATE_INITIALIZER;
        ck_barrier_centralized(&team->starting_line, &state, team->front_row);
    }
    team->work(index, team->context);
    flavor_leave(team->flavor);
    return NULL;
}

static unsigned usable_cores(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (unsigned)CPU_COUNT(&cores) : 1;
}

void team_run(const struct flavor *flavor, unsigned count, work_fn *work, void *context)
{
    REQUIRE(count <= MAX_THREADS);
    const unsigned cores = usable_cores();
    struct team team = {
        .flavor = flavor,
        .work = work,
        .context = context,
        .starting_line = CK_BARRIER_CENTRALIZED_INITIALIZER,
        .front_row = MIN(count, cores),
    };
    REQUIRE(pthread_barrier_init(&team.gate, NULL, count) == 0);

    /* Under QSBR, an online thread that waits would hold up every grace period. */
    flavor->rcu->thread_offline();
    pthread_t threads[MAX_THREADS];
    for (unsigned i = 0; i < count; i++)
        REQUIRE(pthread_create(&threads[i], NULL, run_member, &team) == 0);
    for (unsigned i = 0; i < count; i++)
        REQUIRE(pthread_join(threads[i], NULL) == 0);
    flavor->rcu->thread_online();
    pthread_barrier_destroy(&team.gate);
}

size_t resident_bytes(void)
{
    size_t pages = 0;
    FILE *file = fopen("/proc/self/statm", "re");
    REQUIRE(file != NULL && fscanf(file, "%*u %zu", &pages) == 1);
    fclose(file);
    return pages * (size_t)sysconf(_SC_PAGESIZE);
}
