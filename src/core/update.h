/* What an update of one key asks for. A shape finds the key, and leaves the verdict to this. */
#ifndef HBST_CORE_UPDATE_H
#define HBST_CORE_UPDATE_H

#include "core/key.h"

#include <errno.h>

enum action { ACTION_NONE, ACTION_ADD, ACTION_REPLACE, ACTION_REMOVE };

enum pop { NO_POP, POP_FIRST, POP_LAST };

/* On whose behalf a CAS is made. */
enum role {
    ROLE_CALL,    /* a public call on one key */
    ROLE_STEP,    /* a commit that has taken effect, and is being applied to the nodes */
    ROLE_LOAD,    /* all keys of an empty tree */
    ROLE_DECISION /* all keys of a commit */
};

struct course;

/* What an update of byte strings is of: a key in one piece, or for a pop, the first of a course. */
struct subject {
    struct key key; /* a pop sets it to the one that it found, which lasts out the section */
    const struct course *course;
    size_t longest; /* a pop gets -ENOBUFS for a key longer than this */
};

struct update {
    union {
        uint64_t key;
        struct subject *subject; /* in a tree of byte strings */
    };
    void *value;
    void *expected;
    enum action if_absent, if_present;
    enum pop pop; /* and then the key's neighbours are likely to follow */
    enum role role;
    bool if_expected;  /* act only on the expected value */
    bool no_tombstone; /* the key is not likely to come back */

    /* Set by each attempt. The last one stands. */
    bool was_recorded; /* in a snapshot */
    bool was_present;
    int result;
    void *old;
    uint64_t notice; /* the tree's, as the attempt began */
};

/* What each public call asks for. Each lasts to the end of the caller's block. */
#define INSERTION(new_value) (&(struct update){.value = (new_value), .if_absent = ACTION_ADD})
#define PUTTING(new_value)                                                                         \
    (&(struct update){.value = (new_value), .if_absent = ACTION_ADD, .if_present = ACTION_REPLACE})
#define REMOVAL() (&(struct update){.if_present = ACTION_REMOVE})
#define REPLACEMENT_IF(old_value, new_value)                                                       \
    (&(struct update){.value = (new_value),                                                        \
                      .expected = (old_value),                                                     \
                      .if_present = ACTION_REPLACE,                                                \
                      .if_expected = true})
#define REMOVAL_IF(old_value)                                                                      \
    (&(struct update){.expected = (old_value), .if_present = ACTION_REMOVE, .if_expected = true})

/* For the key that a pop has found. Returns false, with the result set, if it is too long. */
static inline bool subject_takes(struct update *update, struct key key)
{
    update->subject->key = key;
    update->result = key.size > update->subject->longest ? -ENOBUFS : 0;
    return update->result == 0;
}

static inline enum action update_absent(struct update *update)
{
    update->was_present = false;
    update->result = update->if_absent == ACTION_ADD ? 0 : -ENOENT;
    return update->if_absent;
}

static inline enum action update_present(struct update *update, void *current)
{
    update->was_present = true;
    update->old = current;
    if (update->if_expected && current != update->expected) {
        update->result = -EAGAIN;
        return ACTION_NONE;
    }
    update->result = update->if_present == ACTION_NONE ? -EEXIST : 0;
    /* Storing the same pointer changes nothing, and so releases nothing. */
    if (update->if_present == ACTION_REPLACE && current == update->value)
        return ACTION_NONE;
    return update->if_present;
}

#endif
