#include "reclaim/gate.h"

#include "platform/wait.h"

#include <pthread.h>

static pthread_rwlock_t gate = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

_Atomic uint32_t hbst_gate_closers;

void hbst_gate_enter(void)
{
    pthread_rwlock_rdlock(&gate);
}

void hbst_gate_leave(void)
{
    pthread_rwlock_unlock(&gate);
}

static int lock_within(int64_t timeout_ns)
{
    struct timespec end;
    clock_gettime(CLOCK_REALTIME, &end);
    const int64_t ns = end.tv_nsec + timeout_ns;
    end = (struct timespec){end.tv_sec + ns / SECOND, ns % SECOND};
    return pthread_rwlock_timedwrlock(&gate, &end);
}

bool hbst_gate_close(int64_t timeout_ns)
{
    atomic_fetch_add_explicit(&hbst_gate_closers, 1, memory_order_relaxed);
    const int error =
        timeout_ns == FOREVER ? pthread_rwlock_wrlock(&gate) : lock_within(timeout_ns);
    atomic_fetch_sub_explicit(&hbst_gate_closers, 1, memory_order_relaxed);
    return error == 0;
}

void hbst_gate_open(void)
{
    pthread_rwlock_unlock(&gate);
}

/* The child's copy names its holder by a thread ID of the parent's, and counts lost waiters. */
void hbst_gate_reset_in_child(void)
{
    gate = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    atomic_store_explicit(&hbst_gate_closers, 0, memory_order_relaxed);
}
