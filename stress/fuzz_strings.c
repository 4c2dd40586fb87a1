/* SPDX-License-Identifier: MIT */

/* A fuzzed program of calls on byte strings, each checked against their model. */
#include <stdlib.h>

#include "fuzz.h"
#include "strings_model.h"

/* Short spellings for keys that nest, share long runs, or are near the largest size. */
static struct string read_string(struct reader *reader, const struct strings_model *model)
{
    static const size_t runs[] = {0, 0, 0, 0, 0, 0, 1, 1, 2, 7, 23, 63, 64, 130, 4097, 32767};
    const uint8_t form = read_byte(reader), choice = read_byte(reader);
    const struct string stem =
        model->count == 0 ? (struct string){0} : model->entries[choice % model->count].key;
    uint8_t ending[3] = {0};
    for (unsigned i = 0; i < form % 4U; i++)
        ending[i] = read_byte(reader);
    const size_t kept[] = {stem.size, stem.size - 1, stem.size / 2, 0};
    return string_make(stem, kept[form / 4 % 4], ending[0], runs[form / 16], ending, form % 4U);
}

static struct string_step read_step(struct reader *reader, const struct strings_model *model)
{
    const uint8_t code = read_byte(reader), flags = read_byte(reader);
    struct string_step step = {
        .call = code >= 128 ? STRING_PUT : (enum string_call)(code % STRING_CALL_COUNT),
        .has_prefix = flags & 1,
        .has_low = flags & 2,
        .has_high = flags & 4,
        .exclude_low = flags & 8,
        .exclude_high = flags & 16,
        .is_reverse = flags & 32,
        .value = (void *)(uintptr_t)code,
    };
    step.key = read_string(reader, model);
    step.low = read_string(reader, model);
    step.high = read_string(reader, model);
    step.capacity = step.low.size * (flags / 64U);
    return step;
}

/* A short key is put with up to 64 last bytes, so that short inputs fill nodes. */
void run_strings_program(struct reader *reader, struct hbst *tree)
{
    struct strings_model model = {0};
    while (reader->next < reader->end) {
        struct string_step step = read_step(reader, &model);
        const bool repeats = step.call == STRING_PUT && step.key.size - 1 < 300;
        for (unsigned left = repeats ? 1U << 2 * (step.has_low + 2 * step.has_high) : 1;;) {
            abort_on(string_step_check(tree, &model, &step), "a call on strings");
            if (--left == 0)
                break;
            step.key.bytes[step.key.size - 1] += step.is_reverse ? 1 : 37;
        }
        free(step.key.bytes), free(step.low.bytes), free(step.high.bytes);
    }
    abort_on(strings_check_contents(tree, &model), "at the end");
    strings_model_destroy(&model);
}
