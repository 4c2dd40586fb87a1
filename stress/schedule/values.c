/* SPDX-License-Identifier: MIT */

#include "values.h"

#include <string.h>

#include "failure.h"
#include "script.h"

enum { MAX_VALUES = FIBERS * MAX_COMMANDS * MAX_ARGUMENTS };

/* Counts, unlike the ledger of the threaded suite, allow a script to store a value twice. */
static struct tally {
    int stores, releases;
} tallies[MAX_VALUES + 1];

static size_t issued;

static struct tally *tally_of(uint64_t value)
{
    if (value == 0 || value > issued)
        fail("the tree gave out a value that was never stored, as when a freed node is read");
    return &tallies[value];
}

void values_reset(void)
{
    memset(tallies, 0, (issued + 1) * sizeof *tallies);
    issued = 0;
}

void *value_issue(void)
{
    return (void *)(uintptr_t)++issued;
}

void value_stored(void *value)
{
    tally_of(number_of(value))->stores++;
}

void value_release(void *value, void *context)
{
    (void)context;
    tally_of(number_of(value))->releases++;
}

void value_expect_held(uint64_t value)
{
    if (tally_of(value)->releases > 0)
        fail("a value was released while a read section held it");
}

void values_balance(const uint64_t *present, size_t count)
{
    for (uint64_t value = 1; value <= issued; value++) {
        int owed = tallies[value].stores - tallies[value].releases;
        for (size_t i = 0; i < count; i++)
            owed -= present[i] == value;
        if (owed < 0)
            fail("a value was released twice, or while in the tree, or without being stored");
        if (owed > 0)
            fail("a value left the tree and was not released");
    }
}
