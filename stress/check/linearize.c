/* SPDX-License-Identifier: MIT */

/*
 * A general checker searches, and drowns when 64 threads share a key. This one need not: values are
 * unique and each update names the value it replaced, so the steps chain themselves into tenures.
 * A tenure runs from an insert, through replacements, to a removal; a lookup that found nothing is
 * an empty one. Tenures cannot overlap, so all that is left is to put them in a row.
 *
 * Of the tenures that can go next without making another miss its deadline, take the one that ends
 * first. That never loses a solution: it ends no later than the solution's own next tenure does,
 * so that one and all after it can still end when they did.
 */
#include "linearize.h"

#include <stdbool.h>
#include <string.h>
#include <sys/param.h>

#define NEVER UINT64_MAX

struct tenure {
    uint64_t ready;    /* it cannot end earlier: the last tick at which one of its steps began */
    uint64_t deadline; /* it cannot start later: the first tick at which one of its steps ended */
    bool swept;        /* it can end only during a sweep */
    size_t id;
};

struct key_history {
    const struct step *steps; /* sorted by before */
    size_t count;
    size_t chained; /* steps that have joined a tenure */
    const struct span *sweeps;
    size_t sweep_count;
};

static int compare(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int by_before(const void *a, const void *b)
{
    return compare(((const struct step *)a)->before, ((const struct step *)b)->before);
}

static int by_ready(const void *a, const void *b)
{
    return compare(((const struct tenure *)a)->ready, ((const struct tenure *)b)->ready);
}

static int by_deadline(const void *a, const void *b)
{
    return compare(((const struct tenure *)a)->deadline, ((const struct tenure *)b)->deadline);
}

size_t first_step_from(const struct step *steps, size_t count, uint64_t value)
{
    size_t low = 0;
    for (size_t high = count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (steps[middle].before < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void join(struct key_history *history, struct tenure *tenure, const struct step *step)
{
    tenure->ready = MAX(tenure->ready, step->span.began);
    tenure->deadline = MIN(tenure->deadline, step->span.ended);
    history->chained++;
}

/* Follows the values from a step that found the key absent until it is absent again. */
static const char *chain(struct key_history *history, const struct step *update,
                         struct tenure *tenure)
{
    while (update != NULL) {
        join(history, tenure, update);
        if (history->chained > history->count)
            return "a value was stored twice";
        if (update->span.ended < tenure->ready)
            return "a value was seen after its removal, or removed before it was stored";
        if (update->after == ABSENT)
            return NULL;

        const uint64_t value = update->after;
        const uint64_t stored = tenure->ready;
        update = NULL;
        for (size_t i = first_step_from(history->steps, history->count, value);
             i < history->count && history->steps[i].before == value; i++) {
            const struct step *step = &history->steps[i];
            if (step->after != value && update != NULL)
                return "a value was removed or replaced twice";
            if (step->after != value)
                update = step;
            else if (step->span.ended < stored)
                return "a value was seen before it was stored";
            else
                join(history, tenure, step);
        }
    }
    tenure->swept = true;
    return NULL;
}

static uint64_t earliest_end(const struct key_history *history, const struct tenure *tenure,
                             uint64_t now)
{
    const uint64_t ready = MAX(now, tenure->ready);
    if (!tenure->swept)
        return ready;
    uint64_t end = NEVER;
    for (size_t i = 0; i < history->sweep_count; i++)
        if (history->sweeps[i].ended >= ready)
            end = MIN(end, MAX(ready, history->sweeps[i].began));
    return end;
}

/* Overwrites the tenure with this id by shifting up those before it, which frees queue[0]. */
static void drop(struct tenure *queue, size_t id)
{
    size_t place = 0;
    while (queue[place].id != id)
        place++;
    memmove(queue + 1, queue, place * sizeof *queue);
}

/* Both queues hold the same tenures, one sorted by ready and one by deadline. */
static bool put_in_a_row(const struct key_history *history, struct tenure *ready,
                         struct tenure *due, size_t count)
{
    for (uint64_t now = 0; count > 0; count--, ready++, due++) {
        const uint64_t second_deadline = count > 1 ? due[1].deadline : NEVER;
        uint64_t best_end = NEVER;
        size_t best = 0;
        for (size_t i = 0; i < count && MAX(now, ready[i].ready) < best_end; i++) {
            const uint64_t end = earliest_end(history, &ready[i], now);
            const uint64_t limit = ready[i].id == due[0].id ? second_deadline : due[0].deadline;
            if (end <= limit && end < best_end) {
                best_end = end;
                best = ready[i].id;
            }
        }
        if (best_end == NEVER)
            return false;
        now = best_end;
        drop(ready, best);
        drop(due, best);
    }
    return true;
}

const char *linearize(struct step *steps, size_t count, const struct span *sweeps,
                      size_t sweep_count, size_t *swept, struct spans *certain)
{
    if (count == 0)
        return NULL;
    qsort(steps, count, sizeof *steps, by_before);
    struct key_history history = {steps, count, 0, sweeps, sweep_count};
    const size_t tenures = first_step_from(steps, count, ABSENT + 1);
    struct tenure *ready = zeroed_array(2 * tenures, sizeof *ready);
    struct tenure *due = ready + tenures;

    const char *fault = NULL;
    for (size_t i = 0; i < tenures && fault == NULL; i++) {
        ready[i] = (struct tenure){.deadline = NEVER, .id = i};
        fault = chain(&history, &steps[i], &ready[i]);
        if (fault == NULL && earliest_end(&history, &ready[i], 0) == NEVER)
            fault = "a value was lost";
        *swept += ready[i].swept;
        const struct span inside = {ready[i].deadline, ready[i].ready};
        if (inside.began < inside.ended)
            VECTOR_PUSH(*certain, inside);
        due[i] = ready[i];
    }
    if (fault == NULL && history.chained != count)
        fault = "a value was seen that was never stored under this key";
    if (fault == NULL) {
        qsort(ready, tenures, sizeof *ready, by_ready);
        qsort(due, tenures, sizeof *due, by_deadline);
        if (!put_in_a_row(&history, ready, due, tenures))
            fault = "the key was found absent, or was added, while it was present";
    }
    free(ready);
    return fault;
}
