/* SPDX-License-Identifier: MIT */
/* Seeded random calls of every kind, each checked against a sorted array. */
#include <inttypes.h>

#include "harness.h"
#include "step.h"

enum { STEPS = SCALED(60000), PHASES = 6 };

typedef uint64_t draw_fn(uint64_t *seed);

static uint64_t dense_key(uint64_t *seed)
{
    return random_below(seed, 3000);
}

/* A few clusters, at every distance from each other and of every density. */
static uint64_t clustered_key(uint64_t *seed)
{
    const uint64_t cluster = random_below(seed, 12);
    return (scramble(cluster) >> cluster * 5) + (random_below(seed, 300) << cluster % 4 * 3);
}

/* Near 0, UINT64_MAX and each power of two: the longest paths, and every chance to wrap around. */
static uint64_t extreme_key(uint64_t *seed)
{
    const uint64_t key = BIT(random_below(seed, 64)) + random_below(seed, 9) - 4;
    return random_below(seed, 2) != 0 ? key : ~key;
}

/* Mostly at one stride, with a few keys between or far away that change a bucket's frame. */
static uint64_t framed_key(uint64_t *seed)
{
    const uint64_t cluster = random_below(seed, 16), dice = random_below(seed, 40);
    const uint64_t key = (cluster << 58) + (random_below(seed, 100) << cluster * 3) + cluster;
    return dice == 0 ? key + 1 : dice == 1 ? key ^ BIT(random_below(seed, 58)) : key;
}

static uint64_t draw_key(draw_fn *draw, const struct model *model, uint64_t *seed)
{
    const uint64_t dice = random_below(seed, 100);
    if (dice < 35 && model->count > 0) /* a key that is there, or just beside one */
        return model->entries[random_below(seed, model->count)].key +
               (dice < 30 ? 0 : random_below(seed, 3) - 1);
    return dice < 97 ? draw(seed) & model->max_key : draw(seed);
}

static enum call draw_call(bool growing, const struct model *model, uint64_t *seed)
{
    const uint64_t dice = random_below(seed, 1000);
    if (model->count == 0 && dice < 100)
        return CALL_LOAD;
    if (dice < 4) /* rare, being slow; and no ranges go while the tree is meant to grow */
        return (enum call)(CALL_COUNT - 1 -
                           random_below(seed, CALL_COUNT - CALL_REMOVE_RANGE - growing));
    if (dice < 450)
        return growing ? CALL_INSERT : CALL_REMOVE;
    return (enum call)random_below(seed, CALL_REMOVE_RANGE);
}

static struct step draw_step(draw_fn *draw, bool growing, const struct model *model, uint64_t *seed)
{
    struct step step = {.call = draw_call(growing, model, seed)};
    step.key = draw_key(draw, model, seed);
    step.other = draw_key(draw, model, seed);
    /* Few values, half the time, so that a key often gets the same pointer again. */
    step.value = (void *)(random_below(seed, 2) ? random_below(seed, 3) - 1 : random_next(seed));
    step.amount = (uint8_t)(random_next(seed) >> (56 + random_below(seed, 8)));
    step.expect_wrongly = random_below(seed, 3) == 0;
    return step;
}

static void run_against_model(struct fixture *f, draw_fn *draw, unsigned key_bits)
{
    f->options.key_bits = key_bits;
    remake_tree(f);
    struct model model;
    model_init(&model, key_bits);
    uint64_t seed = key_bits;
    for (unsigned i = 0; i < STEPS; i++) {
        const bool growing = i / (STEPS / PHASES) % 2 == 0;
        const struct step step = draw_step(draw, growing, &model, &seed);
        const char *fault = step_check(f->tree, &model, &step);
        if (!fault && i % 500 == 0)
            fault = step_check_contents(f->tree, &model);
        if (fault)
            fail_msg("key_bits %u, step %u, %s(%#" PRIx64 ", %#" PRIx64 "): %s", key_bits, i,
                     call_name(step.call), step.key, step.other, fault);
    }
    assert_null(step_close_snapshots(&model));
    assert_int_equal(released_after_barrier(f), model.dropped);
    destroy_tree(f);
    model_destroy(&model);
    assert_int_equal(f->released, model.dropped);
    assert_int_equal(f->released_sum, model.dropped_sum);
}

static void run_at_several_widths(struct fixture *f, draw_fn *draw)
{
    static const unsigned widths[] = {0, 11, 33, 64};
    for (size_t i = 0; i < LENGTH(widths); i++)
        run_against_model(f, draw, widths[i]);
}

TEST(dense_keys_agree_with_the_model)
{
    run_at_several_widths(f, dense_key);
}

TEST(random_keys_agree_with_the_model)
{
    run_at_several_widths(f, random_next);
}

TEST(clustered_keys_agree_with_the_model)
{
    run_at_several_widths(f, clustered_key);
}

TEST(extreme_keys_agree_with_the_model)
{
    run_at_several_widths(f, extreme_key);
}

TEST(keys_that_tie_or_outgrow_their_frames_agree_with_the_model)
{
    run_against_model(f, framed_key, 0);
    run_against_model(f, framed_key, 64);
}

TEST(tiny_key_spaces_agree_with_the_model)
{
    run_against_model(f, dense_key, 1);
    run_against_model(f, dense_key, 4);
    run_against_model(f, dense_key, 6);
}

TEST(a_tree_on_a_custom_allocator_agrees_with_the_model)
{
    use_heap(f);
    run_against_model(f, clustered_key, 0);
}

TEST_ON(KIND_BYTES, each_spelling_of_integers_agrees_with_the_model)
{
    static draw_fn *const draws[SPELLING_COUNT] = {extreme_key, random_next, clustered_key};
    for (spelling = 0; spelling < SPELLING_COUNT; spelling++)
        run_against_model(f, draws[spelling], 0);
}
