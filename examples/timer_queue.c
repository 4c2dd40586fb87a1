/* SPDX-License-Identifier: MIT */

/*
 * A timer queue that several threads serve. The tree has no release function: whoever takes a timer
 * out, by popping or cancelling it, is its one owner.
 */
#include <err.h>
#include <errno.h>
#include <hbst.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

/*
 * Keys are unique and deadlines are not, so a key is a deadline above a serial number. That leaves
 * 40 bits for the deadline: 34 years of milliseconds.
 */
#define SERIAL_BITS 24
#define SERIAL_MASK ((UINT64_C(1) << SERIAL_BITS) - 1)
#define LAST_DEADLINE (UINT64_MAX >> SERIAL_BITS)

struct timer {
    uint64_t key; /* only for the thread that schedules it */
    unsigned fired, cancelled;
    uint64_t due_at, fired_at;
};

static struct hbst *queue;

/* It may be in use, but only once the serial numbers have wrapped. */
static uint64_t fresh_key(uint64_t deadline)
{
    static _Atomic uint64_t serial;
    return deadline << SERIAL_BITS |
           (atomic_fetch_add_explicit(&serial, 1, memory_order_relaxed) & SERIAL_MASK);
}

static int schedule(struct timer *timer, uint64_t deadline)
{
    int error = deadline > LAST_DEADLINE ? -ERANGE : -EEXIST;
    for (uint64_t tries = 0; error == -EEXIST && tries <= SERIAL_MASK; tries++)
        error = hbst_insert(queue, timer->key = fresh_key(deadline), timer, NULL);
    return error;
}

/*
 * One commit moves the timer, so there is no moment at which it is in the queue twice, or not at
 * all. Returns -ENOENT if it has already been taken.
 */
static int reschedule(struct timer *timer, uint64_t deadline)
{
    struct hbst_step steps[] = {
        {.key = timer->key,
         .condition = HBST_IF_EXPECTED,
         .expected = timer,
         .action = HBST_REMOVE},
        {.condition = HBST_IF_ABSENT, .action = HBST_PUT, .value = timer},
    };
    int error = deadline > LAST_DEADLINE ? -ERANGE : -EEXIST;
    for (uint64_t tries = 0; error == -EEXIST && tries <= SERIAL_MASK; tries++) {
        size_t failed = 0;
        steps[1].key = fresh_key(deadline);
        error = steps[1].key == timer->key ? -EEXIST : hbst_commit(queue, steps, 2, &failed);
        if (error == -EAGAIN)
            error = failed == 0 ? -ENOENT : -EEXIST;
    }
    if (error == 0)
        timer->key = steps[1].key;
    return error;
}

/* Returns 0 if the timer will never fire; -ENOENT or -EAGAIN if it has already been taken. */
static int cancel(struct timer *timer)
{
    void *expected = timer;
    return hbst_remove_if(queue, timer->key, &expected);
}

/* Takes the earliest timer that is due, or returns NULL. */
static struct timer *take_due(uint64_t now)
{
    struct hbst_entry entry;
    const int error = hbst_pop_first(queue, now << SERIAL_BITS | SERIAL_MASK, &entry);
    if (error != 0 && error != -ENOENT)
        errx(EXIT_FAILURE, "cannot pop a timer: %s", strerror(-error));
    return error == 0 ? entry.value : NULL;
}

/* The rest tries it out on a simulated clock, with a thousand timers to each deadline. */
enum { TIMERS = 100000, TICKS = 100, WORKERS = 2 };

static struct timer timers[TIMERS];

static void *run_timers(void *unused)
{
    const struct timer *previous = NULL;
    for (uint64_t now = 0; now <= TICKS; now++) {
        for (struct timer *timer; (timer = take_due(now)) != NULL; previous = timer) {
            if (previous != NULL && previous->fired_at == now && previous >= timer)
                errx(EXIT_FAILURE, "equal deadlines fired out of turn");
            timer->fired++;
            timer->fired_at = now;
        }
    }
    return unused;
}

int main(void)
{
    if (hbst_create(&queue, NULL) != 0)
        errx(EXIT_FAILURE, "cannot create the queue");
    for (size_t i = 0; i < TIMERS; i++) {
        timers[i].due_at = i * 37 % TICKS;
        if (schedule(&timers[i], timers[i].due_at) != 0)
            errx(EXIT_FAILURE, "cannot schedule a timer");
    }

    pthread_t workers[WORKERS];
    for (size_t i = 0; i < WORKERS; i++)
        if (pthread_create(&workers[i], NULL, run_timers, NULL) != 0)
            errx(EXIT_FAILURE, "cannot start a thread");
    unsigned postponed = 0;
    for (size_t i = 0; i < TIMERS; i++) { /* races with the workers */
        if (i % 3 == 0 && cancel(&timers[i]) == 0)
            timers[i].cancelled++;
        if (i % 3 == 1 && reschedule(&timers[i], TICKS) == 0) {
            timers[i].due_at = TICKS;
            postponed++;
        }
    }
    for (size_t i = 0; i < WORKERS; i++)
        pthread_join(workers[i], NULL);
    hbst_destroy(queue);

    unsigned fired = 0;
    for (size_t i = 0; i < TIMERS; i++) {
        if (timers[i].fired + timers[i].cancelled != 1)
            errx(EXIT_FAILURE, "timer %zu was lost, or taken twice", i);
        if (timers[i].fired > 0 && timers[i].fired_at != timers[i].due_at)
            errx(EXIT_FAILURE, "timer %zu fired early or late", i);
        fired += timers[i].fired;
    }
    printf("%u timers fired on time, %u of them postponed; %u were cancelled\n", fired, postponed,
           TIMERS - fired);
    return EXIT_SUCCESS;
}
