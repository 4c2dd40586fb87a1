/* SPDX-License-Identifier: MIT */

/* Clocks, memory and fatal errors. */
#ifndef BENCH_SYSTEM_H
#define BENCH_SYSTEM_H

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum { HUGE_PAGE_BYTES = 2 << 20 };

__attribute__((noreturn, format(printf, 1, 2))) void die(const char *format, ...);

/* From malloc; these die rather than fail. */
__attribute__((returns_nonnull)) void *allocate(size_t size);
__attribute__((returns_nonnull)) void *allocate_zeroed(size_t size);

/* Zeroed huge pages from the system, so that the benchmark's arrays leave nothing in malloc. */
__attribute__((returns_nonnull)) void *map_array(size_t count, size_t size);
void unmap_array(void *array, size_t count, size_t size);

uint64_t wall_ns(void);
uint64_t process_cpu_ns(void);
uint64_t thread_cpu_ns(void);

/* This process's anonymous resident bytes, and how many of them are in huge pages. */
struct residence {
    double bytes, huge_bytes;
};

struct residence residence_now(void);

/* Copies the rest of the file's first line that starts with the prefix, or "unknown". */
void read_system_line(const char *path, const char *prefix, char *text, size_t capacity);

/* How many cores this process may run on, and the nth of them, wrapping around. */
unsigned usable_cores(void);
unsigned usable_core(unsigned n);

/* Starts a thread on the nth core: a short run would not wait for the scheduler to spread them. */
void start_on_core(pthread_t *thread, unsigned n, void *(*function)(void *), void *argument);

#ifdef __cplusplus
}
#endif

#endif
