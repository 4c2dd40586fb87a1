/* SPDX-License-Identifier: MIT */
#include "model.h"

#include <stdlib.h>

void model_init(struct model *model, unsigned key_bits)
{
    *model = (struct model){.max_key = key_bits == 0 ? UINT64_MAX : UINT64_MAX >> (64 - key_bits)};
}

void model_destroy(struct model *model)
{
    model_remove(model, 0, UINT64_MAX);
    free(model->entries);
    model->entries = NULL;
    model->capacity = 0;
}

static size_t count_below(const struct model *model, uint64_t key)
{
    size_t low = 0, high = model->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (model->entries[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct model_span model_range(const struct model *model, uint64_t low, uint64_t high)
{
    if (low > high)
        return (struct model_span){0, 0};
    return (struct model_span){count_below(model, low),
                               high == UINT64_MAX ? model->count : count_below(model, high + 1)};
}

const struct hbst_entry *model_find(const struct model *model, uint64_t key)
{
    const struct model_span span = model_range(model, key, key);
    return span.begin < span.end ? &model->entries[span.begin] : NULL;
}

static void drop(struct model *model, const void *value)
{
    model->dropped++;
    model->dropped_sum += (uintptr_t)value;
}

static void make_room(struct model *model, size_t index)
{
    if (model->count == model->capacity) {
        model->capacity = model->capacity * 2 + 64;
        struct hbst_entry *grown = realloc(model->entries, model->capacity * sizeof *grown);
        if (!grown)
            abort();
        model->entries = grown;
    }
    memmove(&model->entries[index + 1], &model->entries[index],
            (model->count++ - index) * sizeof *model->entries);
}

void model_put(struct model *model, uint64_t key, void *value)
{
    const size_t index = count_below(model, key);
    if (index == model->count || model->entries[index].key != key)
        make_room(model, index);
    else if (model->entries[index].value != value)
        drop(model, model->entries[index].value);
    model->entries[index] = (struct hbst_entry){key, value};
}

size_t model_remove(struct model *model, uint64_t low, uint64_t high)
{
    const struct model_span span = model_range(model, low, high);
    if (span.begin == span.end)
        return 0;
    for (size_t i = span.begin; i < span.end; i++)
        drop(model, model->entries[i].value);
    memmove(&model->entries[span.begin], &model->entries[span.end],
            (model->count - span.end) * sizeof *model->entries);
    model->count -= span.end - span.begin;
    return span.end - span.begin;
}
