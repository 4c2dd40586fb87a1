/* SPDX-License-Identifier: MIT */

/*
 * What each thread of a scenario does, read from text such as
 *
 *     insert 1 2 3 | remove 2 insert 4 | scan 0 9
 *
 * The part before the first bar runs alone, and each other part is a thread. A verb is repeated for
 * as long as numbers follow it.
 */
#ifndef SCHEDULE_SCRIPT_H
#define SCHEDULE_SCRIPT_H

#include "fiber.h"
#include "spelled.h"

enum { MAX_ARGUMENTS = 24, MAX_COMMANDS = 64, MAX_KEYS = 64, MAX_SCRIPT_TEXT = 2048 };

struct actor;

struct command {
    const struct verb *verb;
    size_t count;
    uint64_t arguments[MAX_ARGUMENTS];
};

enum arity { NO_NUMBER, ONE_NUMBER, TWO_NUMBERS, LIST_OF_NUMBERS };

struct verb {
    const char *name;
    void (*perform)(struct actor *actor, const struct command *command);
    enum arity arity;
    unsigned variant; /* tells apart the verbs that share a function */
    bool names_keys;  /* its numbers are keys, not just bounds */
};

/* Ends with a verb that has no name. */
extern const struct verb verbs[];

struct script {
    const char *text;
    enum kind kind;
    enum spelling spelling; /* set by "spelling N" */
    unsigned key_bits;      /* set by "key_bits N" */
    size_t memory_limit;    /* set by "memory_limit N" */
    bool stores_twice;      /* it has a put_back, after which a released value may be seen again */
    bool has_overlays;      /* it has a snapshot or a commit */
    unsigned threads;
    struct part {
        size_t count;
        struct command commands[MAX_COMMANDS];
    } parts[FIBERS]; /* that of HOME comes first in the text */
    size_t key_count;
    uint64_t keys[MAX_KEYS]; /* rising */
};

/* Returns NULL, or what is wrong with the text, which must outlive the script. */
const char *script_parse(struct script *script, const char *text, enum kind kind);

/* The place of a key among script->keys, or else of the next greater one. */
size_t script_rank(const struct script *script, uint64_t key);

#endif
