#include "core/witness.h"

struct retreats hbst_retreats[RETREAT_COUNTS];

/*
 * Three searches that agree on the key. If a nearer one was there at any time during the second, it
 * came after the first had passed it, and went before the third did: so its removal was announced
 * in between. If none was, the call takes effect where the second search found its entry.
 */
bool hbst_searches_agree(const struct hbst *tree, const struct inquiry *inquiry, bool *found,
                         void *answer, void *scratch)
{
    const uint64_t removals = hbst_tree_total(tree, FIGURE_ANNOUNCED_REMOVALS);
    const bool found_before = inquiry->search(inquiry->question, scratch);
    *found = inquiry->search(inquiry->question, answer);
    if (*found != found_before || (*found && !inquiry->have_same_key(answer, scratch)))
        return false;
    const bool found_after = inquiry->search(inquiry->question, scratch);
    return *found == found_after && (!*found || inquiry->have_same_key(answer, scratch)) &&
           hbst_tree_total(tree, FIGURE_ANNOUNCED_REMOVALS) == removals;
}

struct first_wanted {
    const struct hbst *tree;
    struct range range;
};

static bool scan_one(const void *question, void *entry)
{
    const struct first_wanted *wanted = question;
    return scan_nodes(wanted->tree, &(struct scan){.range = wanted->range}, entry, 1) > 0;
}

static bool have_same_key(const void *entry, const void *other)
{
    return ((const struct hbst_entry *)entry)->key == ((const struct hbst_entry *)other)->key;
}

bool hbst_nearest_between_removals(const struct hbst *tree, const struct range *range,
                                   struct hbst_entry *entry)
{
    const struct inquiry inquiry = {scan_one, have_same_key, &(struct first_wanted){tree, *range}};
    struct hbst_entry first, scratch;
    bool found;
    while (!hbst_searches_agree(tree, &inquiry, &found, &first, &scratch))
        continue;
    if (found)
        *entry = first;
    return found;
}
