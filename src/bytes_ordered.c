/* The calls that go through many byte-string keys in order. */
#include "bytes/walk.h"
#include "core/sort.h"
#include "core/visit.h"
#include "overlay/overlay.h"

enum { MAX_VISITS_PER_SECTION = TUNED(1024, 8) };

struct visits {
    const struct hbst *tree;
    struct course course; /* what is still to be visited */
    hbst_bytes_visit_fn *visit;
    void *context;
    bool is_over;
    int result;

    /* Of the present section. */
    struct overlay overlay;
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

/* For the key in the buffer, which may be absent. Returns whether the section goes on. */
static ALWAYS_INLINE bool visit_key(struct visits *visits, uint32_t size, bool is_present,
                                    void *value)
{
    /* Once a visit has removed anything, the walk may hold what it removed. */
    if (UNLIKELY(hbst_self.removals != visits->removals) && is_present)
        is_present =
            tree_get(visits->tree, &(struct any_key){.bytes = key_of(visits->key, size)}, &value);
    if (LIKELY(is_present) &&
        (visits->result = visits->visit(visits->key, size, value, visits->context)) != 0)
        return false;
    if (LIKELY(++visits->count < MAX_VISITS_PER_SECTION &&
               !is_overdue(visits->began_at, visits->count)))
        return true;
    course_pass(&visits->course, key_of(visits->key, size));
    visits->is_over = false;
    return false;
}

/* A bucket's entries that are on the course, in its order. */
struct batch {
    struct hbst_entry entries[BUCKET_KEYS];
    size_t next, left;
    ptrdiff_t step;
};

static ALWAYS_INLINE void read_batch(const struct visits *visits, const struct stretch *stretch,
                                     struct batch *batch)
{
    const size_t count =
        state_keys(visits->overlay.tree->finder->read(stretch->bucket, batch->entries));
    const struct indices indices = stretch_indices(stretch);
    const size_t begin = count_below(batch->entries, count, indices.begin);
    const size_t end =
        stretch->high == NULL ? count : count_below(batch->entries, count, indices.end);
    batch->left = begin < end ? end - begin : 0;
    batch->step = visits->course.is_reverse ? -1 : 1;
    batch->next = visits->course.is_reverse ? end - 1 : begin;
}

static bool visit_stretch(struct visits *visits, const struct stretch *stretch)
{
    const struct text text = stretch->text;
    struct batch batch;
    read_batch(visits, stretch, &batch);
    /* The course may start from the key in the buffer. */
    if (batch.left > 0)
        memcpy(visits->key, text.prefix, text.prefix_size);
    for (size_t left = batch.left, i = batch.next; left > 0; left--, i += (size_t)batch.step)
        if (!visit_key(visits, copy_suffix(visits->key, &text, index_of(batch.entries[i])), true,
                       batch.entries[i].value))
            return false;
    return true;
}

/* The keys that the course passes all last out the section. */
static bool visit_entry(struct visits *visits, struct any_range *range,
                        const struct any_entry *entry)
{
    key_copy(visits->key, &entry->key.bytes, 0, entry->key.bytes.size);
    course_pass(&range->bytes, entry->key.bytes);
    return visit_key(visits, entry->key.bytes.size, entry->is_present, entry->value);
}

/* Merges the overlay, as it is after the bucket was read, up to the bucket's last entry. */
static bool visit_overlaid(struct visits *visits, struct any_range *range,
                           const struct stretch *stretch, struct batch *batch)
{
    struct any_entry next;
    bool has_next = batch->left > 0 && hbst_overlay_next(&visits->overlay, range, &next);
    while (batch->left > 0) {
        const struct hbst_entry own = batch->entries[batch->next];
        const struct any_entry stored = {
            {.bytes = text_key(&stretch->text, index_of(own))}, true, own.value};
        const int order = has_next ? any_compare_along(range, &next.key, &stored.key) : 1;
        if (!visit_entry(visits, range, order > 0 ? &stored : &next))
            return false;
        if (order <= 0)
            has_next = hbst_overlay_next(&visits->overlay, range, &next);
        if (order >= 0) {
            batch->left--;
            batch->next += (size_t)batch->step;
        }
    }
    return true;
}

static void walk_overlaid(struct visits *visits, struct walk *walk)
{
    struct any_range range = {.bytes = visits->course};
    for (struct stretch stretch; hbst_walk_next(walk, &stretch);) {
        hbst_walk_look_ahead(walk);
        struct batch batch;
        read_batch(visits, &stretch, &batch);
        if (overlay_hides_nodes(&visits->overlay))
            break;
        if (!visit_overlaid(visits, &range, &stretch, &batch))
            return;
    }
    for (struct any_entry next;
         hbst_overlay_next(&visits->overlay, &range, &next) && visit_entry(visits, &range, &next);)
        continue;
}

/* A visit that stops the walk may have destroyed the tree, which lasts out this section. */
static void visit_in_section(struct visits *visits)
{
    READ_LOCK_IN_BLOCK(visits->tree);
    visits->overlay = overlay_of(visits->tree);
    visits->is_over = true;
    visits->count = 0;
    visits->removals = hbst_self.removals;
    visits->began_at = coarse_now_ns();
    struct walk walk;
    walk_init(&walk, visits->overlay.tree, &visits->course, NULL);
    if (!overlay_is_empty(&visits->overlay)) {
        walk_overlaid(visits, &walk);
        return;
    }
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
    uint8_t last_byte;
    struct visits visits;
    visits.tree = tree;
    visits.course = hbst_course_over(range, is_reverse, &last_byte);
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
    if (tree->is_snapshot)
        return -EROFS;
    struct removals removals = {tree, 0};
    const int result = visit_all(tree, range, false, remove_key, &removals);
    if (removed != NULL)
        *removed = removals.count;
    return result;
}
