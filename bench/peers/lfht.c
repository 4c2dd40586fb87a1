/* SPDX-License-Identifier: MIT */

/* liburcu's lock-free hash table, on its default flavor with the read side inlined. */
#define _LGPL_SOURCE
#include "peer.h"
#include "random.h"
#include "system.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <urcu/urcu-memb.h>

#include <urcu/rculfhash.h>

#define PEER_CAN CAN_AS_MAP
#define PEER_WANTS (WANTS_THREAD_HOOKS | WANTS_SETTLING)

typedef struct cds_lfht peer_index;

struct item {
    struct cds_lfht_node node;
    uint64_t key;
    _Atomic uint64_t value;
    struct rcu_head retired;
};

static void peer_enter_thread(void)
{
    urcu_memb_register_thread();
}

static void peer_leave_thread(void)
{
    urcu_memb_unregister_thread();
}

/* Until the table first settles, which is before any other thread uses it. */
static bool is_filling;
static size_t filled;

static void *create(void)
{
    is_filling = true;
    filled = 0;
    struct cds_lfht *table = cds_lfht_new_flavor(
        1024, 1024, 0, CDS_LFHT_AUTO_RESIZE | CDS_LFHT_ACCOUNTING, &urcu_memb_flavor, NULL);
    if (!table)
        die("cds_lfht_new: out of memory");
    return table;
}

/* Left alone, the table grows late, and now and then stops for good. Give it a bucket per key. */
static void peer_settle(void *table, size_t keys)
{
    unsigned long buckets = 1;
    while (buckets < keys)
        buckets *= 2;
    cds_lfht_resize(table, buckets);
    is_filling = false;
    urcu_memb_barrier();
}

static struct item *item_of(struct cds_lfht_node *node)
{
    return (struct item *)node;
}

static int matches(struct cds_lfht_node *node, const void *key)
{
    return item_of(node)->key == *(const uint64_t *)key;
}

static void free_item(struct rcu_head *retired)
{
    free((char *)retired - offsetof(struct item, retired));
}

static inline struct item *find(struct cds_lfht *table, uint64_t key)
{
    struct cds_lfht_iter iterator;
    cds_lfht_lookup(table, scramble(key), matches, &key, &iterator);
    return item_of(cds_lfht_iter_get_node(&iterator));
}

static inline bool unlink_item(struct cds_lfht *table, struct item *item)
{
    if (!item || cds_lfht_del(table, &item->node) != 0)
        return false;
    urcu_memb_call_rcu(&item->retired, free_item);
    return true;
}

static void peer_destroy(void *table)
{
    struct cds_lfht_iter iterator;
    urcu_memb_read_lock();
    for (cds_lfht_first(table, &iterator); iterator.node; cds_lfht_next(table, &iterator))
        unlink_item(table, item_of(iterator.node));
    urcu_memb_read_unlock();
    urcu_memb_barrier();
    if (cds_lfht_destroy(table, NULL) != 0)
        die("cds_lfht_destroy failed");
}

static inline bool peer_get(struct cds_lfht *table, uint64_t key, uint64_t *value)
{
    urcu_memb_read_lock();
    struct item *item = find(table, key);
    if (item)
        *value = atomic_load_explicit(&item->value, memory_order_relaxed);
    urcu_memb_read_unlock();
    return item != NULL;
}

static inline bool peer_insert(struct cds_lfht *table, uint64_t key, uint64_t value)
{
    if (is_filling && ++filled >= 1024 && (filled & (filled - 1)) == 0)
        cds_lfht_resize(table, 2 * filled);
    struct item *item = allocate(sizeof *item);
    cds_lfht_node_init(&item->node);
    item->key = key;
    atomic_init(&item->value, value);
    urcu_memb_read_lock();
    const bool added =
        cds_lfht_add_unique(table, scramble(key), matches, &key, &item->node) == &item->node;
    urcu_memb_read_unlock();
    if (!added)
        free(item);
    return added;
}

static inline bool peer_put(struct cds_lfht *table, uint64_t key, uint64_t value)
{
    urcu_memb_read_lock();
    struct item *item = find(table, key);
    if (item)
        atomic_store_explicit(&item->value, value, memory_order_relaxed);
    urcu_memb_read_unlock();
    return item || !peer_insert(table, key, value);
}

static inline bool peer_remove(struct cds_lfht *table, uint64_t key)
{
    urcu_memb_read_lock();
    const bool removed = unlink_item(table, find(table, key));
    urcu_memb_read_unlock();
    return removed;
}

#include "loops.h"

DEFINE_PEER(lfht, create);
