/* SPDX-License-Identifier: MIT */

/* What the stress programs share: failing, time, arguments, RCU flavors and teams of threads. */
#ifndef STRESS_HARNESS_H
#define STRESS_HARNESS_H

#include <urcu/flavor.h>

#include "spelled.h"

#define COUNT_OF(array) (sizeof(array) / sizeof(array)[0])

enum { MAX_THREADS = 64, FLAVOR_COUNT = 4 };

/* Prints the message and ends the process with status 1, from any thread. */
_Noreturn void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Fails with fault, unless it is NULL. */
void fail_on(const char *fault);

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0 : fail("%s:%d: expected %s", __FILE__, __LINE__, #condition))

double seconds_now(void);

#define MIB 1048576.0
size_t resident_bytes(void);

/* Reads a whole decimal number, or ends the process with status 2. */
uint64_t parse_number(const char *text);

struct flavor {
    const char *name;
    const struct rcu_flavor_struct *rcu;
    const struct rcu_flavor_struct *option; /* for hbst_options: NULL for the default flavor */
    bool quiescent; /* a thread holds all that it has seen until it announces otherwise */
};

extern const struct flavor flavors[FLAVOR_COUNT];

/* Registers and unregisters the calling thread, where the flavor needs that. */
void flavor_enter(const struct flavor *flavor);
void flavor_leave(const struct flavor *flavor);

/*
 * Runs work on count new threads that start together, and waits for them. The caller must have
 * entered the flavor, and the threads do.
 */
typedef void work_fn(unsigned index, void *context);
void team_run(const struct flavor *flavor, unsigned count, work_fn *work, void *context);

#endif
