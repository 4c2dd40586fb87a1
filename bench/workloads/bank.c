/* SPDX-License-Identifier: MIT */

/* Transfers between two keys, and audits of all keys, each of which must be of one instant. */
#include "random.h"
#include "subject.h"

#include <stdatomic.h>
#include <sys/param.h>
#include <unistd.h>

enum { MAX_TELLERS = 64, TRANSFERS_PER_CLOCK = 16, LEAST_AUDITS = 2 };

struct office {
    struct locks locks;
    const struct subject *subject;
    _Atomic bool is_closed;
};

struct teller {
    struct office *office;
    pthread_t thread;
    uint64_t seed, transfers, longest_ns;
};

static void *make_transfers(void *argument)
{
    struct teller *teller = argument, own = *teller;
    const struct subject *subject = own.office->subject;
    const struct key_set *set = subject->keys;
    uint64_t before = wall_ns();
    do {
        /* Keys are taken in shuffled order, so that finding one costs no cache miss. */
        const uint64_t *keys =
            &set->shuffled[random_below(&own.seed, set->count - UINT64_C(2) * TRANSFERS_PER_CLOCK)];
        for (size_t i = 0; i < TRANSFERS_PER_CLOCK; i++)
            if (!subject->peer->bank->transfer(subject->index, &own.office->locks, keys[2 * i],
                                               keys[2 * i + 1]))
                subject_check(subject, &(struct tally){.wrong = 1});
        const uint64_t now = wall_ns();
        own.longest_ns = MAX(own.longest_ns, now - before);
        own.transfers += TRANSFERS_PER_CLOCK;
        before = now;
    } while (!atomic_load_explicit(&own.office->is_closed, memory_order_relaxed));
    teller->transfers = own.transfers;
    teller->longest_ns = own.longest_ns;
    return NULL;
}

static void audit(struct office *office)
{
    const struct subject *subject = office->subject;
    const struct books books = subject->peer->bank->audit(subject->index, &office->locks);
    const size_t count = subject->keys->count;
    const bool is_right =
        books.accounts == count && books.total % STAMPS == count * FIRST_STAMP % STAMPS;
    subject_check(subject, &(struct tally){.wrong = !is_right});
}

/* It rests as long as it works, or it would never let go of a lock. Returns the mean time. */
static double keep_auditing(struct office *office, uint64_t until_ns)
{
    uint64_t audits = 0, total_ns = 0;
    for (; audits < LEAST_AUDITS || wall_ns() < until_ns; audits++) {
        const uint64_t began = wall_ns();
        audit(office);
        const uint64_t took = wall_ns() - began;
        total_ns += took;
        usleep((useconds_t)(took / 1000));
    }
    return (double)total_ns / (double)audits;
}

static void run_bank(struct subject *subject, const struct trial *trial, bool has_auditor,
                     struct outcome *outcome)
{
    struct office office = {
        {PTHREAD_RWLOCK_INITIALIZER, PTHREAD_MUTEX_INITIALIZER}, subject, false};
    struct teller tellers[MAX_TELLERS];
    const unsigned threads = MIN(trial->threads, MAX_TELLERS);
    subject_fill(subject, 0);
    cost_start(&outcome->cost);
    for (unsigned i = 0; i < threads; i++) {
        tellers[i] = (struct teller){&office, .seed = scramble(trial->repetition) + i};
        start_on_core(&tellers[i].thread, i, make_transfers, &tellers[i]);
    }
    if (has_auditor)
        outcome_add(outcome,
                    keep_auditing(&office, wall_ns() + (uint64_t)(trial->effort.seconds * 1e9)) /
                        1e6,
                    "audit_ms");
    else
        usleep((useconds_t)(trial->effort.seconds * 1e6));
    atomic_store_explicit(&office.is_closed, true, memory_order_relaxed);

    uint64_t transfers = 0, longest_ns = 0;
    for (unsigned i = 0; i < threads; i++) {
        pthread_join(tellers[i].thread, NULL);
        transfers += tellers[i].transfers;
        longest_ns = MAX(longest_ns, tellers[i].longest_ns);
    }
    cost_stop(&outcome->cost, transfers);
    outcome_add(outcome, (double)longest_ns / 1e6, "longest_ms");
    audit(&office);
    subject_settle(subject, subject->keys->count);
}

void measure_transfers(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    run_bank(subject, trial, false, outcome);
}

void measure_audits(struct subject *subject, const struct trial *trial, struct outcome *outcome)
{
    run_bank(subject, trial, true, outcome);
}
