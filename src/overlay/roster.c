/*
 * The roster: a tree's open snapshots, newest first.
 *
 * It is Harris's list. A snapshot closes by marking its own link, which then never changes, and
 * any closer unlinks the marked ones that it passes. Each CAS pairs with snapshot_link and
 * tree_newest_snapshot.
 */
#include "overlay/snapshot.h"

void hbst_roster_add(struct snapshot *snapshot)
{
    _Atomic uintptr_t *head = &snapshot->tree->snapshots;
    uintptr_t newest = (uintptr_t)tree_newest_snapshot(snapshot->tree);
    do {
        atomic_store_explicit(&snapshot->older, newest, memory_order_relaxed);
        TEST_STEP();
    } while (!atomic_compare_exchange_strong(head, &newest, (uintptr_t)snapshot));
}

/* Returns false if it must start again. */
static bool unlink_closed(const struct snapshot *own)
{
    _Atomic uintptr_t *at = &own->tree->snapshots;
    for (struct snapshot *snapshot = tree_newest_snapshot(own->tree); snapshot != NULL;) {
        const uintptr_t link = snapshot_link(snapshot), older = link & ~SNAPSHOT_CLOSED;
        uintptr_t expected = (uintptr_t)snapshot;
        if (link == older)
            at = &snapshot->older;
        else if (TEST_STEP(), !atomic_compare_exchange_strong(at, &expected, older))
            return false;
        if (snapshot == own)
            break;
        snapshot = (struct snapshot *)older;
    }
    return true;
}

void hbst_roster_remove(struct snapshot *snapshot)
{
    ASSERT((atomic_load_explicit(&snapshot->older, memory_order_relaxed) & SNAPSHOT_CLOSED) == 0);
    /* The snapshot closes here. */
    TEST_STEP();
    atomic_fetch_or(&snapshot->older, SNAPSHOT_CLOSED);
    while (!unlink_closed(snapshot))
        continue;
}
