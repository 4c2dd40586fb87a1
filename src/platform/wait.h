/* Sleeping and spinning. None of it is a cancellation point, and none of it changes errno. */
#ifndef HBST_PLATFORM_WAIT_H
#define HBST_PLATFORM_WAIT_H

#include "platform/compiler.h"

#include <ck_backoff.h>
#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define MILLISECOND INT64_C(1000000)
#define SECOND (1000 * MILLISECOND)
#define FOREVER INT64_C(-1)

static inline int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

/* Cheaper, and up to a tick of the kernel's behind. */
static inline int64_t coarse_now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

static inline void futex(_Atomic uint32_t *word, int operation, uint32_t argument,
                         const struct timespec *timeout)
{
    const int saved = errno;
    syscall(SYS_futex, word, operation, argument, timeout, NULL, 0);
    errno = saved;
}

/* Sleeps while *word is expected. May return early. */
static inline void futex_wait(_Atomic uint32_t *word, uint32_t expected, int64_t timeout_ns)
{
    const struct timespec timeout = {timeout_ns / SECOND, timeout_ns % SECOND};
    futex(word, FUTEX_WAIT_PRIVATE, expected, timeout_ns == FOREVER ? NULL : &timeout);
}

static inline void sleep_ns(int64_t duration)
{
    _Atomic uint32_t never_woken = 0;
    futex_wait(&never_woken, 0, duration);
}

static inline void futex_wake_all(_Atomic uint32_t *word)
{
    futex(word, FUTEX_WAKE_PRIVATE, INT_MAX, NULL);
}

/* Spins after a lost race, twice as long for each one lost before. */
static inline void back_off(unsigned losses)
{
    enum { FIRST_SPINS = 32, MOST_DOUBLINGS = 7 };
    ck_backoff_t spins = (ck_backoff_t)FIRST_SPINS << MIN(losses, MOST_DOUBLINGS);
    ck_backoff_eb(&spins);
}

#endif
