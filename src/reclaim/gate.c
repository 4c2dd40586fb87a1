/*
 * Not a pthread rwlock, which a forked child can neither unlock nor, under TSan, set up afresh.
 * All accesses are sequentially consistent, and each pairs with the change before it.
 */
#include "reclaim/gate.h"

#include "platform/wait.h"

_Atomic uint32_t hbst_gate;

void hbst_gate_enter(void)
{
    for (;;) {
        uint32_t seen = atomic_load(&hbst_gate);
        if ((seen & GATE_CLOSED) != 0)
            futex_wait(&hbst_gate, seen, FOREVER);
        else if (atomic_compare_exchange_weak(&hbst_gate, &seen, seen + 1))
            return;
    }
}

void hbst_gate_admit(void)
{
    atomic_fetch_add(&hbst_gate, 1);
}

void hbst_gate_leave(void)
{
    if (atomic_fetch_sub(&hbst_gate, 1) == GATE_CLOSED + 1)
        futex_wake_all(&hbst_gate);
}

/* Returns false if the deadline has passed. */
static bool await_change(uint32_t seen, int64_t deadline)
{
    const int64_t left = deadline == FOREVER ? SECOND : deadline - now_ns();
    if (left > 0)
        futex_wait(&hbst_gate, seen, left);
    return left > 0;
}

bool hbst_gate_close(int64_t timeout_ns)
{
    const int64_t deadline = timeout_ns == FOREVER ? FOREVER : now_ns() + timeout_ns;
    uint32_t seen;
    while (((seen = atomic_fetch_or(&hbst_gate, GATE_CLOSED)) & GATE_CLOSED) != 0)
        if (!await_change(seen, deadline)) /* another fork has closed it */
            return false;
    while ((seen = atomic_load(&hbst_gate)) != GATE_CLOSED) {
        if (!await_change(seen, deadline)) {
            hbst_gate_open();
            return false;
        }
    }
    return true;
}

void hbst_gate_open(void)
{
    atomic_fetch_and(&hbst_gate, ~GATE_CLOSED);
    futex_wake_all(&hbst_gate);
}

void hbst_gate_reset_in_child(bool is_inside)
{
    atomic_store_explicit(&hbst_gate, is_inside, memory_order_relaxed);
}
