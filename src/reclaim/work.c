#include "reclaim/work.h"

#include "platform/wait.h"
#include "reclaim/gate.h"
#include "reclaim/pass.h"

#define NAP (10 * MILLISECOND)
#define TRIM_WHEN_IDLE_FOR (250 * MILLISECOND)
#define TRIM_AT_LEAST_EVERY (10 * SECOND)

/*
 * No wake-up is lost: we store the state and then look for work, wakers store their work and then
 * look at the state, and all four accesses are sequentially consistent.
 */
static bool lie_down(struct reclaimer *reclaimer, enum reclaimer_state state)
{
    /* Pairs with the loads in hbst_reclaimer_wake, hbst_backlog_publish and hand_over. */
    atomic_store(&reclaimer->state, state);
    /* The load pairs with the store in join. */
    return !atomic_load(&reclaimer->stopping) && !hbst_chunks_lack_spares() &&
           (state == RECLAIMER_ASLEEP ? !hbst_pass_is_due(reclaimer)
                                      : !hbst_pass_is_requested(reclaimer) &&
                                            reclaimer_backlog(reclaimer) < BACKLOG_WORTH_A_PASS);
}

/* Pairs with the CAS in hbst_reclaimer_wake. Returns the state that it was in. */
static uint32_t get_up(struct reclaimer *reclaimer)
{
    return atomic_exchange(&reclaimer->state, RECLAIMER_WORKING);
}

/* Naps so that a batch can gather, or sleeps until there is any work. Returns false if woken. */
static bool rest(struct reclaimer *reclaimer, enum reclaimer_state state, int64_t timeout)
{
    const bool is_idle = lie_down(reclaimer, state);
    if (is_idle)
        futex_wait(&reclaimer->state, state, timeout);
    return get_up(reclaimer) == state && is_idle;
}

/* Sleeps until there is work. Returns false if the thread is to end instead. */
static bool hibernate(struct reclaimer *reclaimer)
{
    if (lie_down(reclaimer, RECLAIMER_ASLEEP)) {
        if (hbst_reclaimer_leave_if_due(reclaimer))
            return false;
        futex_wait(&reclaimer->state, RECLAIMER_ASLEEP, FOREVER);
    }
    get_up(reclaimer);
    return true;
}

static int64_t trim(enum activity activity)
{
    hbst_gate_enter();
    if (activity == HEAP_IDLE)
        hbst_pool_drop_spares();
    hbst_pool_trim(activity);
    hbst_pool_make_huge(activity);
    hbst_gate_leave();
    return now_ns();
}

void hbst_reclaimer_work(struct reclaimer *reclaimer)
{
    /* Pairs with the store in join. */
    for (int64_t trimmed_at = now_ns(); !atomic_load(&reclaimer->stopping);) {
        hbst_gate_enter();
        hbst_pool_tend();
        hbst_gate_leave();
        if (hbst_pass_is_due(reclaimer)) {
            if (!hbst_pass_run(reclaimer))
                return;
            if (now_ns() - trimmed_at > TRIM_AT_LEAST_EVERY)
                trimmed_at = trim(HEAP_BUSY);
            rest(reclaimer, RECLAIMER_NAPPING, NAP);
        } else if (rest(reclaimer, RECLAIMER_ASLEEP, TRIM_WHEN_IDLE_FOR)) {
            trim(HEAP_IDLE);
            if (!hibernate(reclaimer))
                return;
            trimmed_at = now_ns();
        }
    }
}
