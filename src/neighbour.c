/* The calls that find one entry by its order: the ends, the neighbours of a key, and the cursor. */
#include "core/tree.h"
#include "reclaim/rcu.h"

static ALWAYS_INLINE bool find_first(const struct hbst *tree, struct range range,
                                     struct hbst_entry *entry)
{
    if (UNLIKELY(!has_integer_keys(tree) || range_is_empty(&range)))
        return false;
    struct hbst_entry unwanted;
    const struct section section = section_enter(&tree->flavor);
    const bool found = atomic_load_explicit(&tree->nearest, memory_order_relaxed)(
        tree, &range, entry != NULL ? entry : &unwanted);
    section_leave(&tree->flavor, section);
    return found;
}

bool hbst_first(const struct hbst *tree, struct hbst_entry *entry)
{
    return find_first(tree, range_over(0, UINT64_MAX, SCAN_FORWARD), entry);
}

bool hbst_last(const struct hbst *tree, struct hbst_entry *entry)
{
    return find_first(tree, range_over(0, UINT64_MAX, SCAN_REVERSE), entry);
}

bool hbst_floor(const struct hbst *tree, uint64_t key, struct hbst_entry *entry)
{
    return find_first(tree, range_over(0, key, SCAN_REVERSE), entry);
}

bool hbst_ceiling(const struct hbst *tree, uint64_t key, struct hbst_entry *entry)
{
    return find_first(tree, range_over(key, UINT64_MAX, SCAN_FORWARD), entry);
}

bool hbst_lower(const struct hbst *tree, uint64_t key, struct hbst_entry *entry)
{
    return key > 0 && find_first(tree, range_over(0, key - 1, SCAN_REVERSE), entry);
}

bool hbst_higher(const struct hbst *tree, uint64_t key, struct hbst_entry *entry)
{
    return key < UINT64_MAX &&
           find_first(tree, range_over(key + 1, UINT64_MAX, SCAN_FORWARD), entry);
}

/* Where a cursor stands. Zero comes first, so that a cursor of zeros is one over a NULL tree. */
enum standing { AT_THE_ENDS, UP_TO_KEY, ON_KEY };

void hbst_cursor_init(struct hbst_cursor *cursor, const struct hbst *tree, uint64_t low,
                      uint64_t high)
{
    if (cursor != NULL)
        *cursor = (struct hbst_cursor){tree, low, high, 0, AT_THE_ENDS};
}

void hbst_cursor_seek(struct hbst_cursor *cursor, uint64_t key)
{
    if (cursor != NULL)
        *cursor = (struct hbst_cursor){cursor->tree_, cursor->low_, cursor->high_, key, UP_TO_KEY};
}

static bool move_cursor(struct hbst_cursor *cursor, uint64_t flip, struct hbst_entry *entry)
{
    if (cursor == NULL)
        return false;
    struct range range = range_over(cursor->low_, cursor->high_, flip);
    if (cursor->standing_ == UP_TO_KEY)
        range.from = MAX(range.from, cursor->key_ ^ flip);
    else if (cursor->standing_ == ON_KEY)
        range_pass(&range, cursor->key_);

    struct hbst_entry next;
    if (!find_first(cursor->tree_, range, &next))
        return false;
    cursor->key_ = next.key;
    cursor->standing_ = ON_KEY;
    if (entry != NULL)
        *entry = next;
    return true;
}

bool hbst_cursor_next(struct hbst_cursor *cursor, struct hbst_entry *entry)
{
    return move_cursor(cursor, SCAN_FORWARD, entry);
}

bool hbst_cursor_prev(struct hbst_cursor *cursor, struct hbst_entry *entry)
{
    return move_cursor(cursor, SCAN_REVERSE, entry);
}
