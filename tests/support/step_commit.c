/* SPDX-License-Identifier: MIT */
#include "step_commit.h"

#include <errno.h>

#include "random.h"

enum { MAX_STEPS = 24 };

/* Most conditions hold, and many values move. */
static struct hbst_step draw_step(const struct model *model, const struct step *step, size_t index,
                                  const struct hbst_step *earlier, uint64_t *seed)
{
    struct hbst_step drawn = {.key = step->key + index * step->other};
    if (index > 0)
        drawn.key &= model->max_key;
    if (index % 2 != 0 && model->count > 0)
        drawn.key = model->entries[drawn.key % model->count].key;
    const struct hbst_entry *present = model_find(model, drawn.key);
    const bool lies = step->expect_wrongly && random_below(seed, 4) == 0;
    drawn.action = (enum hbst_action)(random_below(seed, 5) % 3);
    if (random_below(seed, 2) == 0)
        drawn.condition = (present != NULL) == lies ? HBST_IF_ABSENT : HBST_IF_PRESENT;
    else if ((present != NULL || lies) && random_below(seed, 2) == 0)
        drawn.condition = HBST_IF_EXPECTED;
    drawn.expected = present == NULL ? NULL : (void *)((uintptr_t)present->value + lies);
    drawn.value = index > 0 && random_below(seed, 2) == 0
                      ? earlier[random_below(seed, index)].expected
                      : step->value;
    return drawn;
}

static bool tells_truth(const struct model *model, const struct hbst_step *step)
{
    const struct hbst_entry *present = model_find(model, step->key);
    return step->found == (present != NULL) && step->old == (present ? present->value : NULL);
}

static bool holds(const struct model *model, const struct hbst_step *step)
{
    const struct hbst_entry *present = model_find(model, step->key);
    switch (step->condition) {
    case HBST_IF_ABSENT:
        return present == NULL;
    case HBST_IF_PRESENT:
        return present != NULL;
    case HBST_IF_EXPECTED:
        return present != NULL && present->value == step->expected;
    default:
        return true;
    }
}

static int due_result(const struct model *model, const struct hbst_step *steps, size_t count)
{
    bool too_wide = false, fails = false;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < i; j++)
            if (steps[j].key == steps[i].key)
                return -EINVAL;
        too_wide |= steps[i].action == HBST_PUT && steps[i].key > model->max_key;
        fails |= !holds(model, &steps[i]);
    }
    return too_wide ? -ERANGE : fails ? -EAGAIN : 0;
}

static bool takes_out(const struct hbst_step *step)
{
    return step->found && step->action != HBST_CHECK;
}

static void perform(struct model *model, const struct hbst_step *steps, size_t count)
{
    bool is_matched[MAX_STEPS] = {false};
    for (size_t i = 0; i < count; i++)
        if (takes_out(&steps[i]))
            model_remove(model, steps[i].key, steps[i].key);
    for (size_t i = 0; i < count; i++) {
        if (steps[i].action != HBST_PUT)
            continue;
        model_put(model, steps[i].key, steps[i].value);
        size_t j = 0;
        while (j < count &&
               (is_matched[j] || !takes_out(&steps[j]) || steps[j].old != steps[i].value))
            j++;
        if (j == count)
            continue;
        is_matched[j] = true;
        model->dropped--;
        model->dropped_sum -= (uintptr_t)steps[i].value;
    }
}

const char *step_check_commit(struct hbst *tree, struct model *model, const struct step *step)
{
    struct hbst_step steps[MAX_STEPS];
    const size_t count = step->amount % (MAX_STEPS + 1);
    uint64_t seed = step->key ^ step->other ^ step->amount;
    for (size_t i = 0; i < count; i++)
        steps[i] = draw_step(model, step, i, steps, &seed);

    size_t failed = SIZE_MAX;
    const int result = hbst_commit(tree, steps, count, &failed);
    if (result != due_result(model, steps, count) || (result == -EAGAIN) != (failed < count))
        return "wrong result";
    if (result == -EAGAIN && (holds(model, &steps[failed]) || !tells_truth(model, &steps[failed])))
        return "wrong account of the step that failed";
    for (size_t i = 0; result == 0 && i < count; i++)
        if (!tells_truth(model, &steps[i]))
            return "wrong account of what a key had";
    if (result == 0)
        perform(model, steps, count);
    return NULL;
}
