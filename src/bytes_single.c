/* The calls on one byte-string key, and on a list of them. */
#include "core/apply.h"
#include "core/get.h"
#include "overlay/overlay.h"

bool hbst_bytes_get(const struct hbst *tree, const void *key, size_t size, void **value)
{
    if (!has_byte_keys(tree) || !bytes_are_given(key, size))
        return false;
    const struct section section = section_enter(&tree->flavor);
    const bool found =
        is_overlaid(tree)
            ? hbst_overlaid_get(tree, &(struct any_key){.bytes = key_of(key, size)}, value)
            : tree->finder->get(tree, key, size, value);
    section_leave(&tree->flavor, section);
    return found;
}

struct key_list {
    const void *const *keys;
    const size_t *sizes;
};

static uint64_t look_up(const struct hbst *tree, const void *given, size_t first, size_t count,
                        void **values)
{
    const struct key_list *list = given;
    const void *const *keys = list->keys + first;
    const size_t *sizes = list->sizes + first;
    const struct overlay overlay = overlay_of(tree);
    uint64_t found = overlay.tree->finder->get_batch(overlay.tree, keys, sizes, count, values);
    for (size_t i = 0; !overlay_is_empty(&overlay) && i < count; i++) {
        const struct any_key key = {.bytes = key_of(keys[i], sizes[i])};
        if (bytes_are_given(keys[i], sizes[i]))
            found = overlay_correct_batch(&overlay, &key, i, found, values);
    }
    return found;
}

size_t hbst_bytes_get_many(const struct hbst *tree, const void *const *keys, const size_t *sizes,
                           size_t count, void **values, bool *found)
{
    const bool can_find = has_byte_keys(tree) && keys != NULL && sizes != NULL;
    return get_in_batches(can_find ? tree : NULL, look_up, &(struct key_list){keys, sizes}, count,
                          values, found);
}

static ALWAYS_INLINE int update_key(struct hbst *tree, const void *key, size_t size,
                                    struct update update, void **old)
{
    if (!has_byte_keys(tree) || !bytes_are_given(key, size))
        return -EINVAL;
    if (UNLIKELY(size > HBST_MAX_KEY_SIZE))
        return tree->is_snapshot ? -EROFS : update.if_absent == ACTION_ADD ? -ERANGE : -ENOENT;
    update.subject = &(struct subject){.key = key_of(key, size)};
    return run_update(tree, &update, old);
}

int hbst_bytes_insert(struct hbst *tree, const void *key, size_t size, void *value, void **existing)
{
    return update_key(tree, key, size, *INSERTION(value), existing);
}

int hbst_bytes_put(struct hbst *tree, const void *key, size_t size, void *value, void **old)
{
    return update_key(tree, key, size, *PUTTING(value), old);
}

int hbst_bytes_remove(struct hbst *tree, const void *key, size_t size, void **old)
{
    return update_key(tree, key, size, *REMOVAL(), old);
}

int hbst_bytes_replace_if(struct hbst *tree, const void *key, size_t size, void **expected,
                          void *value)
{
    return expected == NULL
               ? -EINVAL
               : update_key(tree, key, size, *REPLACEMENT_IF(*expected, value), expected);
}

int hbst_bytes_remove_if(struct hbst *tree, const void *key, size_t size, void **expected)
{
    return expected == NULL ? -EINVAL
                            : update_key(tree, key, size, *REMOVAL_IF(*expected), expected);
}
