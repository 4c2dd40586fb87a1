/* SPDX-License-Identifier: MIT */

/* The longest that one update keeps its thread's processor, over the whole life of an index. */
#include "subject.h"

#include <sys/param.h>

/* Reading a thread's clock is a system call, so this many updates share one reading. */
enum { GROUP = 8, LONG_PAUSE_NS = 1000000 };

struct pauses {
    uint64_t longest_ns, long_ones;
};

static void watch(const struct subject *subject, enum op_kind kind, const uint64_t *keys,
                  struct pauses *pauses)
{
    const size_t count = subject->keys->count;
    uint64_t before = thread_cpu_ns();
    for (size_t done = 0; done < count; done += GROUP) {
        subject_run_keys(subject, kind, keys + done, MIN(GROUP, count - done));
        const uint64_t now = thread_cpu_ns();
        pauses->longest_ns = MAX(pauses->longest_ns, now - before);
        pauses->long_ones += now - before > LONG_PAUSE_NS;
        before = now;
    }
}

void measure_pause(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    const struct key_set *set = subject->keys;
    struct pauses pauses = {0, 0};
    cost_start(&outcome->cost);
    watch(subject, OP_INSERT, set->shuffled, &pauses);
    watch(subject, OP_REMOVE, set->shuffled, &pauses);
    watch(subject, OP_INSERT, set->sorted, &pauses);
    watch(subject, OP_POP, set->sorted, &pauses);
    cost_stop(&outcome->cost, 4 * trial->size);
    subject_settle(subject, 0);
    outcome_add(outcome, (double)pauses.longest_ns / 1e6, "longest_ms");
    outcome_add(outcome, (double)pauses.long_ones, "over_1_ms");
}
