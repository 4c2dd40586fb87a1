/* Searches an overlay alone. */
#include "overlay/overlay.h"

size_t hbst_commit_count_below(const struct commit *commit, const struct any_key *key)
{
    size_t low = 0;
    for (size_t high = commit->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (any_compare(&commit->steps[middle].key, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void read_record(struct any_entry *entry, const struct record *record)
{
    entry->is_present = record != NULL;
    entry->value = record != NULL ? record->value : NULL;
}

void hbst_overlay_correct(const struct overlay *overlay, struct any_entry *entry)
{
    void *record;
    const struct commit_step *step;
    if (overlay_hides_nodes(overlay))
        entry->is_present = false;
    if (overlay->snapshot != NULL && any_get(&overlay->snapshot->records, &entry->key, &record))
        read_record(entry, record);
    else if (overlay->commit != NULL && (step = commit_step_for(overlay->commit, &entry->key)))
        *entry = step_after(step);
}

static bool next_step(const struct hbst *tree, const struct commit *commit,
                      const struct any_range *range, struct any_entry *entry)
{
    const bool is_reverse = any_is_reverse(range), has_bytes = has_byte_keys(tree);
    const struct range *numbers = &range->numbers;
    const struct bound *from = &range->bytes.from;
    size_t below = is_reverse ? commit->count : 0; /* how many keys lie below the start */
    if (!has_bytes || from->side != NO_BOUND) {
        const struct any_key start = {numbers->from ^ numbers->flip, from->key};
        const bool is_after = has_bytes ? from->side == AFTER_KEY : is_reverse;
        /* Keys that are too long to store have been cut short, so several may be equal. */
        for (below = hbst_commit_count_below(commit, &start);
             is_after && below < commit->count &&
             any_compare(&commit->steps[below].key, &start) == 0;)
            below++;
    }
    if (below == (is_reverse ? 0 : commit->count))
        return false;
    *entry = step_after(&commit->steps[below - is_reverse]);
    return has_bytes ? course_reaches(&range->bytes, &entry->key.bytes)
                     : range_holds(numbers, entry->key.number ^ numbers->flip);
}

bool hbst_overlay_next(const struct overlay *overlay, const struct any_range *range,
                       struct any_entry *entry)
{
    if (overlay->commit != NULL)
        return next_step(overlay->tree, overlay->commit, range, entry);
    /* Records are never removed, so a scan finds all that were made before it. */
    if (overlay->snapshot == NULL ||
        !hbst_any_first(&overlay->snapshot->records, range, AS_A_SCAN, entry))
        return false;
    read_record(entry, entry->value);
    return true;
}
