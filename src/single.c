/* The calls on one key, and on a list of keys. */
#include "core/apply.h"
#include "core/get.h"
#include "overlay/overlay.h"

bool hbst_get(const struct hbst *tree, uint64_t key, void **value)
{
    /* Pairs with the store in divert_readers. */
    return LIKELY(tree != NULL) && (TEST_OVERLAY_STEP(), atomic_load(&tree->get))(tree, key, value);
}

static NOINLINE uint64_t look_up_overlaid(const struct hbst *tree, const uint64_t *keys,
                                          size_t count, void **values)
{
    const struct overlay overlay = overlay_of(tree);
    uint64_t found = overlay.tree->shape->get_batch(overlay.tree, keys, count, values);
    for (size_t i = 0; i < count; i++)
        found =
            overlay_correct_batch(&overlay, &(struct any_key){.number = keys[i]}, i, found, values);
    return found;
}

static ALWAYS_INLINE uint64_t look_up(const struct hbst *tree, const void *keys, size_t first,
                                      size_t count, void **values)
{
    return (is_overlaid(tree) ? look_up_overlaid : tree->shape->get_batch)(
        tree, (const uint64_t *)keys + first, count, values);
}

size_t hbst_get_many(const struct hbst *tree, const uint64_t *keys, size_t count, void **values,
                     bool *found)
{
    const bool can_find = has_integer_keys(tree) && keys != NULL;
    return get_in_batches(can_find ? tree : NULL, look_up, keys, count, values, found);
}

static ALWAYS_INLINE int update_key(struct hbst *tree, uint64_t key, struct update *update,
                                    void **old)
{
    if (!has_integer_keys(tree))
        return -EINVAL;
    if (update->if_absent == ACTION_ADD && UNLIKELY(!tree_admits(tree, key)))
        return -ERANGE;
    update->key = key;
    return run_update(tree, update, old);
}

int hbst_insert(struct hbst *tree, uint64_t key, void *value, void **existing)
{
    return update_key(tree, key, INSERTION(value), existing);
}

int hbst_put(struct hbst *tree, uint64_t key, void *value, void **old)
{
    return update_key(tree, key, PUTTING(value), old);
}

int hbst_remove(struct hbst *tree, uint64_t key, void **old)
{
    return update_key(tree, key, REMOVAL(), old);
}

int hbst_replace_if(struct hbst *tree, uint64_t key, void **expected, void *value)
{
    return expected == NULL ? -EINVAL
                            : update_key(tree, key, REPLACEMENT_IF(*expected, value), expected);
}

int hbst_remove_if(struct hbst *tree, uint64_t key, void **expected)
{
    return expected == NULL ? -EINVAL : update_key(tree, key, REMOVAL_IF(*expected), expected);
}
