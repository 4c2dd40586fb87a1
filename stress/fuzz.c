/* SPDX-License-Identifier: MIT */

/*
 * A libFuzzer target. Two bytes choose a tree's options, and the rest is a program of calls, each
 * checked against the model. Every input is a valid program: past its end it reads as zeros.
 */
#include <stdatomic.h>
#include <stdlib.h>

#include "fuzz.h"
#include "heap.h"
#include "step.h"

/* What the tree has released. Relaxed, as it is read only after hbst_destroy. */
struct released {
    _Atomic size_t count;
    _Atomic uintptr_t sum;
};

/* Short spellings for keys that collide, share long prefixes, or lie at the ends. */
static uint64_t read_key(struct reader *reader)
{
    const uint8_t form = read_byte(reader);
    const unsigned shift = form / 4;
    uint64_t key = read_byte(reader);
    switch (form % 4) {
    case 0:
        return key << shift;
    case 1:
        return ~(key << shift);
    case 2:
        return reader->previous_key + ((key - 128) << shift);
    default:
        for (unsigned i = 0; i < shift % sizeof key; i++)
            key = key << 8 | read_byte(reader);
        return key;
    }
}

static struct step read_step(struct reader *reader)
{
    const uint8_t code = read_byte(reader);
    struct step step = {.call = (enum call)(code % 128 % CALL_COUNT),
                        .expect_wrongly = code >= 128};
    step.key = reader->previous_key = read_key(reader);
    step.other = read_key(reader);
    step.amount = read_byte(reader);
    step.value = (void *)((uintptr_t)step.amount - 1);
    return step;
}

static void release(void *value, void *context)
{
    struct released *released = context;
    atomic_fetch_add_explicit(&released->count, 1, memory_order_relaxed);
    atomic_fetch_add_explicit(&released->sum, (uintptr_t)value, memory_order_relaxed);
}

void abort_on(const char *fault, const char *where)
{
    if (fault != NULL) {
        fprintf(stderr, "FAULT: %s: %s\n", where, fault);
        abort();
    }
}

/* An update is made up to 64 times, a stride apart, so that short inputs fill nodes. */
static void run_program(struct reader *reader, struct hbst *tree, struct model *model)
{
    while (reader->next < reader->end) {
        struct step step = read_step(reader);
        const unsigned times = step.call <= CALL_POP_LAST ? 1U << 2 * (step.amount % 4) : 1;
        for (unsigned i = 0; i < times; i++, step.key += step.other)
            abort_on(step_check(tree, model, &step), call_name(step.call));
    }
    abort_on(step_check_contents(tree, model), "at the end");
    abort_on(step_close_snapshots(model), "at the end");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader reader = {data, data + size, 0};
    struct released released = {0};
    struct heap heap = {0};
    const struct hbst_allocator allocator = heap_allocator(&heap);
    const uint8_t flags = read_byte(&reader);
    const uint8_t key_bits = read_byte(&reader);
    const bool has_bytes = (flags & 8) != 0;
    const bool is_spelled = (flags & 24) == 24;
    const bool owning = (flags & 4) == 0 && has_bytes == is_spelled;

    struct hbst_options options = HBST_OPTIONS_INIT;
    options.allocator = (flags & 2) == 0 ? &allocator : NULL;
    options.release = owning ? release : NULL;
    options.release_context = &released;
    options.key_bits = key_bits <= 64 ? key_bits : 0;
    options_set_kind(&options, has_bytes ? KIND_BYTES : (enum kind)(flags & 1));
    spelling = (enum spelling)(key_bits % SPELLING_COUNT);

    struct hbst *tree = NULL;
    struct model model;
    abort_on(hbst_create(&tree, &options) == 0 ? NULL : "failed", "create");
    model_init(&model, options.key_bits);
    if (has_bytes && !is_spelled)
        run_strings_program(&reader, tree);
    else
        run_program(&reader, tree, &model);
    model_destroy(&model);
    abort_on(hbst_destroy(tree) == 0 ? NULL : "failed", "destroy");

    if (owning && (atomic_load_explicit(&released.count, memory_order_relaxed) != model.dropped ||
                   atomic_load_explicit(&released.sum, memory_order_relaxed) != model.dropped_sum))
        abort_on("the values released are not those stored", "destroy");
    if (atomic_load_explicit(&heap.blocks, memory_order_relaxed) != 0)
        abort_on("a block was not given back", "destroy");
    return 0;
}
