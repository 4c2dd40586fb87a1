/* SPDX-License-Identifier: MIT */

/* The steps of a commit that has returned, as a history has them. No stored value is NULL. */
#ifndef STRESS_STEPS_H
#define STRESS_STEPS_H

#include <hbst.h>

#include "history.h"

/* Whether what the call says that the key had agrees with what it says of the condition. */
static inline bool step_is_as_reported(const struct hbst_step *step, bool has_held)
{
    const bool holds = step->condition == HBST_ALWAYS ||
                       (step->found == (step->condition != HBST_IF_ABSENT) &&
                        (step->condition != HBST_IF_EXPECTED || step->old == step->expected));
    return holds == has_held && step->found == (step->old != NULL);
}

static inline struct logged_entry step_as_logged(const struct hbst_step *step, bool has_held,
                                                 struct span span)
{
    const void *after = !has_held || step->action == HBST_CHECK ? step->old
                        : step->action == HBST_PUT              ? step->value
                                                                : NULL;
    return (struct logged_entry){step->key, (uintptr_t)step->old, span.ended, (uintptr_t)after};
}

#endif
