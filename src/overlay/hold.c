/*
 * Keeps the values that a snapshot sees from being released.
 *
 * They are held by pointer, since a commit can move one to another key. The release of a held value
 * is not queued, but counted as owed in one of the snapshots that hold it. Closing seals the count,
 * and passes it on to another if there is one. So what is still owed a grace period later is safe
 * to release: every snapshot that saw the value had closed before that period began.
 */
#include "overlay/snapshot.h"
#include "reclaim/rcu.h"

#define OWED_SEALED (UINT64_C(1) << 63)

enum { HOLDS_PER_SECTION = TUNED(128, 2) };

static bool owe(struct record *record, uint64_t releases)
{
    /* Pairs with the seal in pass_on. */
    TEST_STEP();
    for (uint64_t owed = atomic_load(&record->owed); (owed & OWED_SEALED) == 0;)
        if (TEST_STEP(), atomic_compare_exchange_strong(&record->owed, &owed, owed + releases))
            return true;
    return false;
}

bool hbst_snapshots_hold(const struct hbst *tree, void *value, uint64_t releases)
{
    struct snapshot *snapshot;
    FOR_EACH_OPEN(snapshot, tree_newest_snapshot(tree)) {
        /* The hold was made before the value left the tree, and so before any closing from now. */
        void *record;
        if (snapshot->holds.shape->get(&snapshot->holds, (uintptr_t)value, &record) &&
            first_open(snapshot) == snapshot && owe(record, releases))
            return true;
    }
    return false;
}

static void pass_on(const struct hbst *tree, struct record *record)
{
    /* Pairs with the CAS in owe. */
    TEST_STEP();
    const uint64_t owed = atomic_fetch_or(&record->owed, OWED_SEALED);
    if (owed > 0 && hbst_snapshots_hold(tree, record->value, owed))
        atomic_store_explicit(&record->owed, OWED_SEALED, memory_order_relaxed);
}

void hbst_snapshot_pass_on_holds(struct snapshot *snapshot)
{
    const struct hbst *tree = snapshot->tree;
    struct scan scan = {.range = range_over(0, UINT64_MAX, SCAN_FORWARD)};
    struct hbst_entry holds[HOLDS_PER_SECTION];
    /* A snapshot that is taken from now on sees no value whose release is owed here. */
    for (size_t count = HOLDS_PER_SECTION;
         count == HOLDS_PER_SECTION && tree_newest_snapshot(tree) != NULL;) {
        const struct section section = section_enter(&tree->flavor);
        count = scan_nodes(&snapshot->holds, &scan, holds, HOLDS_PER_SECTION);
        for (size_t i = 0; i < count; i++)
            pass_on(tree, holds[i].value);
        section_leave(&tree->flavor, section);
    }
}

void hbst_record_pay(const struct owner *owner, const struct record *record)
{
    /* The grace period has ordered this after every change. */
    for (uint64_t owed = atomic_load_explicit(&record->owed, memory_order_relaxed) & ~OWED_SEALED;
         owed > 0; owed--)
        owner->release(record->value, owner->release_context);
}
