#include "overlay/any.h"

bool hbst_any_first(const struct hbst *tree, const struct any_range *range, enum rigour rigour,
                    struct any_entry *entry)
{
    if (has_byte_keys(tree)) {
        struct match first;
        if (!(rigour == AS_A_SCAN ? hbst_bytes_scan_first : hbst_bytes_nearest)(tree, &range->bytes,
                                                                                &first))
            return false;
        *entry = (struct any_entry){{.bytes = first.key}, true, first.spot.entry.value};
        return true;
    }
    struct hbst_entry first;
    if (range_is_empty(&range->numbers) ||
        !tree->shape->nearest_in_nodes(tree, &range->numbers, &first))
        return false;
    *entry = (struct any_entry){{.number = first.key}, true, first.value};
    return true;
}

static NOINLINE enum outcome use_copy(const struct key *key, use_key_fn *use, void *context)
{
    uint8_t copy[HBST_MAX_KEY_SIZE];
    key_copy(copy, key, 0, key->size);
    return use(&(struct any_key){.bytes = key_of(copy, key->size)}, context);
}

enum outcome hbst_any_in_one_piece(const struct any_key *key, use_key_fn *use, void *context)
{
    return LIKELY(key->bytes.head_size == key->bytes.size) ? use(key, context)
                                                           : use_copy(&key->bytes, use, context);
}
