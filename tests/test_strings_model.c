/* SPDX-License-Identifier: MIT */
/* Seeded random calls on byte strings, each checked against a sorted array. */
#include <sys/param.h>

#include "harness.h"
#include "strings_model.h"

enum { PHASES = 6 };

/* Each new key is a piece of an old one, a run of one byte, and an ending. */
struct habit {
    unsigned steps;
    unsigned letters; /* how many bytes it chooses from */
    size_t longest_run, longest_ending;
    size_t most_dropped; /* of the old key */
};

static uint8_t draw_letter(const struct habit *habit, uint64_t *seed)
{
    static const uint8_t edges[] = {0x00, 0xff, 0x01, 0x80, 0xfe, 0x7f};
    const uint64_t letter = random_below(seed, habit->letters);
    return letter < LENGTH(edges) ? edges[letter] : (uint8_t)letter;
}

static struct string draw_string(const struct habit *habit, const struct strings_model *model,
                                 bool may_be_stored, uint64_t *seed)
{
    const struct string stem = model->count == 0
                                   ? (struct string){0}
                                   : model->entries[random_below(seed, model->count)].key;
    if (may_be_stored && random_below(seed, 2) == 0)
        return string_make(stem, stem.size, 0, 0, NULL, 0);
    uint8_t ending[40];
    const size_t ending_size = random_below(seed, habit->longest_ending + 1);
    for (size_t i = 0; i < ending_size; i++)
        ending[i] = draw_letter(habit, seed);
    const size_t dropped = random_below(seed, MIN(stem.size, habit->most_dropped) + 1);
    const size_t run = random_below(seed, 4) == 0 ? random_below(seed, habit->longest_run + 1) : 0;
    return string_make(stem, stem.size - dropped, draw_letter(habit, seed), run, ending,
                       ending_size);
}

static enum string_call draw_call(bool is_growing, uint64_t *seed)
{
    const uint64_t dice = random_below(seed, 1000);
    if (dice < 4)
        return (enum string_call)(STRING_COUNT_RANGE + dice -
                                  (is_growing && dice == STRING_REMOVE_RANGE - STRING_COUNT_RANGE));
    if (dice < 450)
        return is_growing ? STRING_PUT : STRING_REMOVE;
    return (enum string_call)random_below(seed, STRING_COUNT_RANGE);
}

static struct string_step draw_step(const struct habit *habit, const struct strings_model *model,
                                    bool is_growing, uint64_t *seed)
{
    struct string_step step = {.call = draw_call(is_growing, seed)};
    const uint64_t bits = random_next(seed);
    step.key = draw_string(habit, model, step.call != STRING_PUT || bits % 4 == 0, seed);
    step.low = draw_string(habit, model, true, seed);
    step.high = draw_string(habit, model, true, seed);
    step.has_prefix = bits >> 2 & 1;
    step.has_low = bits >> 3 & 1;
    step.has_high = bits >> 4 & 1;
    step.exclude_low = bits >> 5 & 1;
    step.exclude_high = bits >> 6 & 1;
    step.is_reverse = bits >> 7 & 1;
    step.capacity = random_below(seed, 2 * step.low.size + 2);
    step.value = (void *)(bits >> 8);
    return step;
}

static void run_against_model(struct fixture *f, struct habit habit)
{
    struct strings_model model = {0};
    uint64_t seed = habit.longest_run;
    for (unsigned i = 0; i < habit.steps; i++) {
        const struct string_step step =
            draw_step(&habit, &model, i / (habit.steps / PHASES) % 2 == 0, &seed);
        const char *fault = string_step_check(f->tree, &model, &step);
        if (!fault && i % 1000 == 0)
            fault = strings_check_contents(f->tree, &model);
        free(step.key.bytes), free(step.low.bytes), free(step.high.bytes);
        if (fault)
            fail_msg("step %u, call %d: %s", i, step.call, fault);
    }
    strings_model_destroy(&model);
}

TEST_ON(KIND_BYTES, short_keys_that_nest_agree_with_the_model)
{
    run_against_model(f, (struct habit){SCALED(90000), 3, 3, 2, SIZE_MAX});
}

TEST_ON(KIND_BYTES, keys_of_any_bytes_agree_with_the_model)
{
    run_against_model(f, (struct habit){SCALED(90000), 256, 0, 24, SIZE_MAX});
}

TEST_ON(KIND_BYTES, keys_that_fork_far_apart_agree_with_the_model)
{
    use_heap(f);
    run_against_model(f, (struct habit){SCALED(60000), 6, 300, 4, 200});
}

TEST_ON(KIND_BYTES, keys_around_the_largest_size_agree_with_the_model)
{
    run_against_model(f, (struct habit){SCALED(12000), 6, 45000, 2, 3000});
}
