/* SPDX-License-Identifier: MIT */
/* CALL_COMMIT of step.h: makes up a commit from a step's bits, and checks it against the model. */
#ifndef HBST_TESTS_STEP_COMMIT_H
#define HBST_TESTS_STEP_COMMIT_H

#include "step.h"

const char *step_check_commit(struct hbst *tree, struct model *model, const struct step *step);

#endif
