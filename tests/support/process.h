/* SPDX-License-Identifier: MIT */
/* Starting threads, waiting for them, and watching the process. */
#ifndef HBST_TESTS_PROCESS_H
#define HBST_TESTS_PROCESS_H

#include <pthread.h>
#include <stdbool.h>
#include <sys/types.h>

/* An assertion for any thread or child process; cmocka's work on the test's own thread alone. */
#define REQUIRE(condition) ((condition) ? (void)0 : give_up(__FILE__, __LINE__, #condition))

/* Polls until the condition holds. The limit is for a hang, and says nothing about speed. */
#define AWAIT(condition)                                                                           \
    do {                                                                                           \
        for (unsigned naps = 0; naps <= MAX_NAPS && !(condition); naps++)                          \
            naps < MAX_NAPS ? nap(100) : give_up(__FILE__, __LINE__, "in time: " #condition);      \
    } while (0)

enum { MAX_NAPS = 300000 };

_Noreturn void give_up(const char *file, int line, const char *expectation);

void nap(unsigned microseconds);
/* Leaves time for something that must not happen to happen. */
void linger(void);

pthread_t start_thread(void *(*function)(void *), void *argument);
void join_thread(pthread_t thread);

/* Runs function(index, context) on count threads that start together, and waits for them all. */
void run_threads(size_t count, void (*function)(size_t index, void *context), void *context);

/* Waits for a child process, and tells whether it exited with 0. */
bool child_succeeded(pid_t child);

size_t resident_bytes(void);
size_t huge_page_bytes(void);
size_t thread_count(void);

/* Counts the threads with this name, and stores the ID of one unless last is NULL. */
size_t threads_named(const char *name, pid_t *last);

/* Counts the mappings that have one of the kernel's two-letter flags, or given "", all of them. */
size_t mappings_with_flag(const char *flag);

#endif
