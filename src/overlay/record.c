/* Makes and frees a snapshot's records. */
#include "core/apply.h"
#include "core/array.h"
#include "core/teardown.h"
#include "overlay/snapshot.h"

/* A snapshot's own trees are only ever added to. */
static int insert(struct writer *outer, struct hbst *tree, const struct any_key *key,
                  struct record **record, int64_t bytes)
{
    struct writer guest, *writer = tree_writer(tree, &guest);
    if (writer == NULL)
        return -ENOMEM;
    struct update *update = INSERTION(*record);
    struct subject subject;
    update_aim(tree, update, &subject, key);
    const int result = apply_update(writer, NULL, update);
    if (result == -EEXIST)
        *record = update->old;
    else if (result == 0 && bytes != 0)
        writer_count(writer, FIGURE_BYTES, bytes);
    /* The outer call attends to that, once its section is over. */
    outer->queue->pressure.is_backed_up |= writer->queue->pressure.is_backed_up;
    writer->queue->pressure.is_backed_up = false;
    return result;
}

static bool lacks_hold(const struct snapshot *snapshot, const struct record *record)
{
    /* Pairs with the store in hold_value. */
    return record != NULL && snapshot->tree->owner.release != NULL &&
           (TEST_STEP(), !atomic_load_explicit(&record->is_held, memory_order_acquire));
}

/* Only the record that stands may do this, or the snapshot would hold a value that it never saw. */
static bool hold_value(struct writer *writer, struct snapshot *snapshot, struct record *record)
{
    const struct any_key key = {.number = (uintptr_t)record->value};
    if (insert(writer, &snapshot->holds, &key, &(struct record *){record}, 0) == -ENOMEM)
        return false;
    /* Pairs with the load in lacks_hold. */
    TEST_STEP();
    atomic_store_explicit(&record->is_held, true, memory_order_release);
    return true;
}

static bool record_in(struct writer *writer, struct snapshot *snapshot,
                      const struct any_entry *entry)
{
    const struct hbst_allocator *allocator = &writer->tree->owner.allocator;
    struct record *own = NULL;
    if (entry->is_present) {
        own = hbst_pool_allocate(allocator, &hbst_self.seat->cache, POOL_SMALL_BLOCK);
        if (own == NULL)
            return false;
        *own = (struct record){.value = entry->value};
    }
    struct record *first = own;
    const int result = insert(writer, &snapshot->records, &entry->key, &first,
                              own == NULL ? 0 : (int64_t)POOL_SMALL_BLOCK);
    if (result != 0 && own != NULL)
        hbst_pool_free(allocator, (struct block){own, POOL_SMALL_BLOCK});
    return result != -ENOMEM &&
           (!lacks_hold(snapshot, first) || hold_value(writer, snapshot, first));
}

static bool has_record(const struct snapshot *snapshot, const struct any_key *key)
{
    void *record;
    return any_get(&snapshot->records, key, &record) && !lacks_hold(snapshot, record);
}

struct recording {
    struct writer *writer;
    struct snapshot *newest;
    struct any_entry entry;
};

/* The oldest comes first, so that if one has the key, so have all that are older. */
static enum outcome record_everywhere(const struct any_key *key, void *context)
{
    struct recording *recording = context;
    recording->entry.key = *key;
    struct snapshot *first_lacking[TUNED(16, 1)], *snapshot;
    struct array lacking = ARRAY_IN(first_lacking); /* NOLINT(bugprone-sizeof-expression) */
    bool has_memory = true;
    FOR_EACH_OPEN(snapshot, recording->newest) {
        if (snapshot_is_complete(snapshot))
            continue;
        if (has_record(snapshot, key) || !(has_memory = array_reserve(&lacking, sizeof(void *))))
            break;
        ((struct snapshot **)lacking.items)[lacking.count++] = snapshot;
    }
    while (has_memory && lacking.count > 0)
        has_memory =
            record_in(recording->writer, ((struct snapshot **)lacking.items)[--lacking.count],
                      &recording->entry);
    array_free(&lacking);
    return has_memory ? DONE : NO_MEMORY;
}

enum outcome hbst_snapshots_record(struct writer *writer, struct snapshot *newest,
                                   const struct any_entry *entry)
{
    return hbst_any_in_one_piece(&entry->key, record_everywhere,
                                 &(struct recording){writer, newest, *entry});
}

void hbst_snapshots_record_emptiness(struct snapshot *newest)
{
    struct snapshot *snapshot;
    FOR_EACH_OPEN(snapshot, newest) {
        /* Pairs with the load in snapshot_is_complete. */
        TEST_STEP();
        atomic_store(&snapshot->is_complete, true);
    }
}

size_t hbst_snapshots_bytes(const struct hbst *tree)
{
    size_t bytes = 0;
    const struct snapshot *snapshot;
    FOR_EACH_OPEN(snapshot, tree_newest_snapshot(tree))
        bytes += snapshot_bytes(snapshot);
    return bytes;
}

struct clearance {
    const struct owner *owner;
    struct reclaimer *reclaimer;
    struct disposal disposal;
};

static void free_record(void *record, void *context)
{
    struct clearance *clearance = context;
    if (record == NULL)
        return;
    hbst_record_pay(clearance->owner, record);
    backlog_show_progress(clearance->reclaimer);
    hbst_pool_dispose(&clearance->disposal, &clearance->owner->allocator,
                      (struct block){record, POOL_SMALL_BLOCK});
}

void hbst_snapshot_free_records(struct snapshot *snapshot)
{
    ASSERT((atomic_load_explicit(&snapshot->older, memory_order_relaxed) & SNAPSHOT_CLOSED) != 0);
    struct clearance clearance;
    clearance.owner = &snapshot->tree->owner;
    clearance.reclaimer = snapshot->reclaimer;
    clearance.disposal.count = 0;
    hbst_tear_down(&snapshot->holds, NULL, NULL);
    hbst_tear_down(&snapshot->records, free_record, &clearance);
    hbst_pool_flush(&clearance.disposal);
}
