#include "core/witness.h"

#include "core/apply.h"

struct retreats hbst_retreats[RETREAT_COUNTS];

/*
 * Three scans that agree on the key. If a nearer one was there at any time during the second, it
 * came after the first had passed it, and went before the third did: so its removal was announced
 * in between. If none was, the call takes effect where the second scan found its entry.
 */
bool hbst_nearest_between_removals(const struct hbst *tree, const struct range *range,
                                   struct hbst_entry *entry)
{
    enum { SCANS = 3 };
    for (;;) {
        const uint64_t removals = hbst_tree_total(tree, FIGURE_ANNOUNCED_REMOVALS);
        struct hbst_entry firsts[SCANS] = {{0}};
        size_t found = 0;
        for (size_t i = 0; i < SCANS; i++)
            found += apply_scan(tree, &(struct scan){.range = *range}, &firsts[i], 1);
        if (found % SCANS != 0 || firsts[0].key != firsts[1].key ||
            firsts[1].key != firsts[2].key ||
            hbst_tree_total(tree, FIGURE_ANNOUNCED_REMOVALS) != removals)
            continue;
        if (found > 0)
            *entry = firsts[1];
        return found > 0;
    }
}
