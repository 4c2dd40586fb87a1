/* Making and ending a tree, read sections, and waiting for reclamation. */
#include "core/get.h"
#include "core/traverse.h"

#include <stdlib.h>

/* The options of the first release, which every program has. */
#define FIRST_OPTIONS_SIZE (offsetof(struct hbst_options, memory_limit) + sizeof(size_t))

static bool read_options(struct hbst_options *known, const struct hbst_options *given)
{
    *known = (struct hbst_options)HBST_OPTIONS_INIT;
    if (given == NULL)
        return true;
    if (given->size < FIRST_OPTIONS_SIZE)
        return false;
    for (size_t i = sizeof *known; i < given->size; i++)
        if (((const unsigned char *)given)[i] != 0)
            return false;
    memcpy(known, given, MIN(given->size, sizeof *known));

    const struct hbst_allocator *allocator = known->allocator;
    return (known->shape == HBST_WIDE || known->shape == HBST_BINARY) && known->key_bits <= 64 &&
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

    const struct shape *shape = known.shape == HBST_WIDE ? hbst_wide_shape() : hbst_binary_shape();
    *made = (struct hbst){
        .get = flavor.has_bare_sections ? shape->get_in_bare_section : hbst_get_in_any_section,
        .shape = shape,
        .memory_limit = known.memory_limit,
        .key_bits = known.key_bits,
        .flavor = flavor,
        .owner = {.release = known.release, .release_context = known.release_context},
    };
    if (known.allocator != NULL)
        made->owner.allocator = *known.allocator;

    const int error = hbst_domain_acquire(&made->domain, &flavor);
    if (error == 0)
        *tree = made;
    else
        free(made);
    return error;
}

struct teardown {
    const struct owner *owner;
    struct disposal disposal;
};

static void release_values(const struct visited *node, void *context)
{
    const struct owner *owner = ((const struct teardown *)context)->owner;
    for (size_t i = 0; owner->release != NULL && i < node->view.keys; i++)
        owner->release(node->view.entries[i].value, owner->release_context);
}

static void free_node(struct block node, void *context)
{
    struct teardown *teardown = context;
    hbst_pool_dispose(&teardown->disposal, &teardown->owner->allocator, node);
}

int hbst_destroy(struct hbst *tree)
{
    if (tree == NULL)
        return 0;
    size_t retired;
    do { /* a deferred function may defer another */
        retired = hbst_tree_totals(tree).retired_items;
        const int error = hbst_barrier(tree);
        if (error != 0)
            return error;
    } while (hbst_tree_totals(tree).retired_items != retired);

    struct teardown teardown = {.owner = &tree->owner};
    hbst_self.holds++;
    hbst_traverse(tree, (struct traversal){release_values, free_node, &teardown});
    hbst_self.holds--;
    hbst_pool_flush(&teardown.disposal);
    hbst_pool_trim();

    hbst_directory_free(&tree->writers);
    hbst_domain_release(tree->domain);
    free(tree);
    return 0;
}

int hbst_barrier(struct hbst *tree)
{
    return tree == NULL ? -EINVAL : hbst_domain_barrier(tree->domain);
}

int hbst_defer(struct hbst *tree, void (*function)(void *), void *argument)
{
    if (tree == NULL || function == NULL)
        return -EINVAL;
    struct writer *writer = tree_writer(tree);
    if (writer == NULL)
        return -ENOMEM;
    const struct retired item = {.account = &writer->account,
                                 .object = argument,
                                 .function = function,
                                 .kind = RETIRED_CALL};
    if (!hbst_lane_stage(writer->lane, item))
        return -ENOMEM;
    hbst_lane_publish(writer->lane, &writer->account);
    writer_yield_to_reclaimer(writer);
    return 0;
}

void hbst_read_lock(const struct hbst *tree)
{
    hbst_self.holds++;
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
    if (--hbst_self.holds == 0 && hbst_self.seat != NULL &&
        UNLIKELY(hbst_self.seat->put_off != NULL))
        hbst_lanes_attend_put_off(hbst_self.seat);
}

void hbst_before_fork(void)
{
    hbst_domains_before_fork();
}

void hbst_after_fork_parent(void)
{
    hbst_domains_after_fork(false);
}

void hbst_after_fork_child(void)
{
    hbst_domains_after_fork(true);
}

const char *hbst_version(void)
{
    return HBST_VERSION;
}
