/* Lookups and scans through an overlay. Each key is right at some instant of the call. */
#include "overlay/overlay.h"
#include "reclaim/rcu.h"

/* A few more entries than are wanted, since the overlay may hide some. */
enum { BATCH = TUNED(256, 3), EXTRA_ENTRIES = TUNED(4, 0) };

bool hbst_overlaid_get(const struct hbst *tree, const struct any_key *key, void **value)
{
    const struct overlay overlay = overlay_of(tree);
    struct any_entry entry = {.key = *key};
    entry.is_present = any_get(overlay.tree, key, &entry.value);
    hbst_overlay_correct(&overlay, &entry);
    if (entry.is_present && value != NULL)
        *value = entry.value;
    return entry.is_present;
}

static NOINLINE bool get_in_section(const struct hbst *tree, uint64_t key, void **value)
{
    const struct section section = section_enter(&tree->flavor);
    const bool found = hbst_overlaid_get(tree, &(struct any_key){.number = key}, value);
    section_leave(&tree->flavor, section);
    return found;
}

bool hbst_get_beside_commits(const struct hbst *tree, uint64_t key, void **value)
{
    return is_overlaid(tree) ? get_in_section(tree, key, value)
                             : tree->get_in_nodes(tree, key, value);
}

/* The same as get_in_section, by the shortest ways. Records last as long as their snapshot. */
bool hbst_get_in_snapshot(const struct hbst *tree, uint64_t key, void **value)
{
    const struct snapshot *snapshot = snapshot_of(tree);
    void *found = NULL, *record;
    bool is_present = snapshot->tree->get_in_nodes(snapshot->tree, key, &found) &&
                      LIKELY(!snapshot_is_complete(snapshot));
    if (UNLIKELY(snapshot->records.get_in_nodes(&snapshot->records, key, &record))) {
        is_present = record != NULL;
        found = is_present ? ((const struct record *)record)->value : NULL;
    }
    if (is_present && value != NULL)
        *value = found;
    return is_present;
}

static void deliver(struct scan *scan, const struct hbst_entry *entries, size_t count)
{
    count = MIN(count, scan->room);
    memcpy(scan->out, entries, count * sizeof *entries);
    if (count > 0)
        scan_advance(scan, count);
}

/* The entries are all that the nodes had in the range, just before. */
static void merge(const struct overlay *overlay, struct any_range range,
                  const struct hbst_entry *entries, size_t count, struct scan *scan)
{
    const uint64_t flip = range.numbers.flip;
    for (struct any_entry next; scan->room > 0 && hbst_overlay_next(overlay, &range, &next);) {
        const struct hbst_entry own = {next.key.number, next.value};
        size_t before = 0;
        while (before < count && (entries[before].key ^ flip) < (own.key ^ flip))
            before++;
        deliver(scan, entries, before);
        deliver(scan, &own, next.is_present);
        before += before < count && entries[before].key == own.key;
        entries += before;
        count -= before;
        range_pass(&range.numbers, own.key);
    }
    deliver(scan, entries, count);
}

size_t hbst_overlaid_scan(const struct hbst *tree, struct scan *scan, struct hbst_entry *entries,
                          size_t capacity)
{
    const struct overlay overlay = overlay_of(tree);
    scan->out = entries;
    scan->room = capacity;
    while (scan_is_open(scan)) {
        struct hbst_entry batch[BATCH + EXTRA_ENTRIES];
        struct any_range range = {.numbers = scan->range};
        const size_t wanted = MIN(scan->room, BATCH) + EXTRA_ENTRIES;
        size_t count =
            scan_nodes(overlay.tree, &(struct scan){.range = scan->range}, batch, wanted);
        if (overlay_hides_nodes(&overlay))
            count = 0;
        if (count == wanted)
            range.numbers.to = batch[count - 1].key ^ range.numbers.flip;
        merge(&overlay, range, batch, count, scan);
        if (scan->room > 0)
            range_pass(&scan->range, range.numbers.to ^ range.numbers.flip);
    }
    return capacity - scan->room;
}
