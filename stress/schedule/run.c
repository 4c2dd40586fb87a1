/* SPDX-License-Identifier: MIT */

#include "run.h"

#include <malloc.h>

#include "actor.h"
#include "arena.h"
#include "failure.h"
#include "grace.h"
#include "several.h"
#include "values.h"
#include "verdict.h"

static struct actor actors[FIBERS];
static struct log logs[FIBERS];

static void play(unsigned thread)
{
    actor_play(&actors[thread], &actors[thread].script->parts[thread]);
}

void run_prepare(void)
{
    mallopt(M_PERTURB, POISON); /* for snapshots, which come from malloc */
    failure_watch();
    scheduler_start(play);
}

static struct hbst *create_tree(const struct script *script)
{
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.key_bits = script->key_bits;
    options_set_kind(&options, script->kind);
    spelling = script->spelling;
    options.memory_limit = script->memory_limit;
    options.rcu = &grace_flavor;
    options.allocator = &arena_allocator;
    options.release = value_release;
    struct hbst *tree;
    if (hbst_create(&tree, &options) != 0)
        fail("hbst_create failed");
    return tree;
}

/* Reads each key's value from a tree at rest, and returns how many have one. */
static size_t read_values(const struct hbst *tree, const struct script *script, uint64_t *values)
{
    size_t count = 0;
    for (size_t i = 0; i < script->key_count; i++) {
        void *value = NULL;
        count += hbst_get(tree, script->keys[i], &value);
        values[i] = number_of(value);
    }
    return count;
}

static void check_at_rest(struct hbst *tree, const struct script *script)
{
    static const uint64_t none[MAX_KEYS];
    uint64_t final[MAX_KEYS];
    hbst_barrier(tree);
    const size_t count = read_values(tree, script, final);
    verdict_require(
        &(struct history){script->keys, script->key_count, none, final, logs, FIBERS, true}, logs,
        final);
    if (hbst_verify(tree) != 0)
        fail("hbst_verify found a broken invariant");
    if (hbst_count(tree) != count)
        fail("hbst_count is wrong at rest");
    values_balance(final, script->key_count);
}

const struct trace *run_script(const struct script *script, const struct plan *plan)
{
    failure_blame(script, plan);
    clock_reset();
    values_reset();
    struct hbst *tree = create_tree(script);
    uint64_t initial[MAX_KEYS] = {0};
    for (unsigned i = 0; i < FIBERS; i++) {
        logs[i].calls.count = logs[i].entries.count = 0;
        actors[i] =
            (struct actor){.tree = tree, .script = script, .initial = initial, .log = &logs[i]};
    }
    play(HOME);
    read_values(tree, script, initial);

    const struct trace *trace = scheduler_run(plan, script->threads, script->has_overlays);

    finish_snapshots(&actors[HOME]);
    check_at_rest(tree, script);
    if (hbst_destroy(tree) != 0)
        fail("hbst_destroy failed");
    values_balance(NULL, 0);
    arena_finish();
    memset(actors, 0, sizeof actors);
    return trace;
}
