#include "reclaim/cores.h"

#include "platform/compiler.h"
#include "platform/testing.h"

#include <sched.h>
#include <unistd.h>

/* One reclaimer could not keep up with a large machine's writers, so they are dealt out by seat. */
enum { CORES_PER_RECLAIMER = TUNED(8, 1), MOST_UNASKED = TUNED(HBST_MAX_RECLAIMERS, 2) };

static cpu_set_t cores_at_load, chosen_cores; /* each empty if unknown */
static size_t chosen_count;

__attribute__((constructor)) static void note_cores_at_load(void)
{
    sched_getaffinity(0, sizeof cores_at_load, &cores_at_load);
}

bool hbst_cores_choose(const struct hbst_settings *settings)
{
    if (settings->reclaimers > HBST_MAX_RECLAIMERS ||
        (settings->cores == NULL && settings->core_count > 0))
        return false;
    cpu_set_t cores = {0};
    for (size_t i = 0; i < settings->core_count; i++) {
        if (settings->cores[i] >= MIN(sysconf(_SC_NPROCESSORS_CONF), CPU_SETSIZE))
            return false;
        CPU_SET(settings->cores[i], &cores);
    }
    chosen_cores = cores;
    chosen_count = settings->reclaimers;
    return true;
}

/* Only threads have cores, so take the main thread's, unless that is itself pinned to one. */
static cpu_set_t process_cores(void)
{
    cpu_set_t cores = {0};
    sched_getaffinity(getpid(), sizeof cores, &cores);
    if (CPU_COUNT(&cores) <= 1)
        CPU_OR(&cores, &cores, &cores_at_load);
    return cores;
}

size_t hbst_cores_reclaimer_count(void)
{
    if (chosen_count > 0)
        return chosen_count;
    const cpu_set_t cores = process_cores();
    /* With none, there are more than a cpu_set_t holds, and this wraps around to the most. */
    return MIN(((size_t)CPU_COUNT(&cores) - 1) / CORES_PER_RECLAIMER + 1, MOST_UNASKED);
}

/* Each change is made only if needed, for a sandbox may forbid it; and a refusal does no harm. */
void hbst_cores_place(pthread_t thread)
{
    const cpu_set_t wanted = CPU_COUNT(&chosen_cores) > 0 ? chosen_cores : process_cores();
    cpu_set_t inherited;
    if (CPU_COUNT(&wanted) > 0 && sched_getaffinity(0, sizeof inherited, &inherited) == 0 &&
        !CPU_EQUAL(&wanted, &inherited))
        pthread_setaffinity_np(thread, sizeof wanted, &wanted);

    const int policy = sched_getscheduler(getpid());
    struct sched_param priority;
    if (policy != sched_getscheduler(0) && sched_getparam(getpid(), &priority) == 0)
        pthread_setschedparam(thread, policy, &priority);
}
