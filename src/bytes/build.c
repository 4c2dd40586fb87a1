/*
 * Builds a tree from sorted entries. It joins neighbouring parts from the deepest fork upwards, and
 * makes a node of a part only when that can grow no more.
 */
#include "bytes/bytes.h"
#include "bytes/row.h"

/* The keys on one side of a fork: loose, while one bucket could hold them, and then in a row. */
struct part {
    const struct entry *entries;
    size_t count, bytes;
    cut_t cut_after;
    struct row row; /* empty while they are loose */
};

static void make_bucket_if_loose(struct change *change, struct part *part)
{
    if (part->row.count == 0)
        row_of_one(&part->row, hbst_text_make(change, part->entries, part->count,
                                              hbst_text_lay_out(part->entries, part->count, 0)));
}

static void seal(struct change *change, struct row *row)
{
    row_of_one(row, hbst_row_make(change, row));
}

static void join(struct change *change, struct part *lesser, struct part *greater)
{
    const cut_t cut = lesser->cut_after;
    const size_t count = lesser->count + greater->count, bytes = lesser->bytes + greater->bytes;
    if (lesser->row.count + greater->row.count == 0 &&
        text_can_hold(count, bytes - count * cut_offset(cut))) {
        lesser->count = count;
        lesser->bytes = bytes;
        return;
    }
    make_bucket_if_loose(change, lesser);
    make_bucket_if_loose(change, greater);

    /* The lower side can be a node of its own, and no path gets longer than the longest. */
    struct row *sides[] = {&lesser->row, &greater->row};
    const unsigned height = MAX(hbst_row_height(sides[0]), hbst_row_height(sides[1]));
    for (size_t i = 0; i < 2; i++)
        if (hbst_row_height(sides[i]) < height || !hbst_row_is_within(sides[i], cut_offset(cut)))
            seal(change, sides[i]);
    if (sides[0]->count + sides[1]->count > COMB_LINKS) {
        seal(change, sides[0]);
        seal(change, sides[1]);
    }
    hbst_row_insert(sides[0], sides[0]->count, LINK_EMPTY, cut, true);
    hbst_row_splice(sides[0], sides[0]->count - 1, sides[1]);
}

static link_t build(struct change *change, const struct entry *entries, size_t count,
                    struct array *stack)
{
    struct part *top = stack->items;
    ASSUME(count > 0);
    for (size_t i = 0; i < count; i++) {
        change->failed = change->failed || !array_reserve(stack, sizeof *top);
        if (change->failed)
            return LINK_EMPTY;
        top = (struct part *)stack->items + stack->count++;
        top->entries = &entries[i];
        top->count = 1;
        top->bytes = entries[i].key.size;
        top->row.count = 0;
        const cut_t cut = i + 1 < count ? hbst_key_cut(&entries[i].key, &entries[i + 1].key, 0) : 0;
        for (; stack->count > 1 && top[-1].cut_after >= cut; stack->count--, top--)
            join(change, top - 1, top);
        top->cut_after = cut;
    }
    make_bucket_if_loose(change, top);
    return hbst_row_make(change, &top->row);
}

link_t hbst_bytes_build(struct change *change, const struct entry *entries, size_t count)
{
    const struct layout layout = hbst_text_lay_out(entries, count, 0);
    if (LIKELY(layout.size != 0))
        return hbst_text_make(change, entries, count, layout);
    struct part first_parts[8];
    struct array stack = ARRAY_IN(first_parts);
    const link_t root = build(change, entries, count, &stack);
    array_free(&stack);
    return root;
}

static int compare_entries(const void *a, const void *b)
{
    return key_compare(&((const struct entry *)a)->key, &((const struct entry *)b)->key);
}

static bool rises_strictly(const struct entry *entries, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (compare_entries(&entries[i - 1], &entries[i]) >= 0)
            return false;
    return true;
}

int hbst_bytes_sort(struct entry *entries, const struct hbst_bytes_item *items, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!bytes_are_given(items[i].key, items[i].size))
            return -EINVAL;
        if (items[i].size > HBST_MAX_KEY_SIZE)
            return -ERANGE;
        const struct key key = key_of(items[i].key, items[i].size);
        entries[i] = (struct entry){.key = key, .value = items[i].value, .hash = bytes_hash(&key)};
    }
    if (rises_strictly(entries, count))
        return 0;
    qsort(entries, count, sizeof *entries, compare_entries);
    return rises_strictly(entries, count) ? 0 : -EEXIST;
}
