/*
 * Proof that the words which a reader loaded one by one all held those values at one instant.
 *
 * The reader notes each word, and then loads them all again. That is proof only for a word that
 * cannot change and change back. A bucket's state cannot. A link can, in two ways: from empty to a
 * node and back, and from a fan to a fork above it and back. Both end with a swap that publishes no
 * new node, here called a retreat. So retreats are counted, and a reader notes the count too.
 */
#ifndef HBST_CORE_WITNESS_H
#define HBST_CORE_WITNESS_H

#include "core/tree.h"

/* Nodes share the counts by address: none has room for its own, and one for all would be hot. */
enum { RETREAT_COUNTS = 64 };

struct retreats {
    _Alignas(CACHE_LINE) _Atomic uint64_t count;
};

extern struct retreats hbst_retreats[RETREAT_COUNTS];

/* Of all the links in a node. */
static inline _Atomic uint64_t *node_retreats(link_t link)
{
    return &hbst_retreats[(uintptr_t)link_node(link) / CACHE_LINE % RETREAT_COUNTS].count;
}

enum { MAX_WORDS = TUNED(256, 8), MAX_EMPTIES = TUNED(32, 2) };

struct sighting {
    const _Atomic uint64_t *word;
    uint64_t seen;
};

/* Neighbouring links that were all empty. */
struct empty_links {
    const _Atomic link_t *first;
    size_t length;
};

/* Room for notes of so many words, which is a power of two. */
#define NOTES(capacity)                                                                            \
    struct {                                                                                       \
        struct sighting words[capacity], counts[(capacity) / 2];                                   \
        struct empty_links empties[MAX_EMPTIES];                                                   \
    }

/* How many of each it has noted, even once they have wrapped around. Meant to live in registers. */
struct witness {
    struct sighting *word_notes, *count_notes;
    struct empty_links *empty_notes;
    size_t capacity, words, counts, empties;
};

#define WITNESS_IN(notes)                                                                          \
    ((struct witness){(notes).words, (notes).counts, (notes).empties,                              \
                      sizeof(notes).words / sizeof *(notes).words, 0, 0, 0})

static ALWAYS_INLINE void witness_word(struct witness *witness, const _Atomic uint64_t *word,
                                       uint64_t seen)
{
    witness->word_notes[witness->words++ & (witness->capacity - 1)] = (struct sighting){word, seen};
}

/* Loads a link, and notes it. */
static ALWAYS_INLINE link_t witness_link(struct witness *witness, const _Atomic link_t *at)
{
    const link_t link = link_load(at);
    witness_word(witness, at, link);
    return link;
}

static ALWAYS_INLINE void witness_empty_links(struct witness *witness, const _Atomic link_t *first,
                                              size_t length)
{
    witness->empty_notes[witness->empties++ % MAX_EMPTIES] = (struct empty_links){first, length};
}

/* Comes before the first load of a link that the count covers. */
static ALWAYS_INLINE void witness_retreats(struct witness *witness, const _Atomic uint64_t *count)
{
    /* Pairs with the addition in count_retreat. */
    TEST_STEP();
    witness->count_notes[witness->counts++ & (witness->capacity / 2 - 1)] =
        (struct sighting){count, atomic_load(count)};
}

static ALWAYS_INLINE link_t witness_root(struct witness *witness, const struct hbst *tree)
{
    witness_retreats(witness, &tree->root_retreats);
    return witness_link(witness, &tree->root);
}

/* Forgets all notes, and returns the root. */
static ALWAYS_INLINE link_t witness_begin(struct witness *witness, const struct hbst *tree)
{
    witness->words = witness->counts = witness->empties = 0;
    return witness_root(witness, tree);
}

static ALWAYS_INLINE bool witness_is_complete(const struct witness *witness)
{
    return witness->words <= witness->capacity && witness->counts <= witness->capacity / 2 &&
           witness->empties <= MAX_EMPTIES;
}

/* The last comes first: that is a bucket's state, which is the likeliest to have changed. */
static ALWAYS_INLINE bool sightings_hold(const struct sighting *sightings, size_t count)
{
    while (count-- > 0)
        if (link_load(sightings[count].word) != sightings[count].seen)
            return false;
    return true;
}

static ALWAYS_INLINE bool empties_hold(const struct empty_links *empties, size_t count)
{
    while (count-- > 0)
        if (!links_are_empty(empties[count].first, empties[count].length))
            return false;
    return true;
}

/* If so, every word had its value when this began. The counts must come last. */
static ALWAYS_INLINE bool witness_holds(const struct witness *witness)
{
    return sightings_hold(witness->word_notes, witness->words) &&
           empties_hold(witness->empty_notes, witness->empties) &&
           sightings_hold(witness->count_notes, witness->counts);
}

/* A search for the nearest key of some kind. It never misses one that stays present. */
struct inquiry {
    bool (*search)(const void *question, void *answer);
    bool (*have_same_key)(const void *answer, const void *other);
    const void *question;
};

/*
 * For a search that has no witness: whether the answer held at one instant. Any removal from the
 * tree can make that false. The scratch is room for a second answer.
 */
bool hbst_searches_agree(const struct hbst *tree, const struct inquiry *inquiry, bool *found,
                         void *answer, void *scratch);

/* The first entry of a range at one instant, by that means. */
bool hbst_nearest_between_removals(const struct hbst *tree, const struct range *range,
                                   struct hbst_entry *entry);

#endif
