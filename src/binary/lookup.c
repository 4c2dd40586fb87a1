/* Lookups in the binary shape. They skip the interval checks: a stray key just fails to match. */
#include "binary/binary.h"
#include "core/get.h"

static ALWAYS_INLINE link_t next_link(link_t link, uint64_t key)
{
    return link_load(&node_of(link)->links[node_side(link, key)]);
}

static ALWAYS_INLINE bool read_value(const struct node *node, void **value)
{
    /* The lookup takes effect here, or if the node is retired by now, just before that. */
    if (node_is_tombstone(node))
        return false;
    if (value != NULL)
        *value = node->entry.value;
    return true;
}

static ALWAYS_INLINE bool get(const struct hbst *tree, uint64_t key, void **value)
{
    for (link_t link = link_load(&tree->root); !link_is_empty(link); link = next_link(link, key))
        if (node_of(link)->entry.key == key)
            return read_value(node_of(link), value);
    return false;
}

bool hbst_binary_get(const struct hbst *tree, uint64_t key, void **value)
{
    return get(tree, key, value);
}

static ALWAYS_INLINE enum glance glance(const struct hbst *tree, uint64_t key, void **value)
{
    return get(tree, key, value) ? GLANCE_FOUND : GLANCE_ABSENT;
}

bool hbst_binary_get_in_bare_section(const struct hbst *tree, uint64_t key, void **value)
{
    return get_in_bare_section(tree, key, value, glance);
}

/* Takes all the lookups down one level at a time, so that each level's misses overlap. */
uint64_t hbst_binary_get_batch(const struct hbst *tree, const uint64_t *keys, size_t count,
                               void **values)
{
    link_t links[LOOKUP_BATCH];
    const link_t root = link_load(&tree->root);
    for (size_t i = 0; i < count; i++)
        links[i] = root;

    uint64_t found = 0;
    for (uint64_t open = low_bits((unsigned)count); open != 0;) {
        for (uint64_t rest = open; rest != 0; rest &= rest - 1) {
            const unsigned i = lowest_bit(rest);
            const struct node *node = node_of(links[i]);
            if (node != NULL && node->entry.key != keys[i]) {
                links[i] = next_link(links[i], keys[i]);
                __builtin_prefetch(node_of(links[i]));
                continue;
            }
            values[i] = NULL;
            if (node != NULL && read_value(node, &values[i]))
                found |= bit_at(i);
            open &= ~bit_at(i);
        }
    }
    return found;
}

int hbst_binary_depth(const struct hbst *tree, uint64_t key)
{
    link_t link = link_load(&tree->root);
    for (int depth = 1; !link_is_empty(link); depth++, link = next_link(link, key))
        if (node_of(link)->entry.key == key)
            return read_value(node_of(link), NULL) ? depth : -ENOENT;
    return -ENOENT;
}
