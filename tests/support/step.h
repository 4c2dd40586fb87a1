/* SPDX-License-Identifier: MIT */
/* One call on a tree, checked against the model. Needs no test framework. */
#ifndef HBST_TESTS_STEP_H
#define HBST_TESTS_STEP_H

#include "model.h"

enum call {
    CALL_INSERT,
    CALL_PUT,
    CALL_REMOVE,
    CALL_REPLACE_IF,
    CALL_REMOVE_IF,
    CALL_COMMIT,
    CALL_POP_FIRST,
    CALL_POP_LAST,
    CALL_GET,
    CALL_GET_MANY,
    CALL_DEPTH,
    CALL_FIRST,
    CALL_LAST,
    CALL_FLOOR,
    CALL_CEILING,
    CALL_LOWER,
    CALL_HIGHER,
    CALL_SCAN,
    CALL_SCAN_REVERSE,
    CALL_FOR_EACH,
    CALL_FOR_EACH_REVERSE,
    CALL_CURSOR,
    CALL_COUNT_RANGE,
    /* The rest may visit, or remove, the whole tree. */
    CALL_REMOVE_RANGE,
    CALL_LOAD,
    CALL_SNAPSHOT, /* takes or closes one; each later read is made of the open ones too */
    CALL_COMPACT,
    CALL_VERIFY,
    CALL_WRITE_DOT,
    CALL_COUNT /* how many there are */
};

/* Any bits will do in every field but call, which must be below CALL_COUNT. */
struct step {
    enum call call;
    uint64_t key;   /* or the low end of a range, the limit of a pop, the first key of many */
    uint64_t other; /* the high end of a range, or the stride between many keys */
    void *value;
    uint8_t amount;      /* how many keys to load, look up, scan or visit */
    bool expect_wrongly; /* replace_if and remove_if name a value that is not there */
};

/*
 * Makes the call on a tree that no other thread is changing, and applies it to the model. An
 * update that returns -ENOMEM counts as wrong. Returns NULL, or a static string that says what the
 * tree got wrong.
 */
const char *step_check(struct hbst *tree, struct model *model, const struct step *step);

/* Compares every entry, the count and the statistics, and runs hbst_verify. Returns likewise. */
const char *step_check_contents(const struct hbst *tree, const struct model *model);

/* Compares the open snapshots likewise, and closes them. */
const char *step_close_snapshots(struct model *model);

const char *call_name(enum call call);

#endif
