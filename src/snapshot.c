/* Taking and closing snapshots. */
#include "overlay/overlay.h"
#include "reclaim/rcu.h"

#include <stdlib.h>

/* Whatever the shape of the tree, a snapshot's own trees are wide. */
static void init_part(struct hbst *part, struct hbst *tree, enum hbst_key_type key_type)
{
    hbst_tree_init(part, &tree->flavor, key_type,
                   key_type == HBST_KEYS_U64 ? hbst_wide_shape() : tree->shape);
    part->finder = tree->finder;
    part->domain = tree->domain;
    part->owner.allocator = tree->owner.allocator;
    part->heir = &tree->owner_for_snapshots;
}

/* A closed snapshot's memory counts toward back-pressure until it is freed. The sign is 1 or -1. */
static void charge(struct snapshot *snapshot, int64_t sign)
{
    const size_t bytes = snapshot->bytes_at_close;
    backlog_charge(snapshot->reclaimer, sign * (int64_t)(sizeof *snapshot + bytes));
    if (bytes != 0)
        atomic_fetch_add_explicit(&snapshot->tree->closed_snapshot_bytes, (size_t)sign * bytes,
                                  memory_order_relaxed);
}

static enum errand_end dispose(struct errand *errand)
{
    struct snapshot *snapshot = (void *)((char *)errand - offsetof(struct snapshot, disposal));
    hbst_snapshot_free_records(snapshot);
    backlog_show_progress(snapshot->reclaimer);
    charge(snapshot, -1);
    free(snapshot);
    return ERRAND_IS_DONE;
}

static void init_snapshot(struct snapshot *snapshot, struct hbst *tree)
{
    hbst_tree_init(&snapshot->handle, &tree->flavor, tree->key_type, tree->shape);
    snapshot->handle.is_snapshot = true;
    atomic_init(&snapshot->handle.notice, NOTICE_BUSY);
    atomic_init(&snapshot->handle.nearest, hbst_nearest_in_any_tree);
    if (has_integer_keys(tree))
        atomic_init(&snapshot->handle.get, hbst_get_in_snapshot);
    snapshot->tree = tree;
    atomic_init(&snapshot->is_ready, false);
    atomic_init(&snapshot->is_complete, false);
    atomic_init(&snapshot->count, 0);
    snapshot->disposal.run = dispose;
    init_part(&snapshot->records, tree, tree->key_type);
    init_part(&snapshot->holds, tree, HBST_KEYS_U64);
}

/*
 * A commit that took effect before the snapshot was ready has left no records, so it must be in the
 * nodes. Finishing an undecided one too keeps a stream of snapshots from starving it.
 */
static bool show(struct writer *writer, struct snapshot *snapshot)
{
    const struct hbst *tree = writer->tree;
    const struct section section = section_enter(&tree->flavor);
    hbst_roster_add(snapshot);
    /* The snapshot takes effect here, or earlier if a writer has made it ready. */
    make_ready(tree, ALL_CLASSES, &snapshot->is_ready);
    const enum outcome outcome = commit_help_any(writer);
    section_leave(&tree->flavor, section);
    return outcome == DONE;
}

int hbst_snapshot(struct hbst *tree, const struct hbst **snapshot)
{
    if (!is_live(tree) || snapshot == NULL)
        return -EINVAL;
    struct writer guest, *writer = tree_writer(tree, &guest);
    struct snapshot *made =
        writer == NULL ? NULL : aligned_alloc(_Alignof(struct snapshot), sizeof *made);
    if (made == NULL)
        return -ENOMEM;
    init_snapshot(made, tree);
    made->reclaimer = writer->queue->reclaimer;
    atomic_fetch_add_explicit(&tree->open_snapshots, 1, memory_order_relaxed);
    if (!show(writer, made)) {
        hbst_snapshot_close(&made->handle);
        return -ENOMEM;
    }
    *snapshot = &made->handle;
    /* Closed snapshots could otherwise pile up without end. */
    writer->queue->pressure.is_backed_up |=
        reclaimer_backlog(made->reclaimer) >= BACKLOG_WORTH_A_PASS;
    yield_to_reclaimer(writer->queue);
    return 0;
}

void hbst_snapshot_close(const struct hbst *snapshot)
{
    if (snapshot == NULL || !snapshot->is_snapshot)
        return;
    struct snapshot *own = snapshot_of(snapshot);
    struct hbst *tree = own->tree;
    const struct section section = section_enter(&tree->flavor);
    hbst_roster_remove(own);
    section_leave(&tree->flavor, section);
    if (tree->owner.release != NULL)
        hbst_snapshot_pass_on_holds(own);
    own->bytes_at_close = snapshot_bytes(own);
    charge(own, 1);
    hbst_domain_send(tree->domain, &own->disposal);
    /* Pairs with the load in has_open_snapshots: the tree's end then comes after that errand. */
    atomic_fetch_sub_explicit(&tree->open_snapshots, 1, memory_order_release);
}
