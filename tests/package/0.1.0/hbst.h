/* SPDX-License-Identifier: MIT */

/**
 * hbst: a concurrent, ordered, in-memory index from 64-bit keys to pointers.
 *
 * Any number of threads may call any function on one tree at the same time, hbst_destroy aside.
 * Every uint64_t is a valid key and every bit pattern of void * a valid value.
 *
 * Results: lookups return bool or a count. All else returns 0 or more on success and a negative
 * errno on failure, and a failed call changes nothing unless its entry says otherwise. A result
 * pointer (value, existing, old, entry, found, removed) may be NULL. Given a NULL tree, a lookup
 * finds nothing and other calls return -EINVAL. Ranges include both ends, and are empty where
 * low > high.
 *
 * Progress: a wait-free call ends in a bounded number of its own steps. A thread stopped inside a
 * lock-free call stops no other. There are three exceptions: the allocator, which may take a lock;
 * a thread's first call, which registers it; and back-pressure, a bounded delay for a writer that
 * outruns reclamation. There is no delay in a read section, in a callback or under QSBR.
 *
 * Values: without a release function the tree never looks at a value, and its life is the caller's
 * business. With one, the tree owns what it stores, and releases each successful store once, a
 * grace period after its removal or replacement, or in hbst_destroy. A value that a call returns
 * is then borrowed: hold hbst_read_lock across the call and the use, and never store the value
 * again without taking a new reference.
 *
 * Callbacks: release, deferred functions and the allocator may run on any thread, the library's
 * included, and at the same time. release never runs inside an update call, and may update any
 * tree that is not being destroyed.
 *
 * The library never aborts, prints, or takes the program's signals, though liburcu aborts if it
 * cannot register a thread. No function is async-signal-safe.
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
 * rcu names the host's liburcu flavor, such as &urcu_qsbr_flavor. Each thread that uses the tree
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
};

/** The default options: struct hbst_options options = HBST_OPTIONS_INIT; */
#define HBST_OPTIONS_INIT                                                                          \
    {                                                                                              \
        sizeof(struct hbst_options), HBST_WIDE, 0, HBST_NULL_, HBST_NULL_, HBST_NULL_, HBST_NULL_, \
            0                                                                                      \
    }

/** What hbst_get_stats reports. Start from HBST_STATS_INIT. Fields are only ever appended. */
struct hbst_stats {
    size_t size;          /* set by HBST_STATS_INIT */
    size_t keys;          /* live keys */
    size_t nodes;         /* reachable nodes */
    size_t tombstones;    /* removed entries whose space is neither reusable yet nor given back */
    size_t height;        /* nodes on the longest path; 0 for an empty tree */
    size_t bytes;         /* in reachable nodes: what memory_limit counts */
    size_t pending_bytes; /* in retired nodes that await a grace period */
};

/** Empty statistics: struct hbst_stats stats = HBST_STATS_INIT; */
#define HBST_STATS_INIT                                                                            \
    {                                                                                              \
        sizeof(struct hbst_stats), 0, 0, 0, 0, 0, 0                                                \
    }

/* Not for use by programs. */
#if defined(__cplusplus) && __cplusplus >= 201103L
#define HBST_NULL_ nullptr
#else
#define HBST_NULL_ NULL
#endif

/** @section Life cycle */

/**
 * Makes an empty tree and stores it in *tree. options may be NULL. An empty tree costs about a
 * kilobyte; all trees of one RCU flavor share the library's reclaimer thread.
 *
 * Returns: 0. -EINVAL for an unknown shape, key_bits over 64, an allocator or flavor with a missing
 * function, or a size that is too small, or larger with a non-zero unknown tail. -ENOMEM. -EAGAIN
 * if the reclaimer cannot be started.
 *
 * Progress: may block.
 */
int hbst_create(struct hbst **tree, const struct hbst_options *options);

/**
 * Frees a tree, which no other thread may be using or go on to use. NULL is fine. Waits a full
 * grace period; under QSBR it counts as the caller's quiescent state.
 *
 * Returns: 0. -EDEADLK inside a read section, a visit, a release or a deferred function. Under
 * QSBR only a section opened by hbst_read_lock can be detected. -EAGAIN in a forked child that
 * cannot start a reclaimer.
 *
 * Progress: blocks.
 *
 * Values: all are released, and all deferred functions have run, when it returns.
 */
int hbst_destroy(struct hbst *tree);

/**
 * Waits a full grace period, then until every value whose removal had returned, in any thread, is
 * released, and every function already deferred has run. Under QSBR it counts as the caller's
 * quiescent state.
 *
 * Returns: 0. -EDEADLK and -EAGAIN as for hbst_destroy.
 *
 * Progress: blocks.
 */
int hbst_barrier(struct hbst *tree);

/**
 * Runs function(argument) after a grace period, on another thread. This is how a program that
 * leaves release unset frees what it removed.
 *
 * Returns: 0. -EINVAL if function is NULL. -ENOMEM.
 *
 * Progress: lock-free.
 */
int hbst_defer(struct hbst *tree, void (*function)(void *), void *argument);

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
int hbst_insert(struct hbst *tree, uint64_t key, void *value, void **existing);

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
int hbst_put(struct hbst *tree, uint64_t key, void *value, void **old);

/**
 * Removes key.
 *
 * Returns: 0, with its value in *old. -ENOENT. -ENOMEM.
 *
 * Progress: lock-free.
 *
 * Values: the tree releases the value. *old is borrowed.
 */
int hbst_remove(struct hbst *tree, uint64_t key, void **old);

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
int hbst_replace_if(struct hbst *tree, uint64_t key, void **expected, void *value);

/**
 * Removes key if its value is *expected.
 *
 * Returns: as for hbst_replace_if.
 *
 * Progress: lock-free.
 *
 * Values: the tree releases the value. *expected is borrowed.
 */
int hbst_remove_if(struct hbst *tree, uint64_t key, void **expected);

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
 * @section In key order
 *
 * These calls are not snapshots. They never skip a key that was present for the whole call, never
 * return an entry that was absent for the whole call, and return keys in range and in strict order.
 * All are lock-free, and every value that they return is borrowed.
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
 * Copies up to capacity entries with keys from low to high: rising from low, or in reverse falling
 * from high. To go on, scan again from just past the last key returned.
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
 */
typedef int hbst_visit_fn(uint64_t key, void *value, void *context);

/**
 * Calls visit for each entry with a key from low to high, rising or in reverse. A long walk leaves
 * its read section now and then, so that it does not hold up reclamation.
 *
 * Returns: 0, or the non-zero result of the visit that stopped it. -EINVAL if visit is NULL.
 */
int hbst_for_each(const struct hbst *tree, uint64_t low, uint64_t high, hbst_visit_fn *visit,
                  void *context);
int hbst_for_each_reverse(const struct hbst *tree, uint64_t low, uint64_t high,
                          hbst_visit_fn *visit, void *context);

/**
 * Removes the entry with the least key <= limit (first), or the greatest key >= limit (last). Each
 * entry is popped at most once.
 *
 * Returns: 0, with the entry in *entry. -ENOENT if there is none. -ENOMEM.
 *
 * Values: the tree releases the value. To keep popped values, leave release unset.
 */
int hbst_pop_first(struct hbst *tree, uint64_t limit, struct hbst_entry *entry);
int hbst_pop_last(struct hbst *tree, uint64_t limit, struct hbst_entry *entry);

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
int hbst_load(struct hbst *tree, const struct hbst_entry *entries, size_t count);

/**
 * Removes the keys from low to high one by one, not atomically, and stores how many in *removed.
 *
 * Returns: 0. -ENOMEM, with the keys counted in *removed gone.
 *
 * Progress: lock-free.
 *
 * Values: the tree releases them.
 */
int hbst_remove_range(struct hbst *tree, uint64_t low, uint64_t high, size_t *removed);

/**
 * Drops all tombstones and slack, beside readers and writers. Trees shrink unasked too; this goes
 * further.
 *
 * Returns: 0. -ENOMEM, with every entry in place and the tree partly compacted.
 *
 * Progress: lock-free.
 */
int hbst_compact(struct hbst *tree);

/** @section Inspection */

/**
 * Counts the keys, at a cost independent of their number.
 *
 * Returns: the count, which is exact at rest, and beside writers approximate but never wrapped.
 *
 * Progress: wait-free.
 */
size_t hbst_count(const struct hbst *tree);

/**
 * Measures the path to key.
 *
 * Returns: the number of nodes from the root (1) to the one that holds key. -ENOENT.
 *
 * Progress: wait-free.
 */
int hbst_depth(const struct hbst *tree, uint64_t key);

/**
 * Fills *stats by walking the whole tree in one read section. The figures are exact at rest. A tail
 * of *stats that this version does not know is zeroed.
 *
 * Returns: 0. -EINVAL if stats is NULL or its size is too small.
 *
 * Progress: lock-free.
 */
int hbst_get_stats(const struct hbst *tree, struct hbst_stats *stats);

/**
 * Checks every invariant of a tree at rest, that is with no update in flight.
 *
 * Returns: 0. -EUCLEAN if one is broken.
 *
 * Progress: lock-free.
 */
int hbst_verify(const struct hbst *tree);

/**
 * Draws the tree for Graphviz, each node with its hidden interval, and flushes out.
 *
 * Returns: 0. -EINVAL if out is NULL. -EIO if writing fails.
 *
 * Progress: holds a read section while it writes to out.
 */
int hbst_write_dot(const struct hbst *tree, FILE *out);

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

/** @section Fork */

/**
 * Call these around a fork() that no exec() follows, outside read sections and callbacks, in place
 * of urcu-bp's own hooks. They cover trees of the default flavor. Updates in flight in other
 * threads may leak or skew the count in the child.
 *
 * Progress: hbst_before_fork waits for running callbacks, and for any grace period under way.
 *
 * Values: pending ones are released in both processes.
 */
void hbst_before_fork(void);
void hbst_after_fork_parent(void);
void hbst_after_fork_child(void);

#ifdef __cplusplus
}
#endif

#endif
