/* SPDX-License-Identifier: MIT */

#include "plan.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "random.h"

/* A random schedule switches at one step in 2, 4... or 2^this, as its seed says. */
enum { SWITCH_RATES = 6 };

static const char *const plan_names[PLAN_KINDS] = {
    "switches:", "random:", "stop:", "turns:", "sites:"};

static bool is_among(unsigned threads, uint64_t thread)
{
    return thread < MAX_THREADS && (threads >> thread & 1) != 0;
}

static unsigned first_from(unsigned threads, unsigned thread)
{
    while (!is_among(threads, thread % FIBERS))
        thread++;
    return thread % FIBERS;
}

static unsigned follow_switches(struct position_in_plan *at)
{
    const uint64_t *next = &at->plan->numbers[at->state];
    if (at->state < at->plan->count && next[0] == at->steps) {
        at->state += 2;
        if (is_among(at->runnable, next[1]))
            return (unsigned)next[1];
    }
    return first_from(at->runnable, at->thread);
}

static unsigned draw(struct position_in_plan *at, unsigned threads)
{
    const uint64_t seed = at->plan->numbers[0];
    uint64_t state = scramble(seed) + at->steps;
    if (is_among(threads, at->thread) && random_below(&state, 2U << seed % SWITCH_RATES) != 0)
        return at->thread;
    for (;;) {
        const unsigned thread = (unsigned)random_below(&state, MAX_THREADS);
        if (is_among(threads, thread) && (thread != at->thread || threads == 1U << thread))
            return thread;
    }
}

/* With a seed of 0 the victim runs alone until it stops. */
static unsigned stop_victim(struct position_in_plan *at)
{
    const uint64_t *numbers = at->plan->numbers;
    const unsigned victim = (unsigned)(numbers[1] % MAX_THREADS);
    const unsigned others = at->runnable & ~(1U << victim);
    if (at->own_steps[victim] >= numbers[2] && others != 0)
        return draw(at, others);
    return numbers[0] == 0 && others != at->runnable ? victim : draw(at, at->runnable);
}

static unsigned take_turns(struct position_in_plan *at)
{
    const uint64_t *numbers = at->plan->numbers;
    if (at->steps < at->state && is_among(at->runnable, at->thread))
        return at->thread;
    const unsigned thread = first_from(at->runnable, at->thread + 1);
    at->state = at->steps + numbers[at->steps == 0 ? 0 : 1 + thread];
    return thread;
}

/* This keeps time with any retry loop: say, each thread gives way just before its CAS. */
static unsigned yield_at_sites(struct position_in_plan *at)
{
    size_t site = 0;
    while (site < at->site_count && at->sites[site] != at->site)
        site++;
    if (site == at->site_count && site < MAX_SITES)
        at->sites[at->site_count++] = at->site;
    const bool yields = site == at->plan->numbers[0] || site == at->plan->numbers[1];
    return first_from(at->runnable, at->thread + yields);
}

unsigned plan_choose(struct position_in_plan *at)
{
    switch (at->plan->kind) {
    case PLAN_RANDOM:
        return draw(at, at->runnable);
    case PLAN_STOP:
        return stop_victim(at);
    case PLAN_TURNS:
        return take_turns(at);
    case PLAN_SITES:
        return yield_at_sites(at);
    default:
        return follow_switches(at);
    }
}

void plan_print(const struct plan *plan, FILE *out)
{
    fputs(plan_names[plan->kind], out);
    for (size_t i = 0; i < plan->count; i++)
        fprintf(out, "%s%" PRIu64, i == 0 ? "" : ",", plan->numbers[i]);
}

bool plan_parse(struct plan *plan, const char *text)
{
    static const size_t counts[PLAN_KINDS] = {0, 1, 3, 1 + MAX_THREADS, 2};
    *plan = (struct plan){0};
    while (strncmp(text, plan_names[plan->kind], strlen(plan_names[plan->kind])) != 0)
        if (++plan->kind == PLAN_KINDS)
            return false;
    text += strlen(plan_names[plan->kind]);
    errno = 0;
    while (isdigit((unsigned char)*text) && plan->count < MAX_PLAN_NUMBERS) {
        char *end;
        plan->numbers[plan->count++] = strtoull(text, &end, 10);
        text = end + (*end == ',');
    }
    return *text == '\0' && errno == 0 &&
           (plan->kind == PLAN_SWITCHES ? plan->count % 2 == 0 : plan->count == counts[plan->kind]);
}
