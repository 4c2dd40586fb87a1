/* Keys of either kind, so that snapshots and commits are written once. All need a read section. */
#ifndef HBST_OVERLAY_ANY_H
#define HBST_OVERLAY_ANY_H

#include "bytes/bytes.h"

/* The half for the other kind of tree is zero. */
struct any_key {
    uint64_t number;
    struct key bytes;
};

struct any_range {
    struct range numbers;
    struct course bytes;
};

/* What a key has, or had. */
struct any_entry {
    struct any_key key;
    bool is_present;
    void *value;
};

/* As memcmp. */
static inline int any_compare(const struct any_key *a, const struct any_key *b)
{
    if (a->number != b->number)
        return a->number < b->number ? -1 : 1;
    return (a->bytes.size | b->bytes.size) == 0 ? 0 : key_compare(&a->bytes, &b->bytes);
}

static inline bool any_is_reverse(const struct any_range *range)
{
    return range->numbers.flip == SCAN_REVERSE || range->bytes.is_reverse;
}

/* The same, in the direction of a range. */
static inline int any_compare_along(const struct any_range *range, const struct any_key *a,
                                    const struct any_key *b)
{
    return any_is_reverse(range) ? any_compare(b, a) : any_compare(a, b);
}

/* Drops key, and all that comes before it. */
static inline void any_pass(const struct hbst *tree, struct any_range *range,
                            const struct any_key *key)
{
    if (has_byte_keys(tree))
        course_pass(&range->bytes, key->bytes);
    else
        range_pass(&range->numbers, key->number);
}

static inline unsigned any_class(const struct hbst *tree, const struct any_key *key)
{
    return has_byte_keys(tree) ? bytes_class(&key->bytes) : number_class(key->number);
}

/* For a key in one piece. */
static inline bool any_get(const struct hbst *tree, const struct any_key *key, void **value)
{
    return has_byte_keys(tree) ? tree->finder->get(tree, key->bytes.head, key->bytes.size, value)
                               : tree->shape->get(tree, key->number, value);
}

static inline struct any_key update_key_of(const struct hbst *tree, const struct update *update)
{
    return has_byte_keys(tree) ? (struct any_key){.bytes = update->subject->key}
                               : (struct any_key){.number = update->key};
}

/* For a key in one piece. The update then points to the subject. */
static inline void update_aim(const struct hbst *tree, struct update *update,
                              struct subject *subject, const struct any_key *key)
{
    *subject = (struct subject){.key = key->bytes};
    if (has_byte_keys(tree))
        update->subject = subject;
    else
        update->key = key->number;
}

/* Whether a search must hold at one instant, or need only be as good as a scan. */
enum rigour { AS_A_SCAN, AT_ONE_INSTANT };

/* The first entry of a range in the nodes. Its key lasts out the section. */
bool hbst_any_first(const struct hbst *tree, const struct any_range *range, enum rigour rigour,
                    struct any_entry *entry);

/* Calls use with the key in one piece, which a key that a search found may not be; or NO_MEMORY. */
typedef enum outcome use_key_fn(const struct any_key *key, void *context);
enum outcome hbst_any_in_one_piece(const struct any_key *key, use_key_fn *use, void *context);

#endif
