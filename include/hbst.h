/* SPDX-License-Identifier: MIT */

/**
 * hbst: a concurrent, ordered, in-memory index from keys to pointers. The keys of a tree are
 * either 64-bit integers or byte strings.
 *
 * Any number of threads may call any function on one tree at the same time, hbst_destroy aside.
 * Every uint64_t is a valid key and every bit pattern of void * a valid value.
 *
 * Reading: lookups take no lock, so the tree frees nothing that a reader may still have. A read
 * section, from hbst_read_lock to hbst_read_unlock, keeps alive whatever the thread finds in it,
 * and blocks no other thread. A grace period lasts until every section that was open at its start
 * has ended. A reclaimer, which is a thread of the library's, waits for one before it frees
 * anything. liburcu has several ways to track sections, called flavors. The default needs nothing
 * of the program. Under the flavor QSBR, a thread counts as reading until it announces a quiescent
 * state.
 *
 * Results: lookups return bool or a count. All other calls return 0 or more on success, and a
 * negative errno on failure. A failed call changes nothing unless its entry says otherwise. A
 * result pointer (value, existing, old, entry, found, removed, failed) may be NULL. Given a NULL
 * tree, a lookup finds nothing and other calls return -EINVAL. Ranges include both ends, and are
 * empty where low > high. Define HBST_WARN_UNUSED_RESULT before including this header, and the
 * compiler warns if you drop a result that must be checked.
 *
 * Progress: a linearizable call takes effect at one instant between its start and its end. A
 * wait-free call ends in a bounded number of its own steps. A thread stopped inside a lock-free
 * call stops no other. There are three exceptions. First, the allocator may take a lock. Second, so
 * may the first call that a thread or a forked child makes, to set itself up. Third, a writer that
 * outruns the reclaimers is delayed for a bounded time. That is called back-pressure, and never
 * happens in a read section, in a callback or under QSBR.
 *
 * Values: without a release function the tree never looks at a value, and its life is the caller's
 * business. With one, the tree owns what it stores. It calls release once for each successful
 * store: a grace period after the value is removed or replaced, or in hbst_destroy. A value that a
 * call returns is then borrowed. Hold hbst_read_lock across the call and the use, and never store
 * the value again without taking a new reference.
 *
 * Callbacks: release, deferred functions and the allocator may run on any thread, the library's
 * included, and at the same time. release never runs inside an update call, and may update any
 * tree that is not being destroyed. These three must return: none may throw, longjmp or end its
 * thread.
 */
#ifndef HBST_H
#define HBST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @section Types */

struct hbst;
struct rcu_flavor_struct;

/** A key and its value. */
struct hbst_entry {
    uint64_t key;
    void *value;
};

/** How a tree lays out its keys. Every call and guarantee is the same for both. */
enum hbst_shape {
    HBST_WIDE,  /* many levels of the hidden tree per node: the fast one */
    HBST_BINARY /* one key and two children per node: the paper's tree */
};

/** What a tree's keys are. */
enum hbst_key_type {
    HBST_KEYS_U64,  /* integers, for hbst_get and its like */
    HBST_KEYS_BYTES /* byte strings, for hbst_bytes_get and its like */
};

/**
 * A source of memory. allocate returns size bytes at a multiple of alignment, or NULL. A block at
 * or above address 2^48 is handed back and counts as a failure. deallocate gets the size that the
 * block was asked with. Neither may call into hbst.
 */
struct hbst_allocator {
    void *(*allocate)(size_t size, size_t alignment, void *context);
    void (*deallocate)(void *block, size_t size, void *context);
    void *context;
};

/**
 * Settings for hbst_create. Start from HBST_OPTIONS_INIT; zero means the default. Fields are only
 * ever appended.
 *
 * key_bits promises that keys are below 2 to that power, and larger ones are refused. Few programs
 * need it.
 *
 * rcu names the program's liburcu flavor, such as &urcu_qsbr_flavor. Each thread that uses the tree
 * must then be registered with that flavor, and under QSBR be online.
 *
 * memory_limit counts reachable nodes, not those that await a grace period, and refuses only new
 * keys.
 */
struct hbst_options {
    size_t size; /* set by HBST_OPTIONS_INIT */
    enum hbst_shape shape;
    unsigned key_bits;                   /* 1 to 64; 0 adapts to the keys */
    const struct rcu_flavor_struct *rcu; /* NULL: urcu-bp, which needs no registration */
    void (*release)(void *value, void *context);
    void *release_context;
    const struct hbst_allocator *allocator; /* copied; every node comes from it */
    size_t memory_limit;                    /* in bytes */
    enum hbst_key_type key_type;            /* byte strings need HBST_WIDE, and no key_bits */
    unsigned reserved_;                     /* must be 0 */
};

/** The default options: struct hbst_options options = HBST_OPTIONS_INIT; */
#define HBST_OPTIONS_INIT                                                                          \
    {                                                                                              \
        sizeof(struct hbst_options), HBST_WIDE, 0, HBST_NULL_, HBST_NULL_, HBST_NULL_, HBST_NULL_, \
            0, HBST_KEYS_U64, 0                                                                    \
    }

/** What hbst_get_stats reports. Start from HBST_STATS_INIT. Fields are only ever appended. */
struct hbst_stats {
    size_t size;           /* set by HBST_STATS_INIT */
    size_t keys;           /* live keys */
    size_t nodes;          /* reachable nodes */
    size_t tombstones;     /* removed entries whose space is neither reusable yet nor given back */
    size_t height;         /* nodes on the longest path; 0 for an empty tree */
    size_t bytes;          /* in reachable nodes: what memory_limit counts */
    size_t pending_bytes;  /* in retired nodes that await a grace period */
    size_t snapshots;      /* that are open */
    size_t snapshot_bytes; /* of their records, and closed ones' not yet freed; not part of bytes */
};

/** Empty statistics: struct hbst_stats stats = HBST_STATS_INIT; */
#define HBST_STATS_INIT                                                                            \
    {                                                                                              \
        sizeof(struct hbst_stats), 0, 0, 0, 0, 0, 0, 0, 0                                          \
    }

/** What hbst_get_usage reports. Start from HBST_USAGE_INIT. Fields are only ever appended. */
struct hbst_usage {
    size_t size;              /* set by HBST_USAGE_INIT */
    size_t keys;              /* as hbst_count gives */
    size_t bytes;             /* in reachable nodes */
    size_t pending_values;    /* releases and deferred functions that have yet to run */
    size_t pending_bytes;     /* in retired nodes that await a grace period */
    size_t queue_bytes;       /* that it takes to remember all of those */
    size_t heap_bytes;        /* that the library's heap holds from the system, for all trees */
    uint64_t grace_period_ns; /* how long the flavor's current one has lasted; 0 if there is none */
    size_t snapshots;         /* as in struct hbst_stats */
    size_t snapshot_bytes;
};

/** Empty usage: struct hbst_usage usage = HBST_USAGE_INIT; */
#define HBST_USAGE_INIT                                                                            \
    {                                                                                              \
        sizeof(struct hbst_usage), 0, 0, 0, 0, 0, 0, 0, 0, 0                                       \
    }

/** Whether the library's heap uses transparent huge pages. */
enum hbst_huge_pages {
    HBST_HUGE_PAGES_AUTO, /* beyond its first 2 MiB, where the system has them */
    HBST_HUGE_PAGES_NEVER
};

/** The most reclaimer threads that one RCU flavor can have. */
#define HBST_MAX_RECLAIMERS 16

/**
 * Settings for hbst_configure. Start from HBST_SETTINGS_INIT; zero means the default. Fields are
 * only ever appended.
 */
struct hbst_settings {
    size_t size;           /* set by HBST_SETTINGS_INIT */
    const unsigned *cores; /* copied; where reclaimers may run, or if none, where the process may */
    size_t core_count;
    unsigned reclaimers; /* for each flavor; 0 is one for every eight cores of the process */
    enum hbst_huge_pages huge_pages;
};

/** The default settings: struct hbst_settings settings = HBST_SETTINGS_INIT; */
#define HBST_SETTINGS_INIT                                                                         \
    {                                                                                              \
        sizeof(struct hbst_settings), HBST_NULL_, 0, 0, HBST_HUGE_PAGES_AUTO                       \
    }

/* Not for use by programs. */
#if defined(__cplusplus) && __cplusplus >= 201103L
#define HBST_NULL_ nullptr
#else
#define HBST_NULL_ NULL
#endif
#if defined(HBST_WARN_UNUSED_RESULT) && defined(__GNUC__)
#define HBST_CHECKED_ __attribute__((__warn_unused_result__))
#else
#define HBST_CHECKED_
#endif

/** @section Life cycle */

/**
 * Makes an empty tree and stores it in *tree. options may be NULL. An empty tree costs about a
 * kilobyte; all trees of one RCU flavor share the library's reclaimer threads.
 *
 * Returns: 0. -EINVAL for an unknown shape or key type, key_bits over 64, byte strings with
 * HBST_BINARY or key_bits, or an allocator or flavor with a missing function. -EINVAL also if
 * options->size is too small, or if a field is set that only a newer library has. -ENOMEM. -EAGAIN
 * if the reclaimer cannot be started.
 *
 * Progress: may block.
 */
int hbst_create(struct hbst **tree, const struct hbst_options *options) HBST_CHECKED_;

/**
 * Frees a tree, which no other thread may be using or go on to use. NULL is fine. Waits a full
 * grace period; under QSBR it counts as the caller's quiescent state.
 *
 * Returns: 0. -EBUSY if it has an open snapshot. -EDEADLK inside a read section, a visit, a release
 * or a deferred function. Under QSBR only a section opened by hbst_read_lock can be detected.
 * -EAGAIN in a forked child that cannot start a reclaimer: see the section on fork.
 *
 * Progress: blocks.
 *
 * Values: all are released, and all deferred functions have run, when it returns.
 */
int hbst_destroy(struct hbst *tree) HBST_CHECKED_;

/**
 * Frees a tree a grace period later, on a reclaimer thread. It needs no memory, and works in a read
 * section, a visit or a release. NULL is fine.
 *
 * No update may be in flight or follow. A thread that has held hbst_read_lock since before the call
 * may read on until it unlocks. A visit that destroys the tree it walks must stop the walk.
 *
 * Returns: 0. -EBUSY if it has an open snapshot.
 *
 * Progress: lock-free.
 *
 * Values: all are released, after the functions deferred on the tree have run.
 */
int hbst_destroy_later(struct hbst *tree) HBST_CHECKED_;

/**
 * Waits a full grace period, then until every value whose removal had returned, in any thread, is
 * released, and every function already deferred has run. That covers all trees of the flavor, and
 * those already given to hbst_destroy_later; but not what their callbacks destroy or defer in turn.
 * It does not wait for a value that an open snapshot sees. Under QSBR it counts as the caller's
 * quiescent state.
 *
 * Returns: 0. -EDEADLK and -EAGAIN as for hbst_destroy.
 *
 * Progress: blocks.
 */
int hbst_barrier(struct hbst *tree) HBST_CHECKED_;

/**
 * A barrier for every flavor, which needs no tree. It also waits for the trees that callbacks give
 * to hbst_destroy_later meanwhile, so it returns only once they have stopped doing that.
 *
 * Returns: as for hbst_barrier.
 *
 * Progress: blocks.
 */
int hbst_barrier_all(void) HBST_CHECKED_;

/**
 * Announces a quiescent state, and waits if the reclaimers are far behind. Under QSBR updates never
 * wait for them, so a thread that writes should call this in place of liburcu's own announcement.
 * With other flavors it is not needed.
 *
 * Returns: 0. -EDEADLK and -EAGAIN as for hbst_destroy.
 *
 * Progress: returns at once unless reclamation is far behind, and otherwise within a second.
 */
int hbst_keep_pace(struct hbst *tree);

/**
 * Runs function(argument) after a grace period, on another thread. This is how a program that
 * leaves release unset frees what it removed.
 *
 * Returns: 0. -EINVAL if function is NULL. -ENOMEM.
 *
 * Progress: lock-free.
 */
int hbst_defer(struct hbst *tree, void (*function)(void *), void *argument) HBST_CHECKED_;

/**
 * Opens a read section: no value that the thread can reach is released until it closes. Sections
 * nest, and cover all trees of one flavor; a NULL tree means the default flavor. Every call takes
 * its own section, so this is needed only to use a borrowed value. Keep it short: retired memory
 * piles up behind it.
 *
 * Progress: wait-free.
 */
void hbst_read_lock(const struct hbst *tree);

/**
 * Closes the read section that the thread opened last.
 *
 * Progress: wait-free, except that the outermost one applies any back-pressure that the updates
 * inside it were spared.
 */
void hbst_read_unlock(const struct hbst *tree);

/**
 * Changes settings of the whole process, which few programs need to. Call it while there is no
 * tree. NULL restores the defaults.
 *
 * Returns: 0. -EBUSY if a tree exists. -EINVAL for a core that the machine lacks, too many
 * reclaimers, an unknown enum, a size that is too small, or a field that only a newer library has.
 *
 * Progress: may block.
 */
int hbst_configure(const struct hbst_settings *settings) HBST_CHECKED_;

/**
 * @section One key
 *
 * These calls are linearizable. Remove and replace return -ENOMEM only where allocation itself
 * fails, never for the memory limit.
 */

/**
 * Looks up key. Writes no shared memory.
 *
 * Returns: true, with the value in *value; or false, leaving *value alone.
 *
 * Progress: wait-free.
 *
 * Values: *value is borrowed.
 */
bool hbst_get(const struct hbst *tree, uint64_t key, void **value);

/**
 * Adds key if it is absent.
 *
 * Returns: 0. -EEXIST, with the present value in *existing. -ERANGE if key is wider than key_bits.
 * -ENOMEM if allocation fails or the memory limit is reached.
 *
 * Progress: lock-free.
 *
 * Values: the tree takes value on success only. *existing is borrowed.
 */
int hbst_insert(struct hbst *tree, uint64_t key, void *value, void **existing) HBST_CHECKED_;

/**
 * Adds key, or replaces its value. A key that is being replaced is never seen absent.
 *
 * Returns: 0 if added. 1 if replaced, with the previous value in *old. -ERANGE and -ENOMEM as for
 * hbst_insert.
 *
 * Progress: lock-free.
 *
 * Values: the tree takes value on success only, and releases the previous one unless it is the
 * same pointer. *old is borrowed.
 */
int hbst_put(struct hbst *tree, uint64_t key, void *value, void **old) HBST_CHECKED_;

/**
 * Removes key.
 *
 * Returns: 0, with its value in *old. -ENOENT. -ENOMEM.
 *
 * Progress: lock-free.
 *
 * Values: the tree releases the value. *old is borrowed.
 */
int hbst_remove(struct hbst *tree, uint64_t key, void **old) HBST_CHECKED_;

/**
 * Replaces key's value if it is *expected.
 *
 * Returns: 0. -ENOENT. -EAGAIN, with the present value in *expected. -EINVAL if expected is NULL.
 * -ENOMEM.
 *
 * Progress: lock-free.
 *
 * Values: as for hbst_put. *expected is borrowed.
 */
int hbst_replace_if(struct hbst *tree, uint64_t key, void **expected, void *value) HBST_CHECKED_;

/**
 * Removes key if its value is *expected.
 *
 * Returns: as for hbst_replace_if.
 *
 * Progress: lock-free.
 *
 * Values: the tree releases the value. *expected is borrowed.
 */
int hbst_remove_if(struct hbst *tree, uint64_t key, void **expected) HBST_CHECKED_;

/**
 * Looks up count keys, overlapping their cache misses. Each lookup is linearizable on its own.
 * Sets values[i] and found[i]; a missing key leaves values[i] NULL. Either array may be NULL.
 *
 * Returns: the number found.
 *
 * Progress: wait-free.
 *
 * Values: all are borrowed.
 */
size_t hbst_get_many(const struct hbst *tree, const uint64_t *keys, size_t count, void **values,
                     bool *found);

/**
 * @section Neighbours
 *
 * These calls are linearizable: the answer is what the tree held at one instant of the call. They
 * are lock-free, write no shared memory, and leave *entry alone if they find nothing. The value
 * that they return is borrowed.
 */

/**
 * Finds the entry with the least key, or with the greatest.
 *
 * Returns: true, with the entry in *entry; or false if the tree is empty.
 */
bool hbst_first(const struct hbst *tree, struct hbst_entry *entry);
bool hbst_last(const struct hbst *tree, struct hbst_entry *entry);

/**
 * Finds the nearest entry whose key is <= key (floor), >= key (ceiling), < key (lower) or > key
 * (higher).
 *
 * Returns: true, with the entry in *entry; or false if there is none.
 */
bool hbst_floor(const struct hbst *tree, uint64_t key, struct hbst_entry *entry);
bool hbst_ceiling(const struct hbst *tree, uint64_t key, struct hbst_entry *entry);
bool hbst_lower(const struct hbst *tree, uint64_t key, struct hbst_entry *entry);
bool hbst_higher(const struct hbst *tree, uint64_t key, struct hbst_entry *entry);

/**
 * A place in a range of keys, to keep on the stack. It holds no entries and no read section, so it
 * may be copied, kept for any time, and dropped without closing. Its fields are private.
 */
struct hbst_cursor {
    const struct hbst *tree_;
    uint64_t low_, high_, key_, standing_;
};

/**
 * Sets a cursor up over the keys from low to high. Its first step finds the least of them (next),
 * or the greatest (prev).
 */
void hbst_cursor_init(struct hbst_cursor *cursor, const struct hbst *tree, uint64_t low,
                      uint64_t high);

/** Makes the next step find the nearest key of the range >= key (next) or <= key (prev). */
void hbst_cursor_seek(struct hbst_cursor *cursor, uint64_t key);

/**
 * Steps to the nearest key of the range above (next) or below (prev) the one that the cursor
 * returned last, which need not be in the tree any more. Each step is one lookup; the tree may
 * change between two.
 *
 * Returns: true, with the entry in *entry; or false if there is none. The cursor then stays where
 * it is, and never wraps around.
 */
bool hbst_cursor_next(struct hbst_cursor *cursor, struct hbst_entry *entry);
bool hbst_cursor_prev(struct hbst_cursor *cursor, struct hbst_entry *entry);

/**
 * @section In key order
 *
 * These calls are not snapshots. They never skip a key that was present for the whole call, never
 * return an entry that was absent for the whole call, and return keys in range and in strict order.
 * All are lock-free, and every value that they return is borrowed.
 */

/**
 * Copies up to capacity entries with keys from low to high: rising from low, or in reverse falling
 * from high. To go on after a full array, stop if its last key is the end of the range, and
 * otherwise scan again from one past that key. Without that test, 0 - 1 and UINT64_MAX + 1 wrap.
 *
 * Returns: the number copied. The rest of the array is left alone.
 */
size_t hbst_scan(const struct hbst *tree, uint64_t low, uint64_t high, struct hbst_entry *entries,
                 size_t capacity);
size_t hbst_scan_reverse(const struct hbst *tree, uint64_t low, uint64_t high,
                         struct hbst_entry *entries, size_t capacity);

/**
 * A visitor. It runs in a read section and may update the tree. It never gets an entry that its
 * own thread has removed, and value is valid until it returns. A non-zero result stops the walk.
 * So does a C++ exception or a cancellation, which closes the section on its way out.
 */
typedef int hbst_visit_fn(uint64_t key, void *value, void *context);

/**
 * Calls visit for each entry with a key from low to high, rising or in reverse. The walk leaves its
 * read section between two visits, once it has lasted a few milliseconds, so that it does not hold
 * up reclamation. That cannot help under QSBR or inside hbst_read_lock: use a cursor there.
 *
 * Returns: 0, or the non-zero result of the visit that stopped it. -EINVAL if visit is NULL.
 */
int hbst_for_each(const struct hbst *tree, uint64_t low, uint64_t high, hbst_visit_fn *visit,
                  void *context);
int hbst_for_each_reverse(const struct hbst *tree, uint64_t low, uint64_t high,
                          hbst_visit_fn *visit, void *context);

/**
 * Counts the keys from low to high that a scan would return, at about the cost of that scan. Like a
 * walk, it leaves its read section now and then.
 *
 * Returns: the count, which is exact if no key of the range is added or removed meanwhile.
 */
size_t hbst_count_range(const struct hbst *tree, uint64_t low, uint64_t high);

/**
 * Removes the entry with the least key <= limit (first), or the greatest key >= limit (last). Each
 * entry is popped at most once. Its key was the first (or last) at some instant of the call; but a
 * pop is not linearizable, since a lesser key may arrive before the pop removes its own.
 *
 * Returns: 0, with the entry in *entry. -ENOENT if there was none at some instant. -ENOMEM.
 *
 * Values: the tree releases the value. To keep popped values, leave release unset.
 */
int hbst_pop_first(struct hbst *tree, uint64_t limit, struct hbst_entry *entry) HBST_CHECKED_;
int hbst_pop_last(struct hbst *tree, uint64_t limit, struct hbst_entry *entry) HBST_CHECKED_;

/** @section Many keys */

/**
 * Fills an empty tree with count entries, given in any order. They appear all at once.
 *
 * Returns: 0. -ENOTEMPTY if the tree has keys. -EEXIST if a key repeats. -ERANGE and -ENOMEM as for
 * hbst_insert. -EINVAL if entries is NULL and count is not 0.
 *
 * Progress: lock-free.
 *
 * Values: the tree takes all of them, or on failure none.
 */
int hbst_load(struct hbst *tree, const struct hbst_entry *entries, size_t count) HBST_CHECKED_;

/**
 * Removes the keys from low to high one by one, not atomically, and stores how many in *removed.
 *
 * Returns: 0. -ENOMEM, with the keys counted in *removed gone.
 *
 * Progress: lock-free.
 *
 * Values: the tree releases them.
 */
int hbst_remove_range(struct hbst *tree, uint64_t low, uint64_t high,
                      size_t *removed) HBST_CHECKED_;

/**
 * Frees the unused room in a tree, beside readers and writers. It also moves scattered nodes
 * together, so that their pages can go back to the system. Trees shrink unasked too; this goes
 * further. It gives back most after an hbst_barrier, since nodes that await a grace period still
 * fill their pages.
 *
 * Returns: 0. -ENOMEM, with every entry in place and the tree partly compacted.
 *
 * Progress: lock-free.
 */
int hbst_compact(struct hbst *tree);

/**
 * @section Snapshots
 *
 * A snapshot holds what a tree held at one instant, for as long as it is open. Pass it in place of
 * the tree to any call that reads entries, or to hbst_read_lock, from any number of threads.
 * Lookups are wait-free. The calls in key order are lock-free, and may step over every key that has
 * changed since. If its const is cast away, updates return -EROFS. All other calls return -EINVAL.
 *
 * It holds no read section, so it may stay open for hours. If the tree has a release function, the
 * values that the snapshot sees need no read lock: each is released a grace period after the last
 * such snapshot closes. All other values are released as usual. hbst_defer knows of no snapshot.
 *
 * It takes memory, from the tree's allocator, for each distinct key that has changed since, and
 * none for further updates of that key. That does not count toward memory_limit. Any update that
 * cannot get it returns -ENOMEM, so a snapshot is never wrong.
 */

/**
 * Takes a snapshot of tree, at an instant of the call, and stores it in *snapshot. It costs the
 * same at any size of tree, and works in a read section. Any number may be open at once.
 *
 * Returns: 0. -EINVAL if snapshot is NULL. -ENOMEM.
 *
 * Progress: lock-free. It finishes any commit that is in flight. Back-pressure applies as to an
 * update, so that closed snapshots cannot pile up.
 */
int hbst_snapshot(struct hbst *tree, const struct hbst **snapshot) HBST_CHECKED_;

/**
 * Closes a snapshot, in any order, even in a read section. It cannot fail. NULL is fine.
 *
 * A thread that has held hbst_read_lock since before the call may go on using the values that it
 * has read. No call on the snapshot may be in flight or follow, except hbst_read_unlock. A visitor
 * that closes the snapshot it walks must stop the walk.
 *
 * Progress: lock-free. If other snapshots are open, it may step over every key changed since.
 */
void hbst_snapshot_close(const struct hbst *snapshot);

/** @section Several keys at once */

/** What a step of a commit asks of its key. HBST_IF_EXPECTED fails on an absent one. */
enum hbst_condition { HBST_ALWAYS, HBST_IF_ABSENT, HBST_IF_PRESENT, HBST_IF_EXPECTED };

/** What it does to its key. Removing an absent one does nothing, and HBST_CHECK never does more. */
enum hbst_action { HBST_PUT, HBST_REMOVE, HBST_CHECK };

/** One key's part in a commit. */
struct hbst_step {
    uint64_t key;
    enum hbst_condition condition;
    enum hbst_action action;
    void *expected, *value; /* for HBST_IF_EXPECTED, and for HBST_PUT */
    bool found;             /* set by the call: whether the key was present */
    void *old;              /* set by the call: the value that it had, or NULL */
};

/** The most steps that a commit can have. */
#define HBST_MAX_COMMIT_STEPS 4096

/**
 * If every step's condition holds, performs all their actions at one instant. Lookups, neighbours,
 * pops and snapshots see all of them or none; a scan or hbst_get_many of the live tree may see a
 * part. The steps may come in any order, and count may be 0.
 *
 * Under a memory limit, a commit that adds keys needs room for an estimate: their own bytes, 96
 * more for each, and up to 1 KiB. If they turn out to need more, the tree passes its limit by the
 * difference. With HBST_BINARY the room is exact.
 *
 * If allocation fails only after the commit has taken effect, it still succeeds, and readers see
 * all of it. Until memory is back, commits, hbst_snapshot and updates of its keys return -ENOMEM,
 * even pops and removals.
 *
 * Returns: 0, with found and old set in every step. Otherwise nothing changes. -EINVAL if a key
 * repeats, an enum is unknown, or steps is NULL. -E2BIG beyond HBST_MAX_COMMIT_STEPS. -ERANGE if a
 * key to put is wider than key_bits. -EAGAIN if a condition fails, and never for mere contention,
 * with the index of a step that failed in *failed, and that step's found and old set. -ENOMEM.
 *
 * Progress: lock-free. A tree takes one commit at a time, but a thread that would have to wait
 * for one finishes it instead. Updates of other keys go on beside it, and none can undo it.
 *
 * Values: the tree takes those that it puts, on success only. One that the commit takes out and
 * stores again has moved: taken out t times and stored s times, it is released t - s times, or not
 * at all. Each old is borrowed.
 */
int hbst_commit(struct hbst *tree, struct hbst_step *steps, size_t count,
                size_t *failed) HBST_CHECKED_;

/** @section Inspection */

/**
 * Counts the keys, at a cost independent of their number.
 *
 * Returns: the count, which is exact at rest. Beside updates it is off by at most 5 for each thread
 * that has written to the tree, or by 65 once the tree has had a thousand keys; and by the keys of
 * any load or commit in flight.
 *
 * Progress: wait-free. A snapshot's count is exact, but the first call walks all its keys.
 */
size_t hbst_count(const struct hbst *tree);

/**
 * Measures the path to key.
 *
 * Returns: the number of nodes from the root (1) to the one that holds key, or 1 if a commit has
 * added the key and not yet put it in a node. -ENOENT.
 *
 * Progress: wait-free.
 */
int hbst_depth(const struct hbst *tree, uint64_t key);

/**
 * Fills *stats by walking the whole tree in one read section. The figures are exact while no update
 * is in flight. Fields that only a newer library has are set to 0.
 *
 * Returns: 0. -EINVAL if stats is NULL or its size is too small. -ENOMEM, only for a tree of byte
 * strings that is over 65 nodes high.
 *
 * Progress: lock-free.
 */
int hbst_get_stats(const struct hbst *tree, struct hbst_stats *stats);

/**
 * Fills *usage without a walk, so that it can be polled. Beside updates the figures may lag a
 * little. A grace_period_ns that keeps rising means that a reader has stalled.
 *
 * Returns: 0. -EINVAL if usage is NULL or its size is too small.
 *
 * Progress: wait-free.
 */
int hbst_get_usage(const struct hbst *tree, struct hbst_usage *usage);

/**
 * Checks every invariant of a tree at rest, that is with no update in flight.
 *
 * Returns: 0. -EUCLEAN if one is broken. -ENOMEM as for hbst_get_stats.
 *
 * Progress: lock-free.
 */
int hbst_verify(const struct hbst *tree) HBST_CHECKED_;

/**
 * Draws the tree for Graphviz, each node with its hidden interval, and flushes out.
 *
 * Returns: 0. -EINVAL if out is NULL. -EIO if writing fails. -ENOMEM as for hbst_get_stats.
 *
 * Progress: holds a read section while it writes to out.
 */
int hbst_write_dot(const struct hbst *tree, FILE *out) HBST_CHECKED_;

/**
 * Names the library's version.
 *
 * Returns: a static string, "major.minor.patch".
 */
const char *hbst_version(void);

/** @section Order-preserving keys */

/** Maps a signed integer to a key of the same order. */
static inline uint64_t hbst_key_from_i64(int64_t x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits ^ (UINT64_C(1) << 63);
}

/** The inverse of hbst_key_from_i64. */
static inline int64_t hbst_key_to_i64(uint64_t key)
{
    const uint64_t bits = key ^ (UINT64_C(1) << 63);
    int64_t x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/** Maps a double to a key in IEEE 754 total order: -0.0 is below 0.0, and NaNs are at the ends. */
static inline uint64_t hbst_key_from_double(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return (bits >> 63) != 0 ? ~bits : bits ^ (UINT64_C(1) << 63);
}

/** The inverse of hbst_key_from_double. */
static inline double hbst_key_to_double(uint64_t key)
{
    const uint64_t bits = (key >> 63) != 0 ? key ^ (UINT64_C(1) << 63) : ~key;
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

#include "hbst_bytes.h"

/**
 * @section Fork
 *
 * A fork needs no hooks if no other thread is in a call or a read section, or is ending. It first
 * waits for running callbacks and any grace period, but for at most half a second each, and not for
 * a grace period that the forking thread itself holds up, as it does in a read section or online
 * under QSBR. If either is still under way, the child cannot reclaim: there hbst_create,
 * hbst_barrier and hbst_destroy return -EAGAIN. A child that only calls exec never notices.
 *
 * With a flavor other than the default, no other thread may be registered with it at the fork.
 *
 * If the main thread ends by pthread_exit, reclaimers end whenever they are idle, so the process
 * ends with its last thread. That fails only if another thread loaded the library by dlopen and the
 * main thread never made a tree; then destroy all trees first. An exit handler that is registered
 * after the main thread has ended must make no call that starts a reclaimer, such as hbst_destroy.
 */

/**
 * Call these around a fork() whose child goes on using trees, if other threads may be in calls.
 * Call them outside read sections and callbacks, in place of urcu-bp's own hooks. They cover trees
 * of the default flavor. Updates in flight in other threads may leak or skew the count in the
 * child. The snapshots that other threads have open, or are taking or closing, stay open there.
 *
 * They cannot cover a thread that the program itself has registered with urcu-bp, and that is
 * registering or ending just then. liburcu 0.13 may then leave a lock held in the child, where the
 * first call of a new thread hangs.
 *
 * Progress: hbst_before_fork waits for running callbacks, and for any grace period under way.
 *
 * Values: pending ones are released in both processes.
 */
void hbst_before_fork(void);
void hbst_after_fork_parent(void);
void hbst_after_fork_child(void);

/**
 * @section Caveats
 *
 * Nothing is freed while any thread stays in a read section, in any tree of that flavor. Do not
 * wait for a disk, a client or a long-held lock in one. hbst_get_usage shows a stalled reader.
 *
 * Read sections belong to a thread. Never longjmp out of one, or out of a visitor, and never move a
 * fiber to another thread while it is in one: the section would stay open, and nothing be released
 * again. To jump or yield in the middle of a walk, use a cursor.
 *
 * A call for the wrong kind of key is not reported by a lookup or a cursor, which just finds
 * nothing.
 *
 * hbst_put returns 1 when it replaces a value, so test results with < 0.
 *
 * Callbacks go on running while the process exits, even after its static destructors. To be safe
 * there, stop the writers and call hbst_barrier_all first.
 *
 * The library never aborts, prints, or takes the program's signals. But liburcu aborts if it cannot
 * map memory to register a thread, or if membarrier(2) is forbidden after it was loaded; the manual
 * lists the system calls that a sandbox must allow. No function is async-signal-safe.
 *
 * Under ThreadSanitizer, link a build of the library that was made with it too, or it will report
 * races in correct programs.
 */

#ifdef __cplusplus
}
#endif

#endif
