/* SPDX-License-Identifier: MIT */

/* Every access is relaxed: ordering supplied here would hide its lack in the library from TSan. */
#include "ledger.h"

#include <stdatomic.h>

#include "vector.h"

enum standing { UNISSUED, OUTSTANDING, WITHDRAWN, RELEASED };

struct ledger {
    size_t capacity;
    _Atomic uint64_t issued;
    _Atomic uint64_t closed; /* withdrawn or released */
    _Atomic uint8_t standings[];
};

struct ledger *ledger_create(size_t capacity)
{
    struct ledger *ledger = zeroed_array(1, sizeof *ledger + capacity + 1);
    ledger->capacity = capacity;
    return ledger;
}

void ledger_destroy(struct ledger *ledger)
{
    free(ledger);
}

uint64_t ledger_issue(struct ledger *ledger)
{
    const uint64_t value = atomic_fetch_add_explicit(&ledger->issued, 1, memory_order_relaxed) + 1;
    if (value > ledger->capacity)
        return 0;
    atomic_store_explicit(&ledger->standings[value], OUTSTANDING, memory_order_relaxed);
    return value;
}

static enum standing standing_of(const struct ledger *ledger, uint64_t value)
{
    if (value > ledger->capacity)
        return UNISSUED;
    return (enum standing)atomic_load_explicit(&ledger->standings[value], memory_order_relaxed);
}

/* Returns the standing that value had. */
static enum standing close_account(struct ledger *ledger, uint64_t value, enum standing standing)
{
    if (value > ledger->capacity)
        return UNISSUED;
    atomic_fetch_add_explicit(&ledger->closed, 1, memory_order_relaxed);
    return (enum standing)atomic_exchange_explicit(&ledger->standings[value], (uint8_t)standing,
                                                   memory_order_relaxed);
}

const char *ledger_withdraw(struct ledger *ledger, uint64_t value)
{
    return close_account(ledger, value, WITHDRAWN) == OUTSTANDING
               ? NULL
               : "a failed call released its value";
}

const char *ledger_release(struct ledger *ledger, uint64_t value)
{
    static const char *const faults[] = {
        [UNISSUED] = "a value was released that was never stored",
        [WITHDRAWN] = "a failed call's value was released",
        [RELEASED] = "a value was released twice",
    };
    return faults[close_account(ledger, value, RELEASED)];
}

const char *ledger_expect_held(const struct ledger *ledger, uint64_t value)
{
    static const char *const faults[] = {
        [UNISSUED] = "a value was returned that was never stored",
        [WITHDRAWN] = "a failed call's value was returned",
        [RELEASED] = "a value was released while it was held",
    };
    return faults[standing_of(ledger, value)];
}

const char *ledger_expect_released(const struct ledger *ledger, uint64_t value)
{
    return standing_of(ledger, value) == RELEASED ? NULL : "a removed value outlived a barrier";
}

const char *ledger_balance(const struct ledger *ledger, const uint64_t *present, size_t count)
{
    uint64_t outstanding = atomic_load_explicit(&ledger->issued, memory_order_relaxed) -
                           atomic_load_explicit(&ledger->closed, memory_order_relaxed);
    for (size_t i = 0; i < count; i++) {
        if (present[i] == 0)
            continue;
        const char *fault = ledger_expect_held(ledger, present[i]);
        if (fault != NULL)
            return fault;
        outstanding--;
    }
    return outstanding == 0 ? NULL : "a value is neither in the tree nor released";
}
