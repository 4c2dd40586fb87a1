/* SPDX-License-Identifier: MIT */

/*
 * Every call is broken into steps on single keys, and each key is then checked on its own.
 *
 * That states the guarantee of the ordered calls exactly. "Never returns an entry that was absent
 * for the whole call" makes each returned entry a lookup that found it at some instant of the call,
 * and "never skips a key that was present for the whole call" makes each skipped key a lookup that
 * found nothing. The instants of different keys are unrelated, as a walk is no snapshot.
 *
 * A neighbour lookup or a pop claims more: one instant for all its keys. instant.h checks that
 * last. So do commits, snapshots and loads, whose steps form groups: see also precedence.h.
 */
#include "history.h"

#include <inttypes.h>
#include <sys/param.h>

#include "instant.h"
#include "precedence.h"

#define END_OF_ROUND (UINT64_MAX - 1)

struct checker {
    const struct history *history;
    struct key_record *records;
    VECTOR(struct glimpse) glimpses;
    size_t reported_swept;
    unsigned thread; /* whose call is being read */
    const struct log *log;
    size_t call_number; /* in all the logs, from 1 */
    bool has_groups;
    FILE *details;
};

typedef const char *pass_fn(struct checker *checker, const struct call *call);

size_t history_rank(const struct history *history, uint64_t key)
{
    size_t rank = 0;
    for (size_t left = history->key_count; left > 0;) {
        const size_t half = left / 2;
        const bool below = history->keys[rank + half] < key;
        rank += below ? half + 1 : 0;
        left = below ? left - half - 1 : half;
    }
    return rank;
}

static struct key_record *record_of(const struct checker *checker, uint64_t key)
{
    const struct history *history = checker->history;
    const size_t rank = history_rank(history, key);
    return rank < history->key_count && history->keys[rank] == key ? &checker->records[rank] : NULL;
}

static const struct logged_entry *entry_of(const struct checker *checker, const struct call *call,
                                           size_t index)
{
    return &checker->log->entries.items[call->first_entry + index];
}

static void add_step(struct key_record *record, struct step step)
{
    VECTOR_PUSH(record->steps, step);
    if (step.before != step.after) {
        record->busy.began = MIN(record->busy.began, step.span.began);
        record->busy.ended = MAX(record->busy.ended, step.span.ended);
    }
}

static struct step step_of(const struct checker *checker, const struct call *call, uint64_t before,
                           uint64_t after, uint64_t ended)
{
    /* A load's span is cut short where it was seen, and the keys that it lacks share no instant. */
    const bool is_grouped = call->kind > CALL_LOAD || (call->kind == CALL_LOAD && after != ABSENT);
    const size_t group = is_grouped ? checker->call_number : NO_GROUP;
    return (struct step){before,     after,           {call->span.began, ended},
                         call->name, checker->thread, group};
}

static const char *add_call_step(struct checker *checker, const struct call *call, uint64_t key,
                                 uint64_t before, uint64_t after, uint64_t ended)
{
    struct key_record *record = record_of(checker, key);
    if (record == NULL)
        return "a key was returned that was never stored";
    add_step(record, step_of(checker, call, before, after, ended));
    return NULL;
}

static bool removed_by_own_visitor(const struct checker *checker, const struct call *walk,
                                   const struct logged_entry *entry)
{
    for (const struct call *call = walk; call != checker->log->calls.items;) {
        call--;
        if (call->span.began < walk->span.began)
            break;
        if (call->before == entry->value && call->after != entry->value &&
            call->span.ended < entry->seen)
            return true;
    }
    return false;
}

static const char *add_walk(struct checker *checker, const struct call *call)
{
    const char *fault = NULL;
    for (size_t i = 0; i < call->entry_count && fault == NULL; i++) {
        const struct logged_entry *entry = entry_of(checker, call, i);
        if (entry->key < call->low || entry->key > call->high)
            return "a key was returned that is out of range";
        if (i > 0 && (call->reverse ? entry->key >= entry[-1].key : entry->key <= entry[-1].key))
            return "keys were returned out of order";
        if (call->kind != CALL_SNAPSHOT && removed_by_own_visitor(checker, call, entry))
            return "a visitor got an entry that its own thread had removed";
        fault = add_call_step(checker, call, entry->key, entry->value,
                              call->kind == CALL_POP ? ABSENT : entry->value, entry->seen);
    }
    return fault;
}

static void add_sweep(struct checker *checker, const struct call *call)
{
    const struct history *history = checker->history;
    for (size_t i = history_rank(history, call->low);
         i < history->key_count && history->keys[i] <= call->high; i++) {
        struct key_record *record = &checker->records[i];
        VECTOR_PUSH(record->sweeps, call->span);
        record->busy.ended = MAX(record->busy.ended, call->span.ended);
    }
    checker->reported_swept += call->removed;
}

static const char *add_commit(struct checker *checker, const struct call *call)
{
    const char *fault = NULL;
    for (size_t i = 0; i < call->entry_count && fault == NULL; i++) {
        const struct logged_entry *entry = entry_of(checker, call, i);
        fault = add_call_step(checker, call, entry->key, entry->value, entry->after, entry->seen);
    }
    return fault;
}

static const char *add_results(struct checker *checker, const struct call *call)
{
    checker->has_groups |= call->kind >= CALL_LOAD;
    if (call->kind == CALL_ONE_KEY)
        return add_call_step(checker, call, call->low, call->before, call->after, call->span.ended);
    if (call->kind == CALL_COMMIT)
        return add_commit(checker, call);
    if (call->kind == CALL_SWEEP)
        add_sweep(checker, call);
    return call->kind == CALL_SWEEP || call->kind == CALL_LOAD ? NULL : add_walk(checker, call);
}

/* A load's entries appear at once, so all are there by the time that any one has been seen. */
static const char *add_load(struct checker *checker, const struct call *call)
{
    if (call->kind != CALL_LOAD)
        return NULL;
    uint64_t visible = call->span.ended;
    for (size_t i = 0; i < call->entry_count; i++) {
        const struct logged_entry *entry = entry_of(checker, call, i);
        const struct key_record *record = record_of(checker, entry->key);
        for (size_t j = 0; record != NULL && j < record->steps.count; j++)
            if (record->steps.items[j].before == entry->value)
                visible = MIN(visible, record->steps.items[j].span.ended);
    }
    const char *fault = NULL;
    for (size_t i = 0; i < call->entry_count && fault == NULL; i++) {
        const struct logged_entry *entry = entry_of(checker, call, i);
        fault = add_call_step(checker, call, entry->key, ABSENT, entry->value, visible);
    }
    return fault;
}

/* A walk is right about a key if it was absent at any instant. A snapshot has only the one. */
static bool absence_is_in_doubt(const struct call *call, struct span busy)
{
    return call->kind == CALL_SNAPSHOT
               ? call->span.ended >= busy.began && call->span.began <= busy.ended
               : call->span.began >= busy.began && call->span.ended <= busy.ended;
}

/* Each key that a call passed over was absent at some instant of it. */
static const char *add_skipped_keys(struct checker *checker, const struct call *call)
{
    if (call->kind == CALL_ONE_KEY || call->kind == CALL_COMMIT ||
        (!call->finished && call->entry_count == 0))
        return NULL;
    uint64_t low = call->low;
    uint64_t high = call->high;
    if (!call->finished)
        *(call->reverse ? &low : &high) = entry_of(checker, call, call->entry_count - 1)->key;

    const struct history *history = checker->history;
    size_t matched = 0;
    for (size_t i = history_rank(history, low); i < history->key_count && history->keys[i] <= high;
         i++) {
        const size_t next = call->reverse ? call->entry_count - 1 - matched : matched;
        struct key_record *record = &checker->records[i];
        if (matched < call->entry_count && entry_of(checker, call, next)->key == history->keys[i])
            matched++;
        else if (absence_is_in_doubt(call, record->busy))
            add_step(record, step_of(checker, call, ABSENT, ABSENT, call->span.ended));
    }
    return NULL;
}

static const char *add_glimpse(struct checker *checker, const struct call *call)
{
    if ((call->kind != CALL_NEAREST && call->kind != CALL_POP) || call->low > call->high ||
        (!call->finished && call->entry_count == 0))
        return NULL;
    const struct history *history = checker->history;
    const size_t end =
        call->high == UINT64_MAX ? history->key_count : history_rank(history, call->high + 1);
    struct glimpse glimpse = {call->span, history_rank(history, call->low), end, NO_KEY, ANY_VALUE};
    if (call->entry_count > 0) {
        const struct logged_entry *entry = entry_of(checker, call, 0);
        glimpse.found = history_rank(history, entry->key);
        if (call->reverse)
            glimpse.first_absent = glimpse.found + 1;
        else
            glimpse.end_absent = glimpse.found;
        /* A pop returns the value that it removed, which may be later than the one that it saw. */
        if (call->kind == CALL_NEAREST)
            glimpse.value = entry->value;
    }
    VECTOR_PUSH(checker->glimpses, glimpse);
    return glimpse_has_instant(checker->records, &glimpse)
               ? NULL
               : "the answer was not the nearest at any instant of the call";
}

static void describe_call(const struct checker *checker, const struct call *call)
{
    fprintf(checker->details, "thread %u, %s from %#" PRIx64 " to %#" PRIx64 ":\n", checker->thread,
            call->name, call->low, call->high);
    for (size_t i = 0; i < call->entry_count; i++)
        fprintf(checker->details, "  key %#" PRIx64 ", value %" PRIu64 "\n",
                entry_of(checker, call, i)->key, entry_of(checker, call, i)->value);
}

static const char *run_pass(struct checker *checker, pass_fn *pass)
{
    checker->call_number = 1;
    for (checker->thread = 0; checker->thread < checker->history->log_count; checker->thread++) {
        checker->log = &checker->history->logs[checker->thread];
        for (size_t i = 0; i < checker->log->calls.count; i++, checker->call_number++) {
            const struct call *call = &checker->log->calls.items[i];
            const char *fault = pass(checker, call);
            if (fault == NULL)
                continue;
            if (checker->details != NULL)
                describe_call(checker, call);
            return fault;
        }
    }
    return NULL;
}

static int by_beginning(const void *a, const void *b)
{
    const uint64_t first = ((const struct step *)a)->span.began;
    const uint64_t second = ((const struct step *)b)->span.began;
    return (first > second) - (first < second);
}

static void describe_key(FILE *out, uint64_t key, struct key_record *record)
{
    fprintf(out, "key %#" PRIx64 " (ticks, thread, call, value before and after; 0 is absent):\n",
            key);
    qsort(record->steps.items, record->steps.count, sizeof(struct step), by_beginning);
    for (size_t i = 0; i < record->steps.count; i++) {
        const struct step *step = &record->steps.items[i];
        fprintf(out, "  %7" PRIu64 " %7" PRIu64 "  %2u  %-16s %" PRIu64 " -> %" PRIu64 "\n",
                step->span.began, step->span.ended, step->thread, step->call, step->before,
                step->after);
    }
    for (size_t i = 0; i < record->sweeps.count; i++)
        fprintf(out, "  %7" PRIu64 " %7" PRIu64 "      remove_range\n",
                record->sweeps.items[i].began, record->sweeps.items[i].ended);
}

static const char *check_keys(const struct checker *checker)
{
    size_t swept = 0;
    for (size_t i = 0; i < checker->history->key_count; i++) {
        struct key_record *record = &checker->records[i];
        const char *fault =
            linearize(record->steps.items, record->steps.count, record->sweeps.items,
                      record->sweeps.count, &swept, &record->certain);
        if (fault == NULL)
            continue;
        if (checker->details != NULL)
            describe_key(checker->details, checker->history->keys[i], record);
        return fault;
    }
    return swept == checker->reported_swept
               ? NULL
               : "the values that vanished are not as many as remove_range reported";
}

const char *history_check(const struct history *history, FILE *details)
{
    struct key_record *records = zeroed_array(history->key_count, sizeof *records);
    for (size_t i = 0; i < history->key_count; i++) {
        const struct span start = {0, 0};
        const struct span end = {END_OF_ROUND, END_OF_ROUND};
        records[i].busy.began = END_OF_ROUND;
        if (history->initial[i] != ABSENT)
            add_step(&records[i],
                     (struct step){ABSENT, history->initial[i], start, .call = "(start)"});
        if (history->final[i] != ABSENT)
            add_step(&records[i], (struct step){history->final[i], ABSENT, end, .call = "(end)"});
    }

    struct checker checker = {.history = history, .records = records, .details = details};
    const char *fault = run_pass(&checker, add_results);
    if (fault == NULL)
        fault = run_pass(&checker, add_load);
    if (fault == NULL)
        fault = run_pass(&checker, add_skipped_keys);
    if (fault == NULL)
        fault = check_keys(&checker);
    if (fault == NULL)
        fault = run_pass(&checker, add_glimpse);
    if (fault == NULL && checker.has_groups &&
        !groups_have_instants(records, history->key_count, checker.call_number))
        fault = "a commit, snapshot or load had no one instant";
    if (fault == NULL && history->is_short && (checker.glimpses.count > 0 || checker.has_groups) &&
        !events_have_order(records, history->key_count, checker.glimpses.items,
                           checker.glimpses.count))
        fault = "no one order of the calls explains what they found";

    for (size_t i = 0; i < history->key_count; i++) {
        free(records[i].steps.items);
        free(records[i].sweeps.items);
        free(records[i].certain.items);
    }
    free(checker.glimpses.items);
    free(records);
    return fault;
}
