/* SPDX-License-Identifier: MIT */

#include "hbst_bank.h"

#include <errno.h>

static bool transfer(void *tree, struct locks *locks, uint64_t from, uint64_t to)
{
    (void)locks;
    struct hbst_step steps[] = {{.key = from, .condition = HBST_IF_EXPECTED},
                                {.key = to, .condition = HBST_IF_EXPECTED}};
    void *balances[2];
    int result = -EAGAIN;
    while (result == -EAGAIN &&
           hbst_get_many(tree, (const uint64_t[]){from, to}, 2, balances, NULL) == 2) {
        steps[0].expected = balances[0];
        steps[1].expected = balances[1];
        steps[0].value = (void *)(uintptr_t)value_debited((uintptr_t)balances[0]);
        steps[1].value = (void *)(uintptr_t)value_credited((uintptr_t)balances[1]);
        result = hbst_commit(tree, steps, 2, NULL);
    }
    return result == 0;
}

static int add_up(uint64_t key, void *value, void *books)
{
    books_add(books, key, (uintptr_t)value);
    return 0;
}

static struct books audit(void *tree, struct locks *locks)
{
    (void)locks;
    struct books books = {0, 0};
    const struct hbst *snapshot = NULL;
    if (hbst_snapshot(tree, &snapshot) == 0)
        hbst_for_each(snapshot, 0, UINT64_MAX, add_up, &books);
    hbst_snapshot_close(snapshot);
    return books;
}

const struct bank hbst_bank = {transfer, audit};
