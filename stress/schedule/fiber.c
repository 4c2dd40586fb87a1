/* SPDX-License-Identifier: MIT */

/* The fortified longjmp refuses to change stacks. */
#undef _FORTIFY_SOURCE

#include "fiber.h"

#include <setjmp.h>
#include <ucontext.h>

#include "failure.h"
#include "reclaim/thread.h"

enum { STACK_SIZE = 256 << 10 };

static struct fiber {
    jmp_buf resume;
    struct thread self;
    struct seat seat;
} fibers[FIBERS];

static unsigned current = HOME;
static void (*fiber_body)(void);

static void enter(void)
{
    for (fiber_switch(HOME);;)
        fiber_body();
}

/* swapcontext saves the signal mask, at the cost of a system call, so ucontext only launches. */
static void launch(unsigned number)
{
    static char stacks[MAX_THREADS][STACK_SIZE];
    static ucontext_t context;
    if (getcontext(&context) != 0)
        fail("getcontext failed");
    context.uc_stack = (stack_t){.ss_sp = stacks[number], .ss_size = STACK_SIZE};
    makecontext(&context, enter, 0);
    fibers[HOME].self = hbst_self;
    hbst_self.seat = &fibers[number].seat;
    current = number;
    if (_setjmp(fibers[HOME].resume) == 0)
        setcontext(&context);
}

void fibers_start(void (*body)(void))
{
    fiber_body = body;
    for (unsigned number = 0; number < FIBERS; number++)
        fibers[number].seat.number = number;
    hbst_self.seat = &fibers[HOME].seat;
    for (unsigned number = 0; number < MAX_THREADS; number++)
        launch(number);
}

void fiber_switch(unsigned next)
{
    if (next == current)
        return;
    fibers[current].self = hbst_self;
    if (_setjmp(fibers[current].resume) != 0)
        return;
    current = next;
    hbst_self = fibers[next].self;
    _longjmp(fibers[next].resume, 1);
}

unsigned fiber_current(void)
{
    return current;
}
