/* SPDX-License-Identifier: MIT */

/* What the two kinds of fuzzed program share. */
#ifndef STRESS_FUZZ_H
#define STRESS_FUZZ_H

#include <hbst.h>

struct reader {
    const uint8_t *next, *end;
    uint64_t previous_key;
};

static inline uint8_t read_byte(struct reader *reader)
{
    return reader->next < reader->end ? *reader->next++ : 0;
}

/* Aborts unless fault is NULL. libFuzzer then saves the input. */
void abort_on(const char *fault, const char *where);

/* Reads the rest of the input as calls on byte strings. */
void run_strings_program(struct reader *reader, struct hbst *tree);

#endif
