/* What the library keeps for each thread. */
#ifndef HBST_RECLAIM_THREAD_H
#define HBST_RECLAIM_THREAD_H

#include "alloc/pool.h"

/*
 * A thread takes a seat at its first update, and leaves it to a later thread when it exits. Trees
 * and reclaimers file what they keep for a thread by seat, so short-lived threads cost no memory.
 */
struct seat {
    uint32_t number;
    struct seat *next_vacant;
    struct queue *put_off; /* a list: see hbst_backlog_attend */
    struct pool_cache cache;
};

/* How a fork by this thread has been prepared for: see fork.c. */
enum fork_state { FORK_NONE, FORK_UNPREPARED, FORK_AT_REST, FORK_HOOKED };

struct thread {
    struct urcu_bp_reader **bp_reader; /* see rcu.h */
    struct seat *seat;
    struct memberships *memberships; /* on a reclaimer only: see flavor.h */
    uint64_t removals;               /* entries that this thread has removed or replaced */
    uint32_t no_wait_depth;          /* open hbst_read_lock sections, visits and callbacks */
    enum fork_state fork;
    bool is_dismissed; /* it was a reclaimer, and has stopped itself */
};

/* The default model would make every access from the shared library a function call. */
extern _Thread_local struct thread hbst_self __attribute__((tls_model("initial-exec")));

/* Seats the calling thread. Returns NULL if memory is short. */
struct seat *hbst_thread_take_seat(void);

/* Does now what the thread's exit would do. */
void hbst_thread_leave_seat(void);

/* A cached block keeps its page resident, and after much freeing it may be the only one there. */
static inline void thread_empty_cache(void)
{
    if (hbst_self.seat != NULL)
        hbst_pool_empty_cache(&hbst_self.seat->cache);
}

/* Around a fork. In the child, the seats of the threads that are gone stay taken. */
void hbst_thread_lock_seats(void);
void hbst_thread_unlock_seats(void);

#endif
