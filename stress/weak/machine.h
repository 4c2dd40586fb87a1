/* SPDX-License-Identifier: MIT */

/* A machine with C11's memory model, which Relacy simulates. Its threads are fibers. */
#ifndef WEAK_MACHINE_H
#define WEAK_MACHINE_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { MACHINE_THREADS = 4 };

/* A run calls set_up alone, then first_thread, which starts the others, and then check alone. */
struct machine_program {
    void (*set_up)(void), (*first_thread)(void), (*check)(void);
    /* Comes before each switch away from a thread, and after each switch to it. */
    void (*suspend)(unsigned thread), (*resume)(unsigned thread);
};

struct machine_search {
    unsigned preemptions; /* every run with up to so many */
    unsigned seeded_runs; /* or if not 0, so many at random */
    /* Relacy lets no sequentially consistent load be stale. This makes those of links acquire. */
    bool has_stale_links;
    const char *weakened;       /* a function, or NULL */
    bool keeps_acquire_release; /* in that function; otherwise its accesses become relaxed */
};

/* Returns the number of runs. A fault prints the run, and ends the process with status 1. */
unsigned long machine_explore(const struct machine_program *program,
                              const struct machine_search *search);
bool machine_has_weakened(void);
__attribute__((noreturn)) void machine_fail(const char *fault);

/* The function of the next atomic access. */
extern const char *machine_site;

unsigned machine_thread(void);
void machine_start(void *(*function)(void *), void *argument);

/* These order nothing. */
void machine_wait(const void *event);
void machine_wake(const void *event);

/* What comes before a release comes before what follows a later acquire of the same object. */
void machine_release(const void *object);
void machine_acquire(const void *object);

/* In place of the C library's. Memory is not used again within a run, and freeing is a write. */
void *machine_allocate(size_t size);
void machine_free(void *block);
void *machine_move(void *to, const void *from, size_t size);
void *machine_fill(void *to, int byte, size_t size);
int machine_compare(const void *one, const void *other, size_t size);
int machine_lock(void *mutex);
int machine_unlock(void *mutex);
long machine_system_call(long number, ...);

#ifdef __cplusplus
}
#endif

#endif
