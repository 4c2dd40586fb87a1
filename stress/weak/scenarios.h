/* SPDX-License-Identifier: MIT */

/* Small programs on the public interface, each with an outcome that only a weak order allows. */
#ifndef WEAK_SCENARIOS_H
#define WEAK_SCENARIOS_H

#include <hbst.h>

#include "machine.h"

enum tree_kind { WIDE, BINARY, BYTES };

struct scenario {
    const char *name;
    enum tree_kind kind;
    const char *keys; /* that the tree starts with, as hexadecimal digits */
    void (*threads[MACHINE_THREADS - 1])(void);
    void (*set_up)(void), (*check)(void);
    bool has_reclaimer;
};

/* Ends with one that has no name. */
extern const struct scenario scenarios[];

/* Makes the scenario's tree. */
void scenario_begin(const struct scenario *scenario);

#endif
