/* The calls that update several keys at once. They turn a program's steps into a commit. */
#include "overlay/propose.h"
#include "reclaim/rcu.h"

#include <stdlib.h>

/* A program's steps, of the tree's kind. */
struct request {
    struct hbst *tree;
    struct hbst_step *numbers;
    struct hbst_bytes_step *bytes;
    size_t count;
    /* A bit for each step, in key order, whose key an earlier try would have added. */
    uint64_t with_room[HBST_MAX_COMMIT_STEPS / 64];
};

#define FIELD(request, index, name)                                                                \
    (*((request)->bytes != NULL ? &(request)->bytes[index].name : &(request)->numbers[index].name))

static bool is_well_formed(const struct request *request, size_t index)
{
    return (unsigned)FIELD(request, index, condition) <= HBST_IF_EXPECTED &&
           (unsigned)FIELD(request, index, action) <= HBST_CHECK &&
           (request->bytes == NULL ||
            bytes_are_given(request->bytes[index].key, request->bytes[index].size));
}

static struct any_key key_given(const struct request *request, size_t index)
{
    return request->bytes != NULL ? (struct any_key){.bytes = key_of(request->bytes[index].key,
                                                                     request->bytes[index].size)}
                                  : (struct any_key){.number = request->numbers[index].key};
}

static int by_key(const void *a, const void *b)
{
    return any_compare(&((const struct commit_step *)a)->key,
                       &((const struct commit_step *)b)->key);
}

static size_t scratch_size(const struct request *request)
{
    return request->tree->owner.release == NULL
               ? 0
               : request->count * SCRATCH_ENTRIES_PER_STEP * sizeof(struct hbst_entry);
}

/* Other threads may read it after the call has returned, so it has its own copy of each key. */
static struct commit *make_commit(const struct request *request)
{
    const size_t count = request->count;
    const size_t keys_at =
        sizeof(struct commit) + count * sizeof(struct commit_step) + scratch_size(request);
    size_t size = keys_at;
    for (size_t i = 0; i < count; i++)
        size += key_given(request, i).bytes.size;
    size = round_up(size, CACHE_LINE);
    struct commit *commit = hbst_pool_allocate(&hbst_heap_allocator, &hbst_self.seat->cache, size);
    if (commit == NULL)
        return NULL;

    *commit = (struct commit){.count = (uint32_t)count, .size = size};
    uint8_t *copy = (uint8_t *)commit + keys_at;
    bool is_sorted = true;
    for (size_t i = 0; i < count; i++) {
        struct any_key key = key_given(request, i);
        if (request->bytes != NULL) {
            key.bytes = key_of(memcpy(copy, key.bytes.head, key.bytes.size), key.bytes.size);
            copy += key.bytes.size;
        }
        commit->steps[i] = (struct commit_step){key,
                                                FIELD(request, i, expected),
                                                FIELD(request, i, value),
                                                .condition = (uint8_t)FIELD(request, i, condition),
                                                .action = (uint8_t)FIELD(request, i, action),
                                                .index = (uint32_t)i};
        commit->classes |= bit_at(any_class(request->tree, &key));
        is_sorted = is_sorted && (i == 0 || by_key(&commit->steps[i - 1], &commit->steps[i]) <= 0);
    }
    if (!is_sorted)
        qsort(commit->steps, count, sizeof *commit->steps, by_key);
    return commit;
}

/* Keys that are too long to store are cut short in the commit, and may differ only further on. */
static bool repeats_key(const struct request *request, const struct commit *commit, size_t place)
{
    const struct commit_step *step = &commit->steps[place];
    for (const struct commit_step *other = step;
         other-- != commit->steps && by_key(other, step) == 0;) {
        if (request->bytes == NULL)
            return true;
        const struct hbst_bytes_step *a = &request->bytes[step->index];
        const struct hbst_bytes_step *b = &request->bytes[other->index];
        if (a->size == b->size && (a->size == 0 || memcmp(a->key, b->key, a->size) == 0))
            return true;
    }
    return false;
}

static int check_keys(const struct request *request, const struct commit *commit)
{
    int error = 0;
    for (size_t i = 0; i < commit->count; i++) {
        const struct any_key *key = &commit->steps[i].key;
        if (repeats_key(request, commit, i))
            return -EINVAL;
        if (commit->steps[i].action == HBST_PUT &&
            (!tree_admits(request->tree, key->number) || key->bytes.size > HBST_MAX_KEY_SIZE))
            error = -ERANGE;
    }
    return error;
}

static void report_step(const struct request *request, const struct commit_step *step)
{
    FIELD(request, step->index, found) = step_before(step).is_present;
    FIELD(request, step->index, old) = step_before(step).value;
}

enum { TRY_AGAIN = 1 };

static int conclude(struct writer *writer, struct request *request, struct commit *commit,
                    uint64_t status, size_t *failed)
{
    switch (status_verdict(status)) {
    case VERDICT_SUCCEEDED:
        hbst_self.removals++;
        if (scratch_size(request) != 0)
            hbst_commit_release(writer, commit, (void *)&commit->steps[commit->count]);
        for (size_t i = 0; i < commit->count; i++)
            report_step(request, &commit->steps[i]);
        return 0;
    case VERDICT_FAILED:
        report_step(request, &commit->steps[status >> STATUS_STEP_SHIFT]);
        if (failed != NULL)
            *failed = commit->steps[status >> STATUS_STEP_SHIFT].index;
        return -EAGAIN;
    case VERDICT_UNFORESEEN:
        for (size_t i = 0; i < commit->count; i++)
            if (commit->steps[i].has_room || step_adds(&commit->steps[i]))
                request->with_room[i / 64] |= bit_at(i % 64);
        return TRY_AGAIN;
    default:
        return -ENOMEM;
    }
}

static int try_commit(struct writer *writer, struct request *request, size_t *failed)
{
    struct commit *commit = make_commit(request);
    if (commit == NULL)
        return -ENOMEM;
    for (size_t i = 0; i < commit->count; i++)
        commit->steps[i].has_room = (request->with_room[i / 64] >> i % 64 & 1) != 0;
    bool is_shown = false;
    int result = check_keys(request, commit);
    if (result == 0) {
        const struct section section = section_enter(&writer->tree->flavor);
        result = conclude(writer, request, commit, hbst_commit_propose(writer, commit, &is_shown),
                          failed);
        section_leave(&writer->tree->flavor, section);
    }
    if (!is_shown)
        hbst_pool_free(&hbst_heap_allocator, (struct block){commit, commit->size});
    yield_to_reclaimer(writer->queue);
    return result;
}

static int commit(struct hbst *tree, struct hbst_step *numbers, struct hbst_bytes_step *bytes,
                  size_t count, size_t *failed)
{
    if (tree->is_snapshot)
        return -EROFS;
    if (count == 0)
        return 0;
    if (numbers == NULL && bytes == NULL)
        return -EINVAL;
    if (count > HBST_MAX_COMMIT_STEPS)
        return -E2BIG;
    struct request request;
    request.tree = tree;
    request.numbers = numbers;
    request.bytes = bytes;
    request.count = count;
    for (size_t i = 0; i < count; i++) {
        request.with_room[i / 64] = 0;
        if (!is_well_formed(&request, i))
            return -EINVAL;
    }
    struct writer guest, *writer = tree_writer(tree, &guest);
    int result = writer == NULL ? -ENOMEM : TRY_AGAIN;
    while (result == TRY_AGAIN)
        result = try_commit(writer, &request, failed);
    return result;
}

int hbst_commit(struct hbst *tree, struct hbst_step *steps, size_t count, size_t *failed)
{
    return has_integer_keys(tree) ? commit(tree, steps, NULL, count, failed) : -EINVAL;
}

int hbst_bytes_commit(struct hbst *tree, struct hbst_bytes_step *steps, size_t count,
                      size_t *failed)
{
    return has_byte_keys(tree) ? commit(tree, NULL, steps, count, failed) : -EINVAL;
}
