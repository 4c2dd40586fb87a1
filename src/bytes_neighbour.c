/* The calls that find one byte-string key by its order, and those that pop it. */
#include "core/apply.h"
#include "overlay/overlay.h"

/* Comes last, since the caller's buffer may hold the probe or a bound. */
static void write_entry(struct hbst_bytes_entry *entry, const struct key *key, void *value)
{
    if (entry == NULL)
        return;
    if (entry->key != NULL)
        key_copy(entry->key, key, 0, MIN(key->size, entry->capacity));
    entry->size = key->size;
    entry->value = value;
}

/* Given a course, its first entry; otherwise the longest prefix of the key. */
static NOINLINE bool find_overlaid(const struct hbst *tree, const struct course *course,
                                   const struct key *key, struct match *match)
{
    struct any_entry entry;
    if (!(course != NULL ? hbst_overlaid_first(tree, &(struct any_range){.bytes = *course}, &entry)
                         : hbst_overlaid_prefix(tree, key, &entry)))
        return false;
    *match = (struct match){entry.key.bytes, {.entry.value = entry.value}};
    return true;
}

static bool find_first(const struct hbst *tree, const struct course *course,
                       struct hbst_bytes_entry *entry)
{
    if (!has_byte_keys(tree))
        return false;
    struct match match;
    const struct section section = section_enter(&tree->flavor);
    const uint64_t notice = tree_notice(tree);
    bool found = !notice_is_busy(notice) && hbst_bytes_nearest(tree, course, &match);
    if (was_overlaid(tree, notice))
        found = find_overlaid(tree, course, NULL, &match);
    if (found)
        write_entry(entry, &match.key, match.spot.entry.value);
    section_leave(&tree->flavor, section);
    return found;
}

static bool find_neighbour(const struct hbst *tree, const void *key, size_t size, enum side side,
                           bool is_reverse, struct hbst_bytes_entry *entry)
{
    const struct course course = {.from = {key_of(key, size), side}, .is_reverse = is_reverse};
    return bytes_are_given(key, size) && find_first(tree, &course, entry);
}

bool hbst_bytes_floor(const struct hbst *tree, const void *key, size_t size,
                      struct hbst_bytes_entry *entry)
{
    return find_neighbour(tree, key, size, AFTER_KEY, true, entry);
}

bool hbst_bytes_ceiling(const struct hbst *tree, const void *key, size_t size,
                        struct hbst_bytes_entry *entry)
{
    return find_neighbour(tree, key, size, BEFORE_KEY, false, entry);
}

bool hbst_bytes_lower(const struct hbst *tree, const void *key, size_t size,
                      struct hbst_bytes_entry *entry)
{
    return find_neighbour(tree, key, size, BEFORE_KEY, true, entry);
}

bool hbst_bytes_higher(const struct hbst *tree, const void *key, size_t size,
                       struct hbst_bytes_entry *entry)
{
    return find_neighbour(tree, key, size, AFTER_KEY, false, entry);
}

static bool find_end(const struct hbst *tree, const struct hbst_bytes_range *range, bool is_reverse,
                     struct hbst_bytes_entry *entry)
{
    uint8_t last_byte;
    const struct course course = hbst_course_over(range, is_reverse, &last_byte);
    return find_first(tree, &course, entry);
}

bool hbst_bytes_first(const struct hbst *tree, const struct hbst_bytes_range *range,
                      struct hbst_bytes_entry *entry)
{
    return find_end(tree, range, false, entry);
}

bool hbst_bytes_last(const struct hbst *tree, const struct hbst_bytes_range *range,
                     struct hbst_bytes_entry *entry)
{
    return find_end(tree, range, true, entry);
}

bool hbst_bytes_longest_prefix(const struct hbst *tree, const void *key, size_t size,
                               size_t *matched, void **value)
{
    if (!has_byte_keys(tree) || !bytes_are_given(key, size))
        return false;
    const struct key whole = key_of(key, size);
    struct match match;
    const struct section section = section_enter(&tree->flavor);
    const uint64_t notice = tree_notice(tree);
    bool found = !notice_is_busy(notice) && hbst_bytes_match_prefix(tree, &whole, &match);
    if (was_overlaid(tree, notice))
        found = find_overlaid(tree, NULL, &whole, &match);
    section_leave(&tree->flavor, section);
    if (found && matched != NULL)
        *matched = match.key.size;
    if (found && value != NULL)
        *value = match.spot.entry.value;
    return found;
}

static int pop(struct hbst *tree, const struct hbst_bytes_range *range, enum pop end,
               struct hbst_bytes_entry *entry)
{
    if (!has_byte_keys(tree))
        return -EINVAL;
    struct writer guest, *writer = tree_writer(tree, &guest);
    if (writer == NULL)
        return writer_error(tree);

    uint8_t last_byte;
    const struct course course = hbst_course_over(range, end == POP_LAST, &last_byte);
    const bool wants_key = entry != NULL && entry->key != NULL;
    struct subject subject = {.course = &course, .longest = wants_key ? entry->capacity : SIZE_MAX};
    struct update update = {
        .subject = &subject, .if_present = ACTION_REMOVE, .no_tombstone = true, .pop = end};
    const struct section section = section_enter(&tree->flavor);
    const int result = apply_update(writer, NULL, &update);
    if (result == 0)
        write_entry(entry, &subject.key, update.old);
    else if (result == -ENOBUFS && wants_key)
        entry->size = subject.key.size;
    section_leave(&tree->flavor, section);
    yield_to_reclaimer(writer->queue);
    return result;
}

int hbst_bytes_pop_first(struct hbst *tree, const struct hbst_bytes_range *range,
                         struct hbst_bytes_entry *entry)
{
    return pop(tree, range, POP_FIRST, entry);
}

int hbst_bytes_pop_last(struct hbst *tree, const struct hbst_bytes_range *range,
                        struct hbst_bytes_entry *entry)
{
    return pop(tree, range, POP_LAST, entry);
}
