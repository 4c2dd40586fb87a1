/* Settings, making a tree, read sections, and waiting for reclamation. */
#include "bytes/finder.h"
#include "core/get.h"
#include "reclaim/barrier.h"

#include <stdlib.h>

/* Each struct as it was first released, which every program has. */
#define FIRST_OPTIONS_SIZE (offsetof(struct hbst_options, memory_limit) + sizeof(size_t))
#define FIRST_SETTINGS_SIZE                                                                        \
    (offsetof(struct hbst_settings, huge_pages) + sizeof(enum hbst_huge_pages))

/* Copies as much as this version knows of a struct that starts with its size. NULL sets nothing. */
static bool read_sized(void *known, size_t known_size, const void *given, size_t least_size)
{
    if (given == NULL)
        return true;
    const size_t size = *(const size_t *)given;
    for (size_t i = known_size; i < size; i++)
        if (((const unsigned char *)given)[i] != 0)
            return false;
    if (size >= least_size)
        memcpy(known, given, MIN(size, known_size));
    return size >= least_size;
}

int hbst_configure(const struct hbst_settings *settings)
{
    struct hbst_settings known = HBST_SETTINGS_INIT;
    if (!read_sized(&known, sizeof known, settings, FIRST_SETTINGS_SIZE) ||
        (known.huge_pages != HBST_HUGE_PAGES_AUTO && known.huge_pages != HBST_HUGE_PAGES_NEVER))
        return -EINVAL;
    return hbst_domains_configure(&known);
}

static bool read_options(struct hbst_options *known, const struct hbst_options *given)
{
    *known = (struct hbst_options)HBST_OPTIONS_INIT;
    if (!read_sized(known, sizeof *known, given, FIRST_OPTIONS_SIZE))
        return false;
    const struct hbst_allocator *allocator = known->allocator;
    const bool suits_keys =
        known->key_type == HBST_KEYS_U64
            ? (known->shape == HBST_WIDE || known->shape == HBST_BINARY) && known->key_bits <= 64
            : known->key_type == HBST_KEYS_BYTES && known->shape == HBST_WIDE &&
                  known->key_bits == 0;
    return suits_keys && known->reserved_ == 0 &&
           (allocator == NULL || (allocator->allocate != NULL && allocator->deallocate != NULL));
}

int hbst_create(struct hbst **tree, const struct hbst_options *options)
{
    struct hbst_options known;
    struct flavor flavor;
    if (tree == NULL || !read_options(&known, options) || !hbst_flavor_init(&flavor, known.rcu))
        return -EINVAL;
    struct hbst *made = aligned_alloc(_Alignof(struct hbst), sizeof *made);
    if (made == NULL)
        return -ENOMEM;

    const bool has_bytes = known.key_type == HBST_KEYS_BYTES;
    const struct shape *shape = has_bytes                  ? hbst_bytes_shape()
                                : known.shape == HBST_WIDE ? hbst_wide_shape()
                                                           : hbst_binary_shape();
    hbst_tree_init(made, &flavor, known.key_type, shape);
    made->finder = has_bytes ? hbst_bytes_finder() : NULL;
    made->memory_limit = known.memory_limit;
    made->key_bits = known.key_bits;
    made->owner.release = known.release;
    made->owner.release_context = known.release_context;
    if (known.allocator != NULL)
        made->owner.allocator = made->owner_for_snapshots.allocator = *known.allocator;

    const int error = hbst_domain_acquire(&made->domain, &flavor);
    if (error == 0)
        *tree = made;
    else
        free(made);
    return error;
}

int hbst_barrier(struct hbst *tree)
{
    return !is_live(tree) ? -EINVAL : hbst_domain_barrier(tree->domain);
}

int hbst_barrier_all(void)
{
    return hbst_domains_barrier();
}

int hbst_keep_pace(struct hbst *tree)
{
    return !is_live(tree) ? -EINVAL : hbst_domain_keep_pace(tree->domain);
}

int hbst_defer(struct hbst *tree, void (*function)(void *), void *argument)
{
    if (!is_live(tree) || function == NULL)
        return -EINVAL;
    struct writer guest, *writer = tree_writer(tree, &guest);
    if (writer == NULL)
        return -ENOMEM;
    const struct retired item = {.owner = &writer->tree->owner,
                                 .object = argument,
                                 .function = function,
                                 .kind = RETIRED_CALL};
    if (!hbst_queue_stage(writer->queue, item))
        return -ENOMEM;
    /* The function may destroy the tree, so that is used only while a section holds it back. */
    struct queue *queue = writer->queue;
    const struct flavor *flavor = &tree->domain->flavor;
    const struct section section = section_enter(flavor);
    hbst_writer_publish(writer);
    section_leave(flavor, section);
    yield_to_reclaimer(queue);
    return 0;
}

void hbst_read_lock(const struct hbst *tree)
{
    hbst_self.no_wait_depth++;
    if (tree == NULL)
        default_section_enter();
    else
        flavor_section_enter(&tree->flavor);
}

void hbst_read_unlock(const struct hbst *tree)
{
    if (tree == NULL)
        default_section_leave();
    else
        flavor_section_leave(&tree->flavor);
    if (--hbst_self.no_wait_depth == 0 && hbst_self.seat != NULL &&
        UNLIKELY(hbst_self.seat->put_off != NULL))
        hbst_backlog_attend_put_off(hbst_self.seat);
}

const char *hbst_version(void)
{
    return HBST_VERSION;
}
