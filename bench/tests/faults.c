/* SPDX-License-Identifier: MIT */

/* Preloaded over the library, makes the call named by $FAULT subtly wrong. */
#include <dlfcn.h>
#include <hbst.h>
#include <stdlib.h>

#define REAL(function) (__extension__(__typeof__(&(function))) dlsym(RTLD_NEXT, #function))

static bool faulty(const char *call)
{
    const char *fault = getenv("FAULT");
    return fault && strcmp(fault, call) == 0;
}

bool hbst_get(const struct hbst *tree, uint64_t key, void **value)
{
    struct hbst_entry next;
    if (faulty("get") && key % 64 == 0 && hbst_higher(tree, key, &next))
        key = next.key;
    return REAL(hbst_get)(tree, key, value);
}

int hbst_put(struct hbst *tree, uint64_t key, void *value, void **old)
{
    return faulty("put") ? 1 : REAL(hbst_put)(tree, key, value, old);
}

int hbst_remove(struct hbst *tree, uint64_t key, void **old)
{
    return faulty("remove") && key % 8 == 0 ? 0 : REAL(hbst_remove)(tree, key, old);
}

bool hbst_floor(const struct hbst *tree, uint64_t key, struct hbst_entry *entry)
{
    return (faulty("floor") ? hbst_ceiling : REAL(hbst_floor))(tree, key, entry);
}

size_t hbst_scan(const struct hbst *tree, uint64_t low, uint64_t high, struct hbst_entry *entries,
                 size_t capacity)
{
    const size_t count = REAL(hbst_scan)(tree, low, high, entries, capacity);
    if (faulty("scan") && count > 3) {
        const struct hbst_entry swapped = entries[1];
        entries[1] = entries[2];
        entries[2] = swapped;
    }
    return count;
}

/* Leaves out the last step. */
int hbst_commit(struct hbst *tree, struct hbst_step *steps, size_t count, size_t *failed)
{
    return REAL(hbst_commit)(tree, steps, count - faulty("commit"), failed);
}

/* Always leaves the least key behind, so that the pops still come out in rising order. */
int hbst_pop_first(struct hbst *tree, uint64_t limit, struct hbst_entry *entry)
{
    if (faulty("pop") && hbst_first(tree, entry) && hbst_higher(tree, entry->key, entry))
        return hbst_remove(tree, entry->key, NULL);
    return REAL(hbst_pop_first)(tree, limit, entry);
}
