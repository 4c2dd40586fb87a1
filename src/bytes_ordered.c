/* The calls that go through many byte-string keys in order. */
#include "bytes/bytes.h"
#include "bytes/walk.h"
#include "core/held.h"
#include "core/sort.h"

enum { MAX_VISITS_PER_SECTION = TUNED(1024, 8) };

struct visits {
    const struct hbst *tree;
    struct course course; /* what is still to be visited */
    hbst_bytes_visit_fn *visit;
    void *context;
    bool is_over;
    int result;

    /* Of the present section. */
    size_t count;
    uint64_t removals;
    int64_t began_at;

    uint8_t key[HBST_MAX_KEY_SIZE + SUFFIX_READ]; /* the latest */
};

/* A copy of a fixed size needs no call. */
static ALWAYS_INLINE uint32_t copy_suffix(uint8_t *whole, const struct text *text, uint32_t index)
{
    const struct key key = text_key(text, index);
    const size_t size = key.size - key.head_size;
    if (LIKELY(index % 2 == 0 && size <= SUFFIX_READ))
        memcpy(whole + key.head_size, key.tail, SUFFIX_READ);
    else
        memcpy(whole + key.head_size, key.tail, size);
    return key.size;
}

static size_t count_below(const struct hbst_entry *entries, size_t count, uint32_t index)
{
    return count == 0 || index == 0
               ? 0
               : count_up_to(entries, count, entries[0].key - index_of(entries[0]) + index - 1);
}

/* Returns whether the section goes on. */
static bool visit_stretch(struct visits *visits, const struct stretch *stretch)
{
    const struct hbst *tree = visits->tree;
    const struct text text = stretch->text;
    struct hbst_entry entries[BUCKET_KEYS];
    const size_t count = state_keys(tree->finder->read(stretch->bucket, entries));
    const struct indices indices = stretch_indices(stretch);
    const size_t begin = count_below(entries, count, indices.begin);
    const size_t end = stretch->high == NULL ? count : count_below(entries, count, indices.end);
    if (begin >= end)
        return true;

    memcpy(visits->key, text.prefix, text.prefix_size);
    const ptrdiff_t step = visits->course.is_reverse ? -1 : 1;
    for (size_t left = end - begin, i = step < 0 ? end - 1 : begin; left > 0;
         left--, i += (size_t)step) {
        const uint32_t size = copy_suffix(visits->key, &text, index_of(entries[i]));
        /* Once a visit has removed anything, the walk may hold what it removed. */
        if (UNLIKELY(hbst_self.removals != visits->removals) &&
            !tree->finder->get(tree, visits->key, size, &entries[i].value))
            continue;
        visits->result = visits->visit(visits->key, size, entries[i].value, visits->context);
        if (visits->result != 0)
            return false;
        if (UNLIKELY(++visits->count == MAX_VISITS_PER_SECTION ||
                     is_overdue(visits->began_at, visits->count))) {
            course_pass(&visits->course, key_of(visits->key, size));
            visits->is_over = false;
            return false;
        }
    }
    return true;
}

/* A visit that stops the walk may have destroyed the tree, which lasts out this section. */
static void visit_in_section(struct visits *visits)
{
    HOLD_READ_LOCK(visits->tree);
    visits->is_over = true;
    visits->count = 0;
    visits->removals = hbst_self.removals;
    visits->began_at = coarse_now_ns();
    struct walk walk;
    walk_init(&walk, visits->tree, &visits->course, NULL);
    for (struct stretch stretch; hbst_walk_next(&walk, &stretch);) {
        hbst_walk_look_ahead(&walk);
        if (!visit_stretch(visits, &stretch))
            return;
    }
}

static int visit_all(const struct hbst *tree, const struct hbst_bytes_range *range, bool is_reverse,
                     hbst_bytes_visit_fn *visit, void *context)
{
    if (!has_byte_keys(tree) || visit == NULL)
        return -EINVAL;
    uint8_t spare;
    struct visits visits;
    visits.tree = tree;
    visits.course = hbst_course_over(range, is_reverse, &spare);
    visits.visit = visit;
    visits.context = context;
    visits.result = 0;
    do
        visit_in_section(&visits);
    while (!visits.is_over);
    return visits.result;
}

int hbst_bytes_for_each(const struct hbst *tree, const struct hbst_bytes_range *range,
                        hbst_bytes_visit_fn *visit, void *context)
{
    return visit_all(tree, range, false, visit, context);
}

int hbst_bytes_for_each_reverse(const struct hbst *tree, const struct hbst_bytes_range *range,
                                hbst_bytes_visit_fn *visit, void *context)
{
    return visit_all(tree, range, true, visit, context);
}

static int count_key(const void *key, size_t size, void *value, void *count)
{
    (void)key, (void)size, (void)value;
    ++*(size_t *)count;
    return 0;
}

size_t hbst_bytes_count_range(const struct hbst *tree, const struct hbst_bytes_range *range)
{
    size_t count = 0;
    visit_all(tree, range, false, count_key, &count);
    return count;
}

struct removals {
    struct hbst *tree;
    size_t count;
};

static int remove_key(const void *key, size_t size, void *value, void *context)
{
    (void)value;
    struct removals *removals = context;
    const int result = hbst_bytes_remove(removals->tree, key, size, NULL);
    removals->count += result == 0;
    return result == -ENOMEM ? result : 0;
}

int hbst_bytes_remove_range(struct hbst *tree, const struct hbst_bytes_range *range,
                            size_t *removed)
{
    if (!has_byte_keys(tree))
        return -EINVAL;
    struct removals removals = {tree, 0};
    const int result = visit_all(tree, range, false, remove_key, &removals);
    if (removed != NULL)
        *removed = removals.count;
    return result;
}
