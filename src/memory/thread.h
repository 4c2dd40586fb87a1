/* What the library keeps for each thread. */
#ifndef HBST_MEMORY_THREAD_H
#define HBST_MEMORY_THREAD_H

#include "memory/pool.h"

/*
 * A thread takes a seat at its first update, and leaves it to a later thread when it exits. Trees
 * and reclaimers file their per-thread records by seat, so short-lived threads cost no memory.
 */
struct seat {
    uint32_t number;
    struct seat *next_vacant;
    struct lane *put_off; /* a list: see hbst_lane_attend */
    struct pool_cache cache;
};

struct thread {
    struct urcu_bp_reader **bp_reader; /* see rcu.h */
    struct seat *seat;
    struct memberships *memberships; /* on a reclaimer only: see flavor.h */
    uint64_t removals;               /* entries that this thread has removed or replaced */
    uint32_t holds;                  /* open hbst_read_lock sections, visits and callbacks */
};

/* The default model would make every access from the shared library a function call. */
extern _Thread_local struct thread hbst_self __attribute__((tls_model("initial-exec")));

/* Seats the calling thread. Returns NULL if memory is short. */
struct seat *hbst_thread_take_seat(void);

/* Around a fork. In the child, the seats of the threads that are gone stay taken. */
void hbst_thread_lock_seats(void);
void hbst_thread_unlock_seats(void);

#endif
