/* The calls on one key, and on a list of keys. */
#include "core/apply.h"
#include "core/get.h"

bool hbst_get_in_any_section(const struct hbst *tree, uint64_t key, void **value)
{
    const struct section section = section_enter(&tree->flavor);
    const bool found = tree->shape->get(tree, key, value);
    section_leave(&tree->flavor, section);
    return found;
}

bool hbst_get(const struct hbst *tree, uint64_t key, void **value)
{
    return LIKELY(tree != NULL) && tree->get(tree, key, value);
}

size_t hbst_get_many(const struct hbst *tree, const uint64_t *keys, size_t count, void **values,
                     bool *found)
{
    size_t total = 0;
    for (size_t done = 0; done < count; done += LOOKUP_BATCH) {
        const size_t batch = MIN(count - done, LOOKUP_BATCH);
        void *unwanted[LOOKUP_BATCH];
        void **results = values != NULL ? values + done : unwanted;
        uint64_t hits = 0;
        if (LIKELY(tree != NULL && keys != NULL)) {
            const struct section section = section_enter(&tree->flavor);
            hits = tree->shape->get_batch(tree, keys + done, batch, results);
            section_leave(&tree->flavor, section);
        } else {
            memset(results, 0, batch * sizeof *results);
        }
        total += bit_count(hits);
        for (size_t i = 0; found != NULL && i < batch; i++)
            found[done + i] = (hits >> i) & 1;
    }
    return total;
}

/* Stores the value that the key had in *old, unless it had none or memory was short. */
static ALWAYS_INLINE int update_key(struct hbst *tree, struct update *update, void **old)
{
    if (UNLIKELY(tree == NULL))
        return -EINVAL;
    if (update->if_absent == ACTION_ADD && UNLIKELY(!tree_admits(tree, update->key)))
        return -ERANGE;
    struct writer guest, *writer = tree_writer(tree, &guest);
    if (UNLIKELY(writer == NULL))
        return -ENOMEM;

    const struct section section = section_enter(&tree->flavor);
    const int result = apply_update(writer, NULL, update);
    section_leave(&tree->flavor, section);
    yield_to_reclaimer(writer->queue);

    if (old != NULL && update->was_present && result != -ENOMEM)
        *old = update->old;
    return result;
}

int hbst_insert(struct hbst *tree, uint64_t key, void *value, void **existing)
{
    struct update update = {.key = key, .value = value, .if_absent = ACTION_ADD};
    return update_key(tree, &update, existing);
}

int hbst_put(struct hbst *tree, uint64_t key, void *value, void **old)
{
    struct update update = {
        .key = key, .value = value, .if_absent = ACTION_ADD, .if_present = ACTION_REPLACE};
    const int result = update_key(tree, &update, old);
    return result == 0 ? update.was_present : result;
}

int hbst_remove(struct hbst *tree, uint64_t key, void **old)
{
    struct update update = {.key = key, .if_present = ACTION_REMOVE};
    return update_key(tree, &update, old);
}

static int update_if(struct hbst *tree, uint64_t key, void **expected, enum action action,
                     void *value)
{
    if (expected == NULL)
        return -EINVAL;
    struct update update = {.key = key,
                            .value = value,
                            .expected = *expected,
                            .if_present = action,
                            .if_expected = true};
    const int result = update_key(tree, &update, NULL);
    if (result == -EAGAIN)
        *expected = update.old;
    return result;
}

int hbst_replace_if(struct hbst *tree, uint64_t key, void **expected, void *value)
{
    return update_if(tree, key, expected, ACTION_REPLACE, value);
}

int hbst_remove_if(struct hbst *tree, uint64_t key, void **expected)
{
    return update_if(tree, key, expected, ACTION_REMOVE, NULL);
}
