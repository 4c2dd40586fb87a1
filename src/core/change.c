#include "core/change.h"

#include "core/root.h"
#include "core/witness.h"

static inline bool make_room(struct change *change, struct array *array, size_t size)
{
    change->failed = change->failed || !array_reserve(array, size);
    return !change->failed;
}

static void end_change(const struct change *change)
{
    array_free(&change->made);
    array_free(&change->claims);
}

void *hbst_change_allocate(struct change *change, size_t size)
{
    const struct hbst *tree = change->writer->tree;
    /* A load that is far too large must not take all its memory before it is refused. */
    change->failed |= tree->memory_limit != 0 && change->growth > 0 &&
                      (size_t)change->growth > tree->memory_limit && change->update != NULL &&
                      change->update->role == ROLE_LOAD;
    if (!make_room(change, &change->made, sizeof(struct block)))
        return NULL;
    void *node = hbst_pool_allocate(&tree->owner.allocator, &hbst_self.seat->cache, size);
    /* Being backed up gets the reclaimer woken once the call is over. */
    change->writer->queue->pressure.is_backed_up |= pool_wants_tending(&hbst_self.seat->cache);
    if (node == NULL) {
        change->failed = true;
        return NULL;
    }
    ((struct block *)change->made.items)[change->made.count++] = (struct block){node, size};
    change->growth += (int64_t)size;
    return node;
}

void hbst_change_claim(struct change *change, struct claim claim)
{
    if ((claim.seen & claim.frozen_bit) == 0 && make_room(change, &change->claims, sizeof claim))
        ((struct claim *)change->claims.items)[change->claims.count++] = claim;
}

static bool makes_nodes(const struct change *change)
{
    return change->made.count > 0;
}

/* Freezing a node that has just gained a key would call for a copy, and there may be no memory. */
static bool freeze_claims_if_unchanged(const struct change *change)
{
    const struct claim *claims = change->claims.items;
    for (size_t i = 0; i < change->claims.count; i++) {
        const uint64_t frozen = claims[i].seen | claims[i].frozen_bit;
        uint64_t seen = claims[i].seen;
        /* Pairs with each CAS on the word, as word_freeze does. */
        TEST_STEP();
        if (!atomic_compare_exchange_strong(claims[i].word, &seen, frozen) && seen != frozen)
            return false;
    }
    return true;
}

/* Freezes them all even after a mismatch, so that the next attempt has nothing to lose to. */
static bool freeze_claims(const struct change *change)
{
    if (!makes_nodes(change))
        return !change->is_stale && freeze_claims_if_unchanged(change);
    const struct claim *claims = change->claims.items;
    bool unchanged = true;
    for (size_t i = 0; i < change->claims.count; i++) {
        word_freeze(claims[i].word, claims[i].frozen_bit);
        unchanged &= link_load(claims[i].word) == (claims[i].seen | claims[i].frozen_bit);
    }
    return unchanged;
}

void hbst_change_retire(struct change *change, struct block node)
{
    const struct retired item = {.owner = change->writer->tree->heir,
                                 .object = node.address,
                                 .size = (uint32_t)node.size,
                                 .kind = RETIRED_BLOCK};
    change->failed |= !hbst_queue_stage(change->writer->queue, item);
    change->growth -= (int64_t)node.size;
}

/* Comes between reading the link and swapping it, so that no reader sees both and not this. */
static void count_retreat(struct hbst *tree, const struct hop *hops, size_t level)
{
    /* Pairs with the loads in witness_retreats and witness_holds. */
    TEST_STEP();
    atomic_fetch_add(level == 0 ? &tree->root_retreats : node_retreats(hops[level - 1].link), 1);
}

static inline bool claims_are_frozen(const struct change *change)
{
    const struct claim *claims = change->claims.items;
    for (size_t i = 0; i < change->claims.count; i++)
        if (atomic_load_explicit(claims[i].word, memory_order_relaxed) !=
            (claims[i].seen | claims[i].frozen_bit))
            return false;
    return true;
}

/* The change takes effect here. Does with the staged items what effect_end does. */
static enum outcome swap(struct change *change, struct hop hop, bool is_root, link_t child)
{
    ASSERT(claims_are_frozen(change) && !link_is_frozen(child));
    struct writer *writer = change->writer;
    const uint64_t guard = is_root ? root_guard(hop.at) : 0;
    const struct target target = {
        hop.at, hop.link, is_root ? WORD_ROOT : WORD_LINK,
        change->update == NULL ? 0 : update_class(writer->tree, change->update)};
    const enum outcome begun =
        change->update == NULL ? DONE : effect_begin(writer, change->update, target);
    const bool won = begun == DONE && (is_root ? hbst_root_swap(hop.at, guard, hop.link, child)
                                               : link_swap(hop.at, hop.link, child));
    if (change->update != NULL)
        effect_end(writer, change->update, won);
    else if (won)
        hbst_writer_publish(writer);
    return effect_outcome(begun, won);
}

enum outcome hbst_change_publish(struct change *change, const struct hop *hops, size_t level,
                                 link_t child)
{
    struct writer *writer = change->writer;
    const struct update *update = change->update;
    /* A commit that has taken effect cannot be refused any more. It has set room aside instead. */
    const int64_t reserved =
        update != NULL && update->role == ROLE_STEP ? 0 : MAX(change->growth, 0);
    if (change->failed || (update != NULL && !effect_reserve(writer, update)) ||
        !limit_reserve(writer->tree, reserved)) {
        hbst_change_abandon(change);
        return NO_MEMORY;
    }
    if (!makes_nodes(change))
        count_retreat(writer->tree, hops, level);
    const struct hop hop = hops[level];
    const enum outcome outcome =
        freeze_claims(change) && !change->is_stale
            ? swap(change, hop, level == 0, child | (hop.link & LINK_TOMBSTONE))
            : RETRY;
    if (outcome != DONE) {
        limit_count(writer->tree, -reserved);
        hbst_change_abandon(change);
        return outcome;
    }
    limit_count(writer->tree, change->growth - reserved);
    writer_count(writer, FIGURE_BYTES, change->growth);
    end_change(change);
    return DONE;
}

void hbst_change_abandon(struct change *change)
{
    /* No other thread has seen these nodes, so they need no grace period. */
    const struct block *made = change->made.items;
    struct disposal disposal;
    disposal.count = 0;
    for (size_t i = 0; i < change->made.count; i++)
        hbst_pool_dispose(&disposal, &change->writer->tree->owner.allocator, made[i]);
    hbst_pool_flush(&disposal);
    hbst_queue_unstage(change->writer->queue);
    end_change(change);
}
