/* The searches through an overlay that must hold at one instant. */
#include "core/witness.h"
#include "overlay/overlay.h"

struct search {
    struct overlay overlay;
    const void *question;
    size_t *descents; /* counts the searches of the nodes, each of which has its own instant */
};

typedef bool search_fn(const void *search, void *entry);

static bool first_of(const struct search *search, struct any_range range, struct any_entry *entry)
{
    const struct overlay *overlay = &search->overlay;
    const enum rigour rigour = overlay->snapshot != NULL ? AS_A_SCAN : AT_ONE_INSTANT;
    struct any_entry stored = {0};
    for (bool must_descend = true;; any_pass(overlay->tree, &range, &entry->key)) {
        if (must_descend) {
            ++*search->descents;
            stored.is_present = hbst_any_first(overlay->tree, &range, rigour, &stored) &&
                                !overlay_hides_nodes(overlay);
        }
        const int order = !hbst_overlay_next(overlay, &range, entry) ? 1
                          : stored.is_present ? any_compare_along(&range, &entry->key, &stored.key)
                                              : -1;
        if (order > 0)
            *entry = stored;
        if (order > 0 || entry->is_present)
            return entry->is_present;
        must_descend = order == 0;
    }
}

static bool search_first(const void *search, void *entry)
{
    return first_of(search, *(const struct any_range *)((const struct search *)search)->question,
                    entry);
}

/* A longer prefix of the key than its floor shares with it would lie between the two. */
static bool search_prefix(const void *context, void *answer)
{
    const struct search *search = context;
    const struct key *key = search->question;
    struct any_entry *entry = answer;
    if (overlay_is_empty(&search->overlay)) {
        struct match match;
        if (!hbst_bytes_match_prefix(search->overlay.tree, key, &match))
            return false;
        *entry = (struct any_entry){{.bytes = match.key}, true, match.spot.entry.value};
        return true;
    }
    struct any_range range = {.bytes = {.from = {*key, AFTER_KEY}, .is_reverse = true}};
    while (first_of(search, range, entry)) {
        const uint32_t shared = key_shared_size(&entry->key.bytes, key);
        if (shared == entry->key.bytes.size)
            return true;
        range.bytes.from.key = key_of(key->head, shared);
    }
    return false;
}

static bool have_same_key(const void *entry, const void *other)
{
    return any_compare(&((const struct any_entry *)entry)->key,
                       &((const struct any_entry *)other)->key) == 0;
}

/* Whether no commit has come, gone or taken effect since. */
static bool stands(const struct overlay *overlay)
{
    const struct overlay now = overlay_of(overlay->tree);
    return now.notice == overlay->notice && now.commit == overlay->commit;
}

static bool at_one_instant(const struct hbst *tree, search_fn *find, const void *question,
                           struct any_entry *entry)
{
    for (;;) {
        size_t descents = 0;
        const struct search search = {overlay_of(tree), question, &descents};
        bool found = find(&search, entry);
        if (tree->is_snapshot)
            return found;
        const struct inquiry inquiry = {find, have_same_key, &search};
        struct any_entry scratch;
        if ((descents <= 1 || (stands(&search.overlay) &&
                               hbst_searches_agree(tree, &inquiry, &found, entry, &scratch))) &&
            stands(&search.overlay))
            return found;
    }
}

bool hbst_overlaid_first(const struct hbst *tree, const struct any_range *range,
                         struct any_entry *entry)
{
    return at_one_instant(tree, search_first, range, entry);
}

bool hbst_overlaid_prefix(const struct hbst *tree, const struct key *key, struct any_entry *entry)
{
    return at_one_instant(tree, search_prefix, key, entry);
}

bool hbst_nearest_in_any_tree(const struct hbst *tree, const struct range *range,
                              struct hbst_entry *entry)
{
    const uint64_t notice = tree_notice(tree);
    struct hbst_entry first;
    bool found = !notice_is_busy(notice) && tree->shape->nearest_in_nodes(tree, range, &first);
    if (was_overlaid(tree, notice)) {
        struct any_entry overlaid;
        found = hbst_overlaid_first(tree, &(struct any_range){.numbers = *range}, &overlaid);
        if (found)
            first = (struct hbst_entry){overlaid.key.number, overlaid.value};
    }
    if (found) {
        uint64_t key = first.key;
        LOAD_APART(key);
        *entry = (struct hbst_entry){key, first.value};
    }
    return found;
}
