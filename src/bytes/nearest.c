/* The first entry of a course, as it was at one instant. */
#include "bytes/search.h"

/* The first entry among some indices that is live in a state. The caller checks the version. */
static bool first_among(const struct stretch *stretch, struct indices indices, uint64_t state,
                        bool is_reverse, struct match *match)
{
    const link_t link = without_text(stretch->bucket);
    const uint64_t flip = is_reverse ? SCAN_REVERSE : SCAN_FORWARD;
    const uint64_t from = bucket_of(link)->base | (is_reverse ? indices.end - 1 : indices.begin);
    if (indices_are_empty(indices) ||
        !bucket_first(link, state, flip, from ^ flip, &match->spot, REMAINDER_SHARED))
        return false;
    const uint32_t index = index_of(match->spot.entry);
    match->spot.bucket = stretch->bucket;
    match->key = text_key(&stretch->text, index);
    return index >= indices.begin && index < indices.end;
}

static bool first_of(const struct stretch *stretch, bool is_reverse, struct witness *witness,
                     struct match *match)
{
    uint64_t state;
    bool found;
    do {
        state = bucket_state(stretch->bucket);
        found = first_among(stretch, stretch_indices(stretch), state, is_reverse, match);
    } while (UNLIKELY(!bucket_kept_version(stretch->bucket, state)));
    witness_word(witness, &bucket_of(stretch->bucket)->state, state);
    return found;
}

struct unproved {
    const struct hbst *tree;
    search_fn *search;
    const void *question;
};

/* The notes wrap around, and nobody reads them. */
static bool search_unproved(const void *question, void *match)
{
    const struct unproved *unproved = question;
    NOTES(2) notes;
    return unproved->search(unproved->tree, unproved->question, &WITNESS_IN(notes), match);
}

static bool have_same_key(const void *match, const void *other)
{
    return key_compare(&((const struct match *)match)->key, &((const struct match *)other)->key) ==
           0;
}

/* Returns false if the witness has too little room. */
static bool search_until_proved(const struct hbst *tree, search_fn *search, const void *question,
                                struct witness *witness, struct match *match, bool *found)
{
    do {
        *found = search(tree, question, witness, match);
        if (UNLIKELY(!witness_is_complete(witness)))
            return false;
    } while (UNLIKELY(!witness_holds(witness))); /* the call takes effect here */
    return true;
}

/* Any removal at all restarts the last resort, so a deep tree first gets notes of 96 KiB. */
static NOINLINE bool search_deep_tree(const struct hbst *tree, search_fn *search,
                                      const void *question, struct match *match)
{
    NOTES(TUNED(4096, MAX_WORDS)) notes;
    struct witness witness = WITNESS_IN(notes);
    bool found;
    if (search_until_proved(tree, search, question, &witness, match, &found))
        return found;
    const struct inquiry inquiry = {search_unproved, have_same_key,
                                    &(struct unproved){tree, search, question}};
    for (struct match scratch; !hbst_searches_agree(tree, &inquiry, &found, match, &scratch);)
        continue;
    return found;
}

bool hbst_search_at_one_instant(const struct hbst *tree, search_fn *search, const void *question,
                                struct match *match)
{
    NOTES(MAX_WORDS) notes;
    struct witness witness = WITNESS_IN(notes);
    bool found;
    return LIKELY(search_until_proved(tree, search, question, &witness, match, &found))
               ? found
               : search_deep_tree(tree, search, question, match);
}

static bool search_course(const struct hbst *tree, const void *question, struct witness *witness,
                          struct match *match)
{
    const struct course *course = question;
    struct walk walk;
    walk_init(&walk, tree, course, witness);
    for (struct stretch stretch; hbst_walk_next(&walk, &stretch);)
        if (first_of(&stretch, course->is_reverse, witness, match))
            return true;
    return false;
}

/* If the course starts inside a text and the answer is there, so is all between the two. */
static bool find_in_one_bucket(const struct hbst *tree, const struct course *course,
                               struct match *match)
{
    const link_t bucket = tree->finder->find_bucket(tree, &course->from.key);
    if (UNLIKELY(link_is_empty(bucket)))
        return false;
    /* The call takes effect here, as a lookup does. */
    const uint64_t state = bucket_state(bucket);
    const struct stretch stretch = {.bucket = bucket, .text = text_of(bucket)};
    const uint32_t position = hbst_text_position(&stretch.text, &course->from);
    const uint32_t limit = text_limit(&stretch.text);
    const struct indices beyond = {course->is_reverse ? 0 : position,
                                   course->is_reverse ? position : limit};
    return LIKELY(position > 0 && position < limit) &&
           first_among(&stretch, beyond, state, course->is_reverse, match) &&
           bucket_kept_version(bucket, state);
}

bool hbst_bytes_nearest(const struct hbst *tree, const struct course *course, struct match *match)
{
    if (course->from.side != NO_BOUND && LIKELY(find_in_one_bucket(tree, course, match)))
        return course_reaches(course, &match->key);
    return hbst_search_at_one_instant(tree, search_course, course, match);
}

bool hbst_bytes_scan_first(const struct hbst *tree, const struct course *course,
                           struct match *match)
{
    if (course->from.side != NO_BOUND && LIKELY(find_in_one_bucket(tree, course, match)))
        return course_reaches(course, &match->key);
    return search_unproved(&(struct unproved){tree, search_course, course}, match);
}
