/* SPDX-License-Identifier: MIT */
#include "strings_model.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

static char untouched;

static void *resize(void *block, size_t size)
{
    block = realloc(block, MAX(size, 1));
    if (block == NULL)
        abort();
    return block;
}

struct string string_make(struct string stem, size_t kept, uint8_t filler, size_t run,
                          const uint8_t *ending, size_t ending_size)
{
    kept = MIN(kept, stem.size);
    const struct string made = {resize(NULL, kept + run + ending_size), kept + run + ending_size};
    if (kept > 0)
        memcpy(made.bytes, stem.bytes, kept);
    memset(made.bytes + kept, filler, run);
    if (ending_size > 0)
        memcpy(made.bytes + kept + run, ending, ending_size);
    return made;
}

static int compare(struct string a, struct string b)
{
    const int order = memcmp(a.bytes, b.bytes, MIN(a.size, b.size));
    return order != 0 ? order : (a.size > b.size) - (a.size < b.size);
}

static bool starts_with(struct string string, struct string prefix)
{
    return string.size >= prefix.size && memcmp(string.bytes, prefix.bytes, prefix.size) == 0;
}

/* How many entries are less than key, or with it, up to key. */
static size_t rank(const struct strings_model *model, struct string key, bool with_it)
{
    size_t low = 0;
    for (size_t high = model->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (compare(model->entries[middle].key, key) < with_it)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct indices {
    size_t begin, end;
};

static struct indices indices_of(const struct strings_model *model, struct string key)
{
    return (struct indices){rank(model, key, false), rank(model, key, true)};
}

static struct indices in_range(const struct strings_model *model, const struct string_step *step)
{
    struct indices all = {0, model->count};
    if (step->has_prefix) {
        all.end = all.begin = rank(model, step->key, false);
        while (all.end < model->count && starts_with(model->entries[all.end].key, step->key))
            all.end++;
    }
    if (step->has_low)
        all.begin = MAX(all.begin, rank(model, step->low, step->exclude_low));
    if (step->has_high)
        all.end = MIN(all.end, rank(model, step->high, !step->exclude_high));
    return all.begin < all.end ? all : (struct indices){0, 0};
}

static struct hbst_bytes_range range_of(const struct string_step *step)
{
    return (struct hbst_bytes_range){step->has_prefix ? step->key.bytes : NULL,
                                     step->key.size,
                                     step->has_low ? step->low.bytes : NULL,
                                     step->low.size,
                                     step->has_high ? step->high.bytes : NULL,
                                     step->high.size,
                                     step->exclude_low,
                                     step->exclude_high};
}

/* The entry that is nth from one end, or NULL. */
static struct stored_string *nth(const struct strings_model *model, struct indices indices,
                                 size_t n, bool is_reverse)
{
    return n >= indices.end - indices.begin
               ? NULL
               : &model->entries[is_reverse ? indices.end - 1 - n : indices.begin + n];
}

static void drop(struct strings_model *model, struct indices indices)
{
    for (size_t i = indices.begin; i < indices.end; i++)
        free(model->entries[i].key.bytes);
    if (indices.begin < indices.end)
        memmove(&model->entries[indices.begin], &model->entries[indices.end],
                (model->count - indices.end) * sizeof *model->entries);
    model->count -= indices.end - indices.begin;
}

static void store(struct strings_model *model, struct string key, void *value)
{
    drop(model, indices_of(model, key));
    if (model->count == model->capacity) {
        model->capacity = 2 * model->capacity + 16;
        model->entries = resize(model->entries, model->capacity * sizeof *model->entries);
    }
    struct stored_string *place = &model->entries[rank(model, key, false)];
    memmove(place + 1, place, (size_t)(model->entries + model->count++ - place) * sizeof *place);
    *place = (struct stored_string){string_make(key, key.size, 0, 0, NULL, 0), value};
}

void strings_model_destroy(struct strings_model *model)
{
    drop(model, (struct indices){0, model->count});
    free(model->entries);
}

typedef const char *check_fn(struct hbst *tree, struct strings_model *model,
                             const struct string_step *step);

static const char *check_one_key(struct hbst *tree, struct strings_model *model,
                                 const struct string_step *step)
{
    const struct string key = step->key;
    const struct stored_string *present = nth(model, indices_of(model, key), 0, false);
    void *const wanted = present ? present->value : &untouched;
    void *value = &untouched, *in_batch = &untouched;
    bool is_right;
    if (step->call == STRING_GET) {
        is_right = hbst_bytes_get(tree, key.bytes, key.size, &value) == (present != NULL) &&
                   hbst_bytes_get_many(tree, (const void *[]){key.bytes}, &key.size, 1, &in_batch,
                                       NULL) == (present != NULL) &&
                   in_batch == (present ? wanted : NULL);
    } else if (step->call == STRING_REMOVE) {
        is_right = hbst_bytes_remove(tree, key.bytes, key.size, &value) == (present ? 0 : -ENOENT);
        drop(model, indices_of(model, key));
    } else {
        const bool fits = key.size <= HBST_MAX_KEY_SIZE;
        is_right = hbst_bytes_put(tree, key.bytes, key.size, step->value, &value) ==
                   (fits ? present != NULL : -ERANGE);
        if (fits)
            store(model, key, step->value);
    }
    return !is_right ? "wrong result" : value != wanted ? "wrong value" : NULL;
}

static struct hbst_bytes_entry open_entry(const struct string_step *step)
{
    return (struct hbst_bytes_entry){
        string_make((struct string){0}, 0, '?', step->capacity, NULL, 0).bytes, step->capacity,
        SIZE_MAX, &untouched};
}

/* The entry must have so much of the key, and be otherwise as it was opened. */
static const char *close_entry(struct hbst_bytes_entry *entry, struct string key, size_t copied,
                               void *value)
{
    const struct string buffer = {entry->key, entry->capacity};
    const struct string wanted = string_make(key, copied, '?', buffer.size - copied, NULL, 0);
    const bool is_right =
        entry->size == key.size && entry->value == value && compare(buffer, wanted) == 0;
    free(wanted.bytes), free(buffer.bytes);
    return is_right ? NULL : "wrong entry";
}

static const char *judge_entry(bool found, struct hbst_bytes_entry *entry,
                               const struct stored_string *wanted)
{
    const char *fault = wanted ? close_entry(entry, wanted->key,
                                             MIN(wanted->key.size, entry->capacity), wanted->value)
                               : close_entry(entry, (struct string){NULL, SIZE_MAX}, 0, &untouched);
    return found != (wanted != NULL) ? "wrong result" : fault;
}

static const char *check_neighbour(struct hbst *tree, struct strings_model *model,
                                   const struct string_step *step)
{
    const bool below = step->is_reverse, strict = step->exclude_low;
    const size_t place = rank(model, step->key, below != strict);
    struct hbst_bytes_entry entry = open_entry(step);
    const bool found = (below ? (strict ? hbst_bytes_lower : hbst_bytes_floor)
                              : (strict ? hbst_bytes_higher : hbst_bytes_ceiling))(
        tree, step->key.bytes, step->key.size, &entry);
    const struct indices side = {below ? 0 : place, below ? place : model->count};
    return judge_entry(found, &entry, nth(model, side, 0, below));
}

static const char *check_longest_prefix(struct hbst *tree, struct strings_model *model,
                                        const struct string_step *step)
{
    size_t end = rank(model, step->key, true), size = SIZE_MAX;
    while (end > 0 && !starts_with(step->key, model->entries[end - 1].key))
        end--;
    void *value = &untouched;
    if (hbst_bytes_longest_prefix(tree, step->key.bytes, step->key.size, &size, &value) !=
        (end > 0))
        return "wrong result";
    const struct stored_string wanted =
        end > 0 ? model->entries[end - 1] : (struct stored_string){{NULL, SIZE_MAX}, &untouched};
    return size == wanted.key.size && value == wanted.value ? NULL : "wrong prefix";
}

static const char *check_end(struct hbst *tree, struct strings_model *model,
                             const struct string_step *step)
{
    const struct hbst_bytes_range range = range_of(step);
    struct hbst_bytes_entry entry = open_entry(step);
    const bool found =
        (step->is_reverse ? hbst_bytes_last : hbst_bytes_first)(tree, &range, &entry);
    return judge_entry(found, &entry, nth(model, in_range(model, step), 0, step->is_reverse));
}

static const char *check_pop(struct hbst *tree, struct strings_model *model,
                             const struct string_step *step)
{
    const struct stored_string *wanted = nth(model, in_range(model, step), 0, step->is_reverse);
    const struct hbst_bytes_range range = range_of(step);
    struct hbst_bytes_entry entry = open_entry(step);
    const int result =
        (step->is_reverse ? hbst_bytes_pop_last : hbst_bytes_pop_first)(tree, &range, &entry);
    const bool is_cut = wanted && wanted->key.size > step->capacity;
    const char *fault = is_cut ? close_entry(&entry, wanted->key, 0, &untouched)
                               : judge_entry(result == 0, &entry, wanted);
    if (wanted && !is_cut)
        drop(model, indices_of(model, wanted->key));
    return result != (!wanted ? -ENOENT : is_cut ? -ENOBUFS : 0) ? "wrong result" : fault;
}

struct walk {
    const struct strings_model *model;
    struct indices indices;
    bool is_reverse;
    size_t visited, most;
};

static int visit(const void *key, size_t size, void *value, void *context)
{
    struct walk *walk = context;
    const struct stored_string *wanted =
        nth(walk->model, walk->indices, walk->visited, walk->is_reverse);
    if (!wanted || wanted->value != value ||
        compare(wanted->key, (struct string){(uint8_t *)key, size}) != 0)
        return -1;
    return ++walk->visited == walk->most;
}

static const char *judge_walk(const struct hbst *tree, const struct hbst_bytes_range *range,
                              struct walk walk)
{
    const size_t length = walk.indices.end - walk.indices.begin;
    const int result = (walk.is_reverse ? hbst_bytes_for_each_reverse
                                        : hbst_bytes_for_each)(tree, range, visit, &walk);
    return result == (walk.most <= length) && walk.visited == MIN(walk.most, length)
               ? NULL
               : "a walk met a wrong entry, or ended in the wrong place";
}

static const char *check_walk(struct hbst *tree, struct strings_model *model,
                              const struct string_step *step)
{
    const struct hbst_bytes_range range = range_of(step);
    return judge_walk(
        tree, &range,
        (struct walk){model, in_range(model, step), step->is_reverse, 0, step->capacity % 100 + 1});
}

static const char *check_whole_range(struct hbst *tree, struct strings_model *model,
                                     const struct string_step *step)
{
    const struct hbst_bytes_range range = range_of(step);
    const struct indices indices = in_range(model, step);
    size_t count = SIZE_MAX;
    if (step->call == STRING_COUNT_RANGE)
        count = hbst_bytes_count_range(tree, &range);
    else if (hbst_bytes_remove_range(tree, &range, &count) == 0)
        drop(model, indices);
    return count == indices.end - indices.begin ? NULL : "wrong count";
}

/* Empties the tree, and loads the same entries again, in order or not. */
static const char *check_reload(struct hbst *tree, struct strings_model *model,
                                const struct string_step *step)
{
    struct hbst_stats stats = HBST_STATS_INIT;
    if (hbst_bytes_remove_range(tree, NULL, NULL) != 0 || hbst_get_stats(tree, &stats) != 0 ||
        stats.nodes != 0)
        return "an emptied tree has nodes";
    struct hbst_bytes_item *items = resize(NULL, model->count * sizeof *items);
    for (size_t i = 0; i < model->count; i++) {
        const struct stored_string *entry = &model->entries[(i + step->capacity) % model->count];
        items[i] = (struct hbst_bytes_item){entry->key.bytes, entry->key.size, entry->value};
    }
    const int result = hbst_bytes_load(tree, items, model->count);
    free(items);
    return result != 0 ? "wrong result" : strings_check_contents(tree, model);
}

static const char *check_compact(struct hbst *tree, struct strings_model *model,
                                 const struct string_step *step)
{
    (void)step;
    struct hbst_stats stats = HBST_STATS_INIT;
    if (hbst_compact(tree) != 0 || hbst_get_stats(tree, &stats) != 0 || stats.tombstones != 0)
        return "a compacted tree has tombstones";
    return strings_check_contents(tree, model);
}

const char *string_step_check(struct hbst *tree, struct strings_model *model,
                              const struct string_step *step)
{
    static check_fn *const checks[STRING_CALL_COUNT] = {
        check_one_key,        check_one_key,     check_one_key, check_neighbour,
        check_longest_prefix, check_end,         check_pop,     check_walk,
        check_whole_range,    check_whole_range, check_reload,  check_compact};
    const char *fault = checks[step->call](tree, model, step);
    return fault || hbst_count(tree) == model->count ? fault : "wrong count afterwards";
}

const char *strings_check_contents(const struct hbst *tree, const struct strings_model *model)
{
    if (hbst_verify(tree) != 0)
        return "an invariant is broken";
    return judge_walk(tree, NULL, (struct walk){model, {0, model->count}, false, 0, SIZE_MAX});
}
