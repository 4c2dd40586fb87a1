/* SPDX-License-Identifier: MIT */

#include "scheduler.h"

#include <string.h>

#include "failure.h"
#include "grace.h"
#include "platform/testing.h"

static void (*body)(unsigned thread);
static struct position_in_plan position;
static struct trace trace;
static unsigned started; /* a bit for each thread that has taken a step */
static bool takes_overlay_steps;
static uint64_t now;
static uint64_t *stamps[FIBERS];

static void hand_over(void)
{
    if (position.steps == MAX_STEPS)
        fail("no progress: the threads that are running do not finish");
    const unsigned thread = plan_choose(&position);
    const bool is_free = (position.runnable >> position.thread & 1) == 0;
    trace.decisions[position.steps++] =
        (struct decision){(uint8_t)position.runnable, (uint8_t)thread, is_free};
    position.own_steps[thread]++;
    position.thread = thread;
    fiber_switch(thread);
}

static void step(const void *site)
{
    const unsigned thread = fiber_current();
    if (grace_is_reclaiming())
        return;
    if (thread != HOME) {
        position.site = site;
        /* A thread is first resumed because it was chosen for its first step. */
        if ((started >> thread & 1) != 0)
            hand_over();
        started |= 1U << thread;
        grace_before_step(thread);
    }
    if (stamps[thread] != NULL) {
        *stamps[thread] = clock_tick();
        stamps[thread] = NULL;
    }
}

void hbst_test_step(void)
{
    step(__builtin_return_address(0));
}

void hbst_test_overlay_step(void)
{
    if (takes_overlay_steps)
        step(__builtin_return_address(0));
}

static void run_thread(void)
{
    body(fiber_current());
    position.runnable &= ~(1U << fiber_current());
    if (position.runnable == 0)
        fiber_switch(HOME);
    else
        hand_over();
}

void scheduler_start(void (*thread_body)(unsigned thread))
{
    body = thread_body;
    fibers_start(run_thread);
}

const struct trace *scheduler_run(const struct plan *plan, unsigned threads, bool has_overlays)
{
    static const void *sites[MAX_SITES];
    position = (struct position_in_plan){
        .plan = plan, .runnable = (1U << threads) - 1, .thread = HOME, .sites = sites};
    started = 0;
    takes_overlay_steps = has_overlays;
    hand_over();
    trace.steps = position.steps;
    trace.site_count = position.site_count;
    memcpy(trace.own_steps, position.own_steps, sizeof trace.own_steps);
    return &trace;
}

uint64_t scheduler_own_steps(void)
{
    return fiber_current() == HOME ? 0 : position.own_steps[fiber_current()];
}

uint64_t clock_tick(void)
{
    return ++now;
}

void clock_stamp_next_step(uint64_t *tick)
{
    stamps[fiber_current()] = tick;
}

void clock_reset(void)
{
    now = 0;
}
