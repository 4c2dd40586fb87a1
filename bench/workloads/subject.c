/* SPDX-License-Identifier: MIT */

#include "subject.h"

#include <inttypes.h>
#include <stdarg.h>
#include <unistd.h>

void subject_open(struct subject *subject, const struct peer *peer, const struct key_set *keys,
                  bool rising)
{
    *subject = (struct subject){.peer = peer,
                                .keys = keys,
                                .fill_order = rising ? keys->sorted : keys->shuffled,
                                .baseline = residence_now()};
    if (peer->enter_thread)
        peer->enter_thread();
    subject->index = peer->create();
}

void subject_empty(struct subject *subject)
{
    subject->peer->destroy(subject->index);
    subject->index = subject->peer->create();
    subject->filled = subject->surplus = 0;
}

void subject_fill(struct subject *subject, size_t most_surplus)
{
    if (subject->surplus > most_surplus)
        subject_empty(subject);
    const size_t left = subject->keys->count - subject->filled;
    if (left == 0)
        return;
    subject_run_keys(subject, OP_INSERT, subject->fill_order + subject->filled, left);
    subject_finish_fill(subject);
}

void subject_finish_fill(struct subject *subject)
{
    const struct key_set *keys = subject->keys;
    subject->filled = keys->count;
    subject_settle(subject, keys->count);
    const size_t stride = 1 + keys->count / 10000;
    for (size_t i = 0; i < keys->count; i += stride)
        subject_run_keys(subject, OP_GET, &keys->shuffled[i], 1);
}

void subject_settle(const struct subject *subject, size_t keys)
{
    if (subject->peer->settle)
        subject->peer->settle(subject->index, keys);
}

void subject_run(const struct subject *subject, struct batch batch)
{
    struct tally tally = {0};
    subject->peer->run(subject->index, &batch, &tally);
    subject_check(subject, &tally);
}

void subject_run_keys(const struct subject *subject, enum op_kind kind, const uint64_t *keys,
                      size_t count)
{
    subject_run(subject, (struct batch){.kind = kind, .keys = keys, .count = count});
}

void subject_check(const struct subject *subject, const struct tally *tally)
{
    if (tally->wrong != 0)
        die("%s gave %" PRIu64 " wrong answers", subject->peer->name, tally->wrong);
    if (tally->pop_balance != 0)
        die("%s gave wrong answers: it popped other keys than the least", subject->peer->name);
}

void subject_rest(const struct subject *subject)
{
    const useconds_t pool_release_time = 1500000;
    const size_t few_keys = 100000; /* whose residence is all rounding to huge pages anyway */
    if ((subject->peer->abilities & CAN_COMPACT) && subject->keys->count >= few_keys)
        usleep(pool_release_time);
}

struct residence subject_residence(const struct subject *subject)
{
    const struct residence now = residence_now();
    return (struct residence){now.bytes - subject->baseline.bytes,
                              now.huge_bytes - subject->baseline.huge_bytes};
}

struct batch batch_part(const struct batch *batch, size_t first, size_t most)
{
    struct batch part = *batch;
    part.keys += first;
    part.ops = batch->ops ? batch->ops + first : NULL;
    part.count = batch->count - first < most ? batch->count - first : most;
    return part;
}

void cost_start(struct cost *cost)
{
    cost->cpu_ns -= process_cpu_ns();
    cost->wall_ns -= wall_ns();
}

void cost_stop(struct cost *cost, size_t operations)
{
    cost->wall_ns += wall_ns();
    cost->cpu_ns += process_cpu_ns();
    cost->operations += operations;
}

void cost_add(struct cost *total, const struct cost *part)
{
    total->operations += part->operations;
    total->wall_ns += part->wall_ns;
    total->cpu_ns += part->cpu_ns;
}

bool cost_is_enough(const struct cost *cost, const struct trial *trial)
{
    return (double)cost->wall_ns >= trial->effort.seconds * 1e9;
}

void outcome_add(struct outcome *outcome, double value, const char *name_format, ...)
{
    if (outcome->counter_count == COUNT_OF(outcome->counters))
        die("too many counters");
    struct counter *counter = &outcome->counters[outcome->counter_count++];
    counter->value = value;
    va_list arguments;
    va_start(arguments, name_format);
    vsnprintf(counter->name, sizeof counter->name, name_format, arguments);
    va_end(arguments);
}
