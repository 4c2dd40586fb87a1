#include "overlay/any.h"

#include <stdlib.h>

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

enum outcome hbst_any_in_one_piece(const struct any_key *key, use_key_fn *use, void *context)
{
    const struct key *pieces = &key->bytes;
    if (LIKELY(pieces->head_size == pieces->size))
        return use(key, context);
    uint8_t buffer[TUNED(512, 4)];
    uint8_t *copy = pieces->size <= sizeof buffer ? buffer : malloc(pieces->size);
    if (copy == NULL)
        return NO_MEMORY;
    key_copy(copy, pieces, 0, pieces->size);
    const enum outcome outcome =
        use(&(struct any_key){.bytes = key_of(copy, pieces->size)}, context);
    if (copy != buffer)
        free(copy);
    return outcome;
}
