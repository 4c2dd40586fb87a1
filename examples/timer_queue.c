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

struct timer {
    uint64_t deadline, key;
    unsigned fired, cancelled;
};

static struct hbst *queue;

static int schedule(struct timer *timer)
{
    static _Atomic uint64_t serial;
    if (timer->deadline > UINT64_MAX >> SERIAL_BITS)
        return -ERANGE;
    int error = -EEXIST; /* which an insert gives only once the serial numbers have wrapped */
    for (uint64_t tries = 0; error == -EEXIST && tries <= SERIAL_MASK; tries++) {
        const uint64_t number = atomic_fetch_add_explicit(&serial, 1, memory_order_relaxed);
        timer->key = timer->deadline << SERIAL_BITS | (number & SERIAL_MASK);
        error = hbst_insert(queue, timer->key, timer, NULL);
    }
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
    for (uint64_t now = 0; now < TICKS; now++) {
        for (struct timer *timer; (timer = take_due(now)) != NULL; previous = timer) {
            if (timer->deadline != now)
                errx(EXIT_FAILURE, "a timer fired early or late");
            if (previous != NULL && previous->deadline == now && previous >= timer)
                errx(EXIT_FAILURE, "equal deadlines fired out of turn");
            timer->fired++;
        }
    }
    return unused;
}

int main(void)
{
    if (hbst_create(&queue, NULL) != 0)
        errx(EXIT_FAILURE, "cannot create the queue");
    for (size_t i = 0; i < TIMERS; i++) {
        timers[i].deadline = i * 37 % TICKS;
        if (schedule(&timers[i]) != 0)
            errx(EXIT_FAILURE, "cannot schedule a timer");
    }

    pthread_t workers[WORKERS];
    for (size_t i = 0; i < WORKERS; i++)
        if (pthread_create(&workers[i], NULL, run_timers, NULL) != 0)
            errx(EXIT_FAILURE, "cannot start a thread");
    for (size_t i = 0; i < TIMERS; i += 3) /* races with the workers */
        if (cancel(&timers[i]) == 0)
            timers[i].cancelled++;
    for (size_t i = 0; i < WORKERS; i++)
        pthread_join(workers[i], NULL);
    hbst_destroy(queue);

    unsigned fired = 0;
    for (size_t i = 0; i < TIMERS; i++) {
        if (timers[i].fired + timers[i].cancelled != 1)
            errx(EXIT_FAILURE, "timer %zu was lost, or taken twice", i);
        fired += timers[i].fired;
    }
    printf("%u timers fired on time, %u were cancelled\n", fired, TIMERS - fired);
    return EXIT_SUCCESS;
}
