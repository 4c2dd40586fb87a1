/*
 * A post: the word at which a thread is about to make an update take effect.
 *
 * A writer posts, and then looks for snapshots and commits. Those show themselves, and then freeze
 * the posted words. So either the writer sees them, or its CAS is over or will fail.
 */
#ifndef HBST_CORE_POST_H
#define HBST_CORE_POST_H

#include "core/tree.h"

/* How the word is frozen. It goes in the low bits of the address. */
enum word_kind { WORD_LINK, WORD_STATE, WORD_ROOT };

struct target {
    _Atomic uint64_t *word;
    uint64_t seen;
    enum word_kind kind;
    unsigned key_class;
};

/* Keys fall into 64 classes, so that a commit need not freeze the writers of most others. */
enum { CLASS_BITS = 6 };

#define ALL_CLASSES UINT64_MAX

static inline unsigned number_class(uint64_t number)
{
    return (unsigned)(number * UINT64_C(0x9e3779b97f4a7c15) >> (64 - CLASS_BITS));
}

static inline unsigned bytes_class(const struct key *key)
{
    return number_class(key->size == 0 ? 0 : key->size << 8 | *key_at(key, key->size - 1));
}

static ALWAYS_INLINE void post_word(struct writer *writer, struct target target)
{
    ASSERT(hbst_flavor_is_reading(&writer->tree->flavor));
    ASSERT(atomic_load_explicit(&writer->queue->post.word, memory_order_relaxed) == 0);
    /* Both pair with the loads in posted_word. */
    TEST_OVERLAY_STEP();
    atomic_store_explicit(&writer->queue->post.topic, (uintptr_t)writer->tree | target.key_class,
                          memory_order_release);
    atomic_store(&writer->queue->post.word, (uintptr_t)target.word | target.kind);
}

/* Must come before the read section ends, or the word's node could be freed while it is posted. */
static ALWAYS_INLINE void post_clear(struct writer *writer)
{
    /* Pairs with the loads in posted_word: whoever sees no post sees the CAS before it. */
    TEST_OVERLAY_STEP();
    atomic_store_explicit(&writer->queue->post.word, 0, memory_order_release);
}

/* In a read section. Freezes each word that is posted for a key of these classes. */
void hbst_posts_freeze(const struct hbst *tree, uint64_t classes);

/*
 * The same, unless the flag shows that some thread has done it since the snapshot or commit that it
 * belongs to showed itself. From then on, no update takes effect unaware of that.
 */
static inline void make_ready(const struct hbst *tree, uint64_t classes, _Atomic bool *is_ready)
{
    /* The load and the store pair with each other. */
    TEST_STEP();
    if (atomic_load_explicit(is_ready, memory_order_acquire))
        return;
    hbst_posts_freeze(tree, classes);
    TEST_STEP();
    atomic_store_explicit(is_ready, true, memory_order_release);
}

#endif
