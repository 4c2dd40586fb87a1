/* SPDX-License-Identifier: MIT */

#include "crew.h"

#include "subject.h"

#include <stdatomic.h>
#include <stdlib.h>

/* Threads claim this many operations at a time, so that all end together however they are run. */
enum { CLAIM = 16 * GET_MANY_KEYS, CACHE_LINE_PAIR = 128 };

struct crew {
    _Alignas(CACHE_LINE_PAIR) _Atomic size_t next;
    _Alignas(CACHE_LINE_PAIR) struct locks locks;
    _Alignas(CACHE_LINE_PAIR) pthread_barrier_t ready;
    const struct subject *subject;
    struct latencies *latencies;
    struct batch batch;
    size_t claim;
};

struct member {
    pthread_t thread;
    struct crew *crew;
    struct tally tally;
    uint64_t start, end;
};

static void work(struct member *member)
{
    struct crew *crew = member->crew;
    const struct subject *subject = crew->subject;
    struct tally tally = {0};
    member->start = wall_ns();
    for (;;) {
        const size_t first =
            atomic_fetch_add_explicit(&crew->next, crew->claim, memory_order_relaxed);
        if (first >= crew->batch.count)
            break;
        const struct batch part = batch_part(&crew->batch, first, crew->claim);
        if (crew->latencies)
            latencies_run(crew->latencies, subject, &part, &tally);
        else
            subject->peer->run(subject->index, &part, &tally);
        member->end = wall_ns();
    }
    member->tally = tally;
}

static void *join_crew(void *argument)
{
    struct member *member = argument;
    const struct subject *subject = member->crew->subject;
    if (subject->peer->enter_thread)
        subject->peer->enter_thread();
    subject_run_keys(subject, OP_GET, subject->keys->sorted, 1); /* a first call may register */
    pthread_barrier_wait(&member->crew->ready);
    work(member);
    if (subject->peer->leave_thread)
        subject->peer->leave_thread();
    return NULL;
}

/* Sums up the members in *all. */
static void work_together(struct member *all, unsigned threads)
{
    struct crew *crew = all->crew;
    crew->batch.locks = &crew->locks;
    crew->claim = crew->batch.count / threads < CLAIM ? GET_MANY_KEYS : CLAIM;
    pthread_barrier_init(&crew->ready, NULL, threads);
    struct member *members = allocate(threads * sizeof *members);
    for (unsigned i = 0; i < threads; i++) {
        members[i] = *all;
        start_on_core(&members[i].thread, i, join_crew, &members[i]);
    }
    for (unsigned i = 0; i < threads; i++) {
        pthread_join(members[i].thread, NULL);
        all->tally.wrong += members[i].tally.wrong;
        all->tally.pop_balance += members[i].tally.pop_balance;
        all->start = members[i].start < all->start ? members[i].start : all->start;
        all->end = members[i].end > all->end ? members[i].end : all->end;
    }
    free(members);
    pthread_barrier_destroy(&crew->ready);
}

struct cost crew_run(const struct subject *subject, struct batch batch, unsigned threads,
                     struct latencies *latencies)
{
    struct crew crew = {.locks = {PTHREAD_RWLOCK_INITIALIZER, PTHREAD_MUTEX_INITIALIZER},
                        .subject = subject,
                        .latencies = latencies,
                        .batch = batch,
                        .claim = batch.count};
    struct member all = {.crew = &crew, .start = UINT64_MAX};
    const uint64_t cpu_before = process_cpu_ns();
    if (threads == 1)
        work(&all);
    else
        work_together(&all, threads);
    subject_check(subject, &all.tally);
    return (struct cost){batch.count, all.end - all.start, process_cpu_ns() - cpu_before};
}
