/* SPDX-License-Identifier: MIT */

#include "failure.h"

#include <signal.h>
#include <stdio.h>
#include <sys/time.h>
#include <unistd.h>

#include "plan.h"
#include "script.h"

/* Of processor time, so a busy machine cannot trip it. A run takes microseconds. */
enum { PATIENCE_SECONDS = 2 };

static const char *case_name;
static const struct script *blamed_script;
static const struct plan *blamed_plan;
static volatile sig_atomic_t has_moved;

void failure_name_case(const char *name)
{
    case_name = name;
}

void failure_blame(const struct script *script, const struct plan *plan)
{
    blamed_script = script;
    blamed_plan = plan;
    has_moved = true;
}

_Noreturn void fail(const char *fault)
{
    if (blamed_script == NULL) {
        puts(fault);
    } else {
        printf("FAIL %-6s %s: %s\n", kind_names[blamed_script->kind], case_name, fault);
        printf("To replay it: scripts/schedule --shape %s --script '%s' --replay ",
               kind_names[blamed_script->kind], blamed_script->text);
        plan_print(blamed_plan, stdout);
        putchar('\n');
    }
    fflush(stdout);
    _exit(1);
}

/* Printing here is safe enough: the library never calls stdio, and the process is ending. */
static void on_signal(int number)
{
    if (number != SIGVTALRM)
        fail("a crash, as when a freed node is read");
    if (!has_moved)
        fail("a loop that never ends, and touches no node");
    has_moved = false;
}

void failure_watch(void)
{
    static char stack[64 << 10];
    static const int signals[] = {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGVTALRM};
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK | SA_RESTART};
    const struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        sigaction(signals[i], &action, NULL);
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){patience, patience}, NULL);
}
