#include "core/post.h"

#include "core/root.h"
#include "reclaim/pass.h"

_Static_assert(_Alignof(struct hbst) >> CLASS_BITS > 0, "a tree's address has room for a class");

/* The topic may belong to a later post, but then the word's CAS is over. */
static uintptr_t posted_word(const struct post *post, const struct hbst *tree, uint64_t classes)
{
    /* Both pair with the stores in post_word and post_clear. */
    TEST_STEP();
    const uintptr_t word = atomic_load(&post->word);
    if (LIKELY(word == 0))
        return 0;
    const uintptr_t key_class =
        atomic_load_explicit(&post->topic, memory_order_acquire) ^ (uintptr_t)tree;
    /* A load swaps the root, for keys of any class. */
    const bool matters = key_class >> CLASS_BITS == 0 &&
                         ((classes >> key_class & 1) != 0 || word % sizeof word == WORD_ROOT);
    return matters ? word : 0;
}

static void freeze(uintptr_t posted)
{
    const enum word_kind kind = posted % sizeof posted;
    _Atomic uint64_t *word = (_Atomic uint64_t *)(posted - kind);
    if (kind == WORD_ROOT)
        hbst_root_move_guard(word);
    else
        word_freeze(word, kind == WORD_STATE ? STATE_FROZEN : LINK_FROZEN);
}

/* The node may have been retired before our section began, so the reclaimers must know of us. */
static void freeze_post(const struct post *post, const struct hbst *tree, uint64_t classes)
{
    if (LIKELY(posted_word(post, tree, classes) == 0))
        return;
    /* Both pair with the load in grace_period_must_repeat. */
    atomic_fetch_add(&hbst_post_readers, 1);
    const uintptr_t posted = posted_word(post, tree, classes);
    if (posted != 0)
        freeze(posted);
    atomic_fetch_sub(&hbst_post_readers, 1);
}

void hbst_posts_freeze(const struct hbst *tree, uint64_t classes)
{
    const struct domain *domain = tree->domain;
    for (size_t i = 0; i < domain->reclaimer_count; i++)
        for (const struct post *post = reclaimer_posts(&domain->reclaimers[i]); post != NULL;
             post = post->next)
            freeze_post(post, tree, classes);
}
