/* SPDX-License-Identifier: MIT */
#include "step.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>

#include "step_commit.h"

enum { MAX_AMOUNT = UINT8_MAX, MAX_HEIGHT = 65, STOPPED = 7 };

/* Result pointers start here, to show when a call writes to one that it should leave alone. */
static char untouched;
static const struct hbst_entry untouched_entry = {0x5eed, &untouched};

typedef const char *check_fn(struct hbst *tree, struct model *model, const struct step *step);

static bool same(const struct hbst_entry *a, const struct hbst_entry *b)
{
    return a->key == b->key && a->value == b->value;
}

/* The span's entry that is nth from one end, or NULL. */
static const struct hbst_entry *nth(const struct model *model, struct model_span span, size_t n,
                                    bool reverse)
{
    if (n >= span.end - span.begin)
        return NULL;
    return &model->entries[reverse ? span.end - 1 - n : span.begin + n];
}

static const char *judge_value(bool right_result, const void *value,
                               const struct hbst_entry *wanted)
{
    if (!right_result)
        return "wrong result";
    return value == (wanted ? wanted->value : &untouched) ? NULL : "wrong value";
}

static const char *judge_entry(bool found, const struct hbst_entry *entry,
                               const struct hbst_entry *wanted)
{
    if (found != (wanted != NULL))
        return "wrong result";
    return same(entry, wanted ? wanted : &untouched_entry) ? NULL : "wrong entry";
}

static const char *check_store(struct hbst *tree, struct model *model, const struct step *step)
{
    const bool put = step->call == CALL_PUT;
    const struct hbst_entry *present = model_find(model, step->key);
    const int if_present = put ? 1 : -EEXIST;
    const int wanted = step->key > model->max_key ? -ERANGE : present ? if_present : 0;
    void *old = &untouched;
    const int result = (put ? hbst_put : hbst_insert)(tree, step->key, step->value, &old);
    const char *fault = judge_value(result == wanted, old, present);
    if (wanted >= 0)
        model_put(model, step->key, step->value);
    return fault;
}

static const char *check_remove(struct hbst *tree, struct model *model, const struct step *step)
{
    const struct hbst_entry *present = model_find(model, step->key);
    void *old = &untouched;
    const int result = hbst_remove(tree, step->key, &old);
    const char *fault = judge_value(result == (present ? 0 : -ENOENT), old, present);
    model_remove(model, step->key, step->key);
    return fault;
}

static const char *check_if(struct hbst *tree, struct model *model, const struct step *step)
{
    const bool replace = step->call == CALL_REPLACE_IF;
    const struct hbst_entry *present = model_find(model, step->key);
    const int wanted = !present ? -ENOENT : step->expect_wrongly ? -EAGAIN : 0;
    void *expected =
        present ? (void *)((uintptr_t)present->value + step->expect_wrongly) : &untouched;
    const int result = replace ? hbst_replace_if(tree, step->key, &expected, step->value)
                               : hbst_remove_if(tree, step->key, &expected);
    const char *fault = judge_value(result == wanted, expected, present);
    if (wanted == 0 && replace)
        model_put(model, step->key, step->value);
    else if (wanted == 0)
        model_remove(model, step->key, step->key);
    return fault;
}

static const char *check_pop(struct hbst *tree, struct model *model, const struct step *step)
{
    const bool last = step->call == CALL_POP_LAST;
    const struct model_span span =
        last ? model_range(model, step->key, UINT64_MAX) : model_range(model, 0, step->key);
    const struct hbst_entry *wanted = nth(model, span, 0, last);
    struct hbst_entry entry = untouched_entry;
    const int result = (last ? hbst_pop_last : hbst_pop_first)(tree, step->key, &entry);
    if (result != 0 && result != -ENOENT)
        return "unexpected error";
    const char *fault = judge_entry(result == 0, &entry, wanted);
    if (wanted)
        model_remove(model, wanted->key, wanted->key);
    return fault;
}

static const char *check_get(struct hbst *tree, struct model *model, const struct step *step)
{
    const struct hbst_entry *present = model_find(model, step->key);
    void *value = &untouched;
    const bool found = hbst_get(tree, step->key, &value);
    return judge_value(found == (present != NULL), value, present);
}

static const char *check_get_many(struct hbst *tree, struct model *model, const struct step *step)
{
    uint64_t keys[MAX_AMOUNT] = {0};
    void *values[MAX_AMOUNT];
    bool found[MAX_AMOUNT];
    for (size_t i = 0; i < step->amount; i++) {
        keys[i] = step->key + i * step->other;
        if (i % 2 != 0 && model->count > 0) /* so that sparse trees get hits too */
            keys[i] = model->entries[keys[i] % model->count].key;
        values[i] = &untouched;
        found[i] = !model_find(model, keys[i]);
    }
    size_t hits = hbst_get_many(tree, keys, step->amount, values, found);
    for (size_t i = 0; i < step->amount; i++) {
        const struct hbst_entry *present = model_find(model, keys[i]);
        if (found[i] != (present != NULL) || values[i] != (present ? present->value : NULL))
            return "wrong answer for one key";
        hits -= found[i];
    }
    return hits == 0 ? NULL : "wrong number found";
}

static const char *check_depth(struct hbst *tree, struct model *model, const struct step *step)
{
    const int depth = hbst_depth(tree, step->key);
    if (!model_find(model, step->key))
        return depth == -ENOENT ? NULL : "a depth for an absent key";
    return depth >= 1 && depth <= MAX_HEIGHT ? NULL : "impossible depth";
}

static const char *check_end(struct hbst *tree, struct model *model, const struct step *step)
{
    const bool last = step->call == CALL_LAST;
    struct hbst_entry entry = untouched_entry;
    const bool found = (last ? hbst_last : hbst_first)(tree, &entry);
    return judge_entry(found, &entry, nth(model, model_range(model, 0, UINT64_MAX), 0, last));
}

static const char *check_neighbour(struct hbst *tree, struct model *model, const struct step *step)
{
    const bool below = step->call == CALL_FLOOR || step->call == CALL_LOWER;
    const bool strict = step->call == CALL_LOWER || step->call == CALL_HIGHER;
    const struct model_span at = model_range(model, step->key, step->key);
    const struct model_span span =
        below ? (struct model_span){0, strict ? at.begin : at.end}
              : (struct model_span){strict ? at.end : at.begin, model->count};
    struct hbst_entry entry = untouched_entry;
    const bool found = below ? (strict ? hbst_lower : hbst_floor)(tree, step->key, &entry)
                             : (strict ? hbst_higher : hbst_ceiling)(tree, step->key, &entry);
    return judge_entry(found, &entry, nth(model, span, 0, below));
}

static const char *check_scan(struct hbst *tree, struct model *model, const struct step *step)
{
    const bool reverse = step->call == CALL_SCAN_REVERSE;
    const struct model_span span = model_range(model, step->key, step->other);
    struct hbst_entry entries[MAX_AMOUNT + 1];
    for (size_t i = 0; i <= step->amount; i++)
        entries[i] = untouched_entry;
    const size_t count = (reverse ? hbst_scan_reverse : hbst_scan)(tree, step->key, step->other,
                                                                   entries, step->amount);
    const char *fault = NULL;
    for (size_t i = 0; i <= step->amount && !fault; i++)
        fault = judge_entry(i < count, &entries[i],
                            i < step->amount ? nth(model, span, i, reverse) : NULL);
    return fault;
}

struct walk {
    const struct model *model;
    struct model_span span;
    bool reverse;
    size_t visited, stop_after;
};

static int visit(uint64_t key, void *value, void *context)
{
    struct walk *walk = context;
    const struct hbst_entry *wanted = nth(walk->model, walk->span, walk->visited, walk->reverse);
    if (!wanted || !same(wanted, &(struct hbst_entry){key, value}))
        return -1;
    return ++walk->visited == walk->stop_after ? STOPPED : 0;
}

/* A stop_after of 0 lets the walk run to its end. */
static const char *judge_walk(const struct hbst *tree, const struct model *model, uint64_t low,
                              uint64_t high, bool reverse, size_t stop_after)
{
    struct walk walk = {model, model_range(model, low, high), reverse, 0, stop_after};
    const size_t length = walk.span.end - walk.span.begin;
    const bool stops = stop_after != 0 && stop_after <= length;
    const int result =
        (reverse ? hbst_for_each_reverse : hbst_for_each)(tree, low, high, visit, &walk);
    if (result != (stops ? STOPPED : 0))
        return "a walk met a wrong entry or gave a wrong result";
    return walk.visited == (stops ? stop_after : length) ? NULL : "a walk ended in the wrong place";
}

static const char *check_for_each(struct hbst *tree, struct model *model, const struct step *step)
{
    return judge_walk(tree, model, step->key, step->other, step->call == CALL_FOR_EACH_REVERSE,
                      step->amount);
}

/* A few steps each way, as the bits of the amount say, after a seek if the step has a value. */
static const char *check_cursor(struct hbst *tree, struct model *model, const struct step *step)
{
    struct hbst_cursor cursor;
    hbst_cursor_init(&cursor, tree, step->key, step->other);
    const struct model_span whole = model_range(model, step->key, step->other);
    struct model_span ahead = whole, behind = whole;
    if (step->value != NULL) {
        const uint64_t key = step->key + (uintptr_t)step->value;
        hbst_cursor_seek(&cursor, key);
        ahead = model_range(model, key > step->key ? key : step->key, step->other);
        behind = model_range(model, step->key, key < step->other ? key : step->other);
    }
    const char *fault = NULL;
    for (unsigned i = 0; i < CHAR_BIT && !fault; i++) {
        const bool reverse = (step->amount >> i & 1) != 0;
        const struct hbst_entry *wanted = nth(model, reverse ? behind : ahead, 0, reverse);
        struct hbst_entry entry = untouched_entry;
        const bool found = (reverse ? hbst_cursor_prev : hbst_cursor_next)(&cursor, &entry);
        fault = judge_entry(found, &entry, wanted);
        if (wanted) {
            behind = (struct model_span){whole.begin, (size_t)(wanted - model->entries)};
            ahead = (struct model_span){behind.end + 1, whole.end};
        }
    }
    return fault;
}

static const char *check_count_range(struct hbst *tree, struct model *model,
                                     const struct step *step)
{
    const struct model_span span = model_range(model, step->key, step->other);
    return hbst_count_range(tree, step->key, step->other) == span.end - span.begin ? NULL
                                                                                   : "wrong count";
}

static const char *check_remove_range(struct hbst *tree, struct model *model,
                                      const struct step *step)
{
    size_t removed = SIZE_MAX;
    if (hbst_remove_range(tree, step->key, step->other, &removed) != 0)
        return "unexpected error";
    return removed == model_remove(model, step->key, step->other) ? NULL : "wrong number removed";
}

static const char *check_load(struct hbst *tree, struct model *model, const struct step *step)
{
    struct hbst_entry entries[MAX_AMOUNT] = {{0, NULL}};
    bool too_wide = false, repeats = false;
    for (size_t i = 0; i < step->amount; i++) {
        /* Later keys wrap around within key_bits, which also takes them out of order. */
        const uint64_t key = i == 0 ? step->key : (step->key + i * step->other) & model->max_key;
        entries[i] = (struct hbst_entry){key, (void *)((uintptr_t)step->value + i)};
        too_wide |= key > model->max_key;
        for (size_t j = 0; j < i; j++)
            repeats |= entries[j].key == key;
    }
    const int result = hbst_load(tree, entries, step->amount);
    if (too_wide || repeats || model->count > 0) {
        /* The contract does not say which of several errors comes first. */
        const bool justified = (result == -ERANGE && too_wide) || (result == -EEXIST && repeats) ||
                               (result == -ENOTEMPTY && model->count > 0);
        return justified ? NULL : "wrong result";
    }
    for (size_t i = 0; i < step->amount; i++)
        model_put(model, entries[i].key, entries[i].value);
    return result == 0 ? step_check_contents(tree, model) : "unexpected error";
}

/* A snapshot, and a copy of the model of its time. */
struct past {
    const struct hbst *snapshot;
    struct model model;
};

static const char *close_past(struct past **place)
{
    struct past *past = *place;
    const char *fault = hbst_count(past->snapshot) != past->model.count
                            ? "wrong count of a snapshot"
                            : judge_walk(past->snapshot, &past->model, 0, UINT64_MAX, true, 0);
    hbst_snapshot_close(past->snapshot);
    model_destroy(&past->model);
    free(past);
    *place = NULL;
    return fault;
}

const char *step_close_snapshots(struct model *model)
{
    const char *fault = NULL;
    for (size_t i = 0; i < MODEL_SNAPSHOTS && !fault; i++)
        fault = model->pasts[i] ? close_past(&model->pasts[i]) : NULL;
    return fault;
}

static const char *check_snapshot(struct hbst *tree, struct model *model, const struct step *step)
{
    struct past **place = &model->pasts[step->key % MODEL_SNAPSHOTS];
    if (*place)
        return close_past(place);
    struct past *past = *place = calloc(1, sizeof *past);
    if (!past)
        abort();
    for (size_t i = 0; i < model->count; i++)
        model_put(&past->model, model->entries[i].key, model->entries[i].value);
    return hbst_snapshot(tree, &past->snapshot) == 0 ? NULL : "unexpected error";
}

static const char *check_compact(struct hbst *tree, struct model *model, const struct step *step)
{
    (void)step;
    struct hbst_stats stats = HBST_STATS_INIT;
    if (hbst_compact(tree) != 0 || hbst_get_stats(tree, &stats) != 0)
        return "unexpected error";
    return stats.tombstones == 0 ? step_check_contents(tree, model) : "tombstones remain";
}

static const char *check_verify(struct hbst *tree, struct model *model, const struct step *step)
{
    (void)step;
    return step_check_contents(tree, model);
}

static const char *check_write_dot(struct hbst *tree, struct model *model, const struct step *step)
{
    (void)model, (void)step;
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        abort();
    const bool whole = hbst_write_dot(tree, out) == 0 && strncmp(text, "digraph", 7) == 0 &&
                       strcmp(text + length - 2, "}\n") == 0;
    fclose(out);
    free(text);
    return whole ? NULL : "not a whole graph";
}

static const struct {
    const char *name;
    check_fn *check;
} calls[CALL_COUNT] = {
    [CALL_INSERT] = {"insert", check_store},
    [CALL_PUT] = {"put", check_store},
    [CALL_REMOVE] = {"remove", check_remove},
    [CALL_REPLACE_IF] = {"replace_if", check_if},
    [CALL_REMOVE_IF] = {"remove_if", check_if},
    [CALL_COMMIT] = {"commit", step_check_commit},
    [CALL_POP_FIRST] = {"pop_first", check_pop},
    [CALL_POP_LAST] = {"pop_last", check_pop},
    [CALL_GET] = {"get", check_get},
    [CALL_GET_MANY] = {"get_many", check_get_many},
    [CALL_DEPTH] = {"depth", check_depth},
    [CALL_FIRST] = {"first", check_end},
    [CALL_LAST] = {"last", check_end},
    [CALL_FLOOR] = {"floor", check_neighbour},
    [CALL_CEILING] = {"ceiling", check_neighbour},
    [CALL_LOWER] = {"lower", check_neighbour},
    [CALL_HIGHER] = {"higher", check_neighbour},
    [CALL_SCAN] = {"scan", check_scan},
    [CALL_SCAN_REVERSE] = {"scan_reverse", check_scan},
    [CALL_FOR_EACH] = {"for_each", check_for_each},
    [CALL_FOR_EACH_REVERSE] = {"for_each_reverse", check_for_each},
    [CALL_CURSOR] = {"cursor", check_cursor},
    [CALL_COUNT_RANGE] = {"count_range", check_count_range},
    [CALL_REMOVE_RANGE] = {"remove_range", check_remove_range},
    [CALL_LOAD] = {"load", check_load},
    [CALL_SNAPSHOT] = {"snapshot", check_snapshot},
    [CALL_COMPACT] = {"compact", check_compact},
    [CALL_VERIFY] = {"verify", check_verify},
    [CALL_WRITE_DOT] = {"write_dot", check_write_dot},
};

const char *call_name(enum call call)
{
    return calls[call].name;
}

const char *step_check(struct hbst *tree, struct model *model, const struct step *step)
{
    const char *fault = calls[step->call].check(tree, model, step);
    struct past *past = model->pasts[step->other % MODEL_SNAPSHOTS];
    if (!fault && past && step->call >= CALL_GET && step->call <= CALL_COUNT_RANGE &&
        step->call != CALL_DEPTH &&
        calls[step->call].check((struct hbst *)past->snapshot, &past->model, step))
        fault = "wrong answer from a snapshot";
    return fault || hbst_count(tree) == model->count ? fault : "wrong count afterwards";
}

const char *step_check_contents(const struct hbst *tree, const struct model *model)
{
    struct hbst_stats stats = HBST_STATS_INIT;
    if (hbst_verify(tree) != 0)
        return "an invariant is broken";
    if (hbst_count(tree) != model->count)
        return "wrong count";
    if (hbst_get_stats(tree, &stats) != 0 || stats.keys != model->count ||
        stats.height > MAX_HEIGHT)
        return "wrong statistics";
    return judge_walk(tree, model, 0, UINT64_MAX, false, 0);
}
