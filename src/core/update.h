/* What an update of one key asks for. Both shapes find the key, and leave the verdict to this. */
#ifndef HBST_CORE_UPDATE_H
#define HBST_CORE_UPDATE_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>

enum action { ACTION_NONE, ACTION_ADD, ACTION_REPLACE, ACTION_REMOVE };

enum pop { NO_POP, POP_FIRST, POP_LAST };

struct subject;

struct update {
    union {
        uint64_t key;
        struct subject *subject; /* in a tree of byte strings */
    };
    void *value;
    void *expected;
    enum action if_absent, if_present;
    bool if_expected;  /* act only on the expected value */
    bool no_tombstone; /* the key is not likely to come back */
    enum pop pop;      /* and then its neighbours are likely to follow */

    /* Set by each verdict. The last one stands. */
    bool was_present;
    void *old;
    int result;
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
