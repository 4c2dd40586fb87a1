/* SPDX-License-Identifier: MIT */

#include "stream.h"

#include "peers/string_keys.h"
#include "random.h"
#include "subject.h"

#include <math.h>

/* A permutation of the positions below count, which takes neighbours far apart. */
struct scatter {
    uint64_t count, step, offset;
};

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    return b == 0 ? a : common_divisor(b, a % b);
}

static struct scatter scatter_over(size_t count, uint64_t offset)
{
    const double golden_section = 0.6180339887;
    uint64_t step = (uint64_t)((double)count * golden_section);
    while (common_divisor(step, count) != 1)
        step++;
    return (struct scatter){count, step, offset};
}

static size_t scattered(const struct scatter *scatter, size_t i)
{
    return (scatter->offset + i * scatter->step) % scatter->count;
}

/* Zipfian ranks with YCSB's skew, by the approximation of Gray and others (SIGMOD 1994). */
struct zipf {
    double count, zeta, second, eta;
};

static const double theta = 0.99;

static struct zipf zipf_over(size_t count)
{
    const size_t summed = MIN_KEYS; /* an integral stands in for the terms beyond */
    double zeta =
        (pow((double)count + 0.5, 1 - theta) - pow((double)summed + 0.5, 1 - theta)) / (1 - theta);
    for (size_t i = 1; i <= summed; i++)
        zeta += pow((double)i, -theta);
    const double second = 1 + pow(2, -theta);
    const double eta = (1 - pow(2 / (double)count, 1 - theta)) / (1 - second / zeta);
    return (struct zipf){(double)count, zeta, second, eta};
}

static size_t zipf_rank(const struct zipf *zipf, uint64_t *random)
{
    const double u = random_fraction(random);
    if (u * zipf->zeta < zipf->second)
        return u * zipf->zeta >= 1;
    const double rank = zipf->count * pow(zipf->eta * (u - 1) + 1, 1 / (1 - theta));
    return (size_t)fmin(rank, zipf->count - 1);
}

/* What the draws of one round share. */
struct round {
    size_t novelties;
    struct zipf zipf;
    struct scatter hot;              /* from rank to position; the same in every round */
    struct scatter inserts, removes; /* so that none of either comes twice */
};

struct op scan_op(const struct key_set *set, size_t position, size_t length)
{
    struct digest digest = {0};
    for (size_t i = 0; i < length; i++)
        digest_add(&digest, set->sorted[position + i], 0);
    return (struct op){.kind = OP_SCAN, .length = (uint32_t)length, .expected = digest.ordered_sum};
}

/* A position from which at least span keys remain. */
static size_t draw_position(struct stream *stream, const struct round *round, size_t span)
{
    const size_t choices = stream->set->count - span + 1;
    if (stream->mix->choice == CHOOSE_UNIFORM)
        return random_below(&stream->random, choices);
    const size_t position = scattered(&round->hot, zipf_rank(&round->zipf, &stream->random));
    return position < choices ? position : choices - 1;
}

/* A key in the gap after a present one, so that new keys are distributed as the old are. */
static uint64_t draw_absent(struct stream *stream, const struct round *round)
{
    const struct key_set *set = stream->set;
    const size_t number = (round->novelties + stream->inserts) % set->count;
    const size_t position = scattered(&round->inserts, number);
    const uint64_t gap = key_set_gap(set, position);
    if (gap == 0 || position == set->vacancy || position == set->count - 1)
        return set->sorted[set->vacancy] + 1 + number;
    return set->sorted[position] + 1 + random_below(&stream->random, gap);
}

static uint64_t draw_latest(struct stream *stream, const struct round *round, struct op *op)
{
    const size_t age = zipf_rank(&round->zipf, &stream->random);
    if (age >= stream->inserts)
        return stream->set->shuffled[stream->set->count - 1 - (age - stream->inserts)];
    if (stream->racing)
        op->kind = OP_GET_RACING;
    return stream->inserted[stream->inserts - 1 - age];
}

/* Completes an op whose kind is set, and returns its key. */
static uint64_t draw(struct stream *stream, const struct round *round, size_t i, struct op *op)
{
    const struct key_set *set = stream->set;
    size_t position;
    switch (op->kind) {
    case OP_INSERT:
        stream->inserted[stream->inserts] = draw_absent(stream, round);
        return stream->inserted[stream->inserts++];
    case OP_REMOVE:
        return set->sorted[scattered(&round->removes, stream->removes++)];
    case OP_POP:
        return set->sorted[i];
    case OP_FLOOR:
        position = draw_position(stream, round, 2);
        op->expected = set->sorted[position];
        if (set->has_strings)
            return string_after(op->expected);
        return op->expected + random_below(&stream->random, key_set_gap(set, position) + 1);
    case OP_CEILING:
        position = draw_position(stream, round, 2);
        op->expected = set->sorted[position + 1];
        if (set->has_strings)
            return string_after(set->sorted[position]);
        return op->expected - random_below(&stream->random, key_set_gap(set, position) + 1);
    case OP_SCAN:
        position = draw_position(stream, round, SCAN_ENTRIES);
        *op = scan_op(set, position, SCAN_ENTRIES);
        return set->sorted[position];
    case OP_SCAN_GROWING:
        op->length = 1 + (uint32_t)random_below(&stream->random, SCAN_ENTRIES);
        position = draw_position(stream, round, op->length);
        op->expected = set->sorted[position + op->length - 1];
        return set->sorted[position];
    default:
        op->stamp = (uint8_t)(1 + random_below(&stream->random, UINT8_MAX));
        return stream->mix->choice == CHOOSE_LATEST ? draw_latest(stream, round, op)
                                                    : set->sorted[draw_position(stream, round, 1)];
    }
}

struct batch stream_draw(struct stream *stream, size_t count, size_t novelties)
{
    const struct mix *mix = stream->mix;
    const size_t keys = stream->set->count;
    struct round round = {.zipf = zipf_over(keys), .hot = scatter_over(keys, keys / 3)};
    round.inserts = scatter_over(keys, 0);
    round.novelties = novelties;
    round.removes = scatter_over(keys, random_below(&stream->random, keys));
    stream->inserts = stream->removes = 0;
    for (size_t i = 0; i < count; i++) {
        const bool other = random_below(&stream->random, 100) < mix->other_percent;
        stream->ops[i] = (struct op){.kind = (uint8_t)(other ? mix->other : mix->usual)};
        stream->keys[i] = draw(stream, &round, i, &stream->ops[i]);
    }
    return (struct batch){.kind = mix->other_percent > 0 ? OP_MIXED : mix->usual,
                          .keys = stream->keys,
                          .ops = stream->ops,
                          .count = count};
}

/* The last put of a round is still there, unless another thread's came after it. */
static void check_last_put(const struct stream *stream, const struct subject *subject, size_t count)
{
    for (size_t i = count; i-- > 0;) {
        if (stream->ops[i].kind == OP_PUT || stream->ops[i].kind == OP_MODIFY) {
            const enum op_kind kind = stream->racing ? OP_GET : OP_GET_STAMP;
            subject_run(subject, (struct batch){kind, &stream->keys[i], &stream->ops[i], 1, NULL});
            return;
        }
    }
}

void stream_undo(struct stream *stream, struct subject *subject, size_t count)
{
    if (stream->mix->other == OP_PUT || stream->mix->other == OP_MODIFY)
        check_last_put(stream, subject, count);
    const bool removes = subject->peer->abilities & CAN_REMOVE;
    subject_run_keys(subject, removes ? OP_REMOVE : OP_GET, stream->inserted, stream->inserts);
    subject->novelties += stream->inserts;
    subject->surplus += removes ? 0 : stream->inserts;
    if (stream->mix->usual != OP_REMOVE && stream->mix->usual != OP_POP)
        return;
    const struct scatter order = scatter_over(count, 0); /* not rising, as the pops were */
    for (size_t i = 0; i < count; i++) {
        const size_t undone = scattered(&order, i);
        if (stream->ops[undone].kind == stream->mix->usual)
            subject_run_keys(subject, OP_INSERT, &stream->keys[undone], 1);
    }
}

size_t stream_limit(const struct key_set *set, const struct mix *mix)
{
    if (mix->usual == OP_REMOVE || mix->usual == OP_POP)
        return set->count / 2;
    return mix->other == OP_INSERT ? set->count : SIZE_MAX;
}

void stream_open(struct stream *stream, const struct key_set *set, const struct trial *trial,
                 size_t capacity)
{
    *stream =
        (struct stream){.set = set,
                        .mix = &trial->workload->mix,
                        .racing = trial->threads > 1,
                        .random = scramble((uintptr_t)(trial->workload - workloads) << 48 |
                                           (uint64_t)trial->threads << 32 | trial->repetition),
                        .capacity = capacity,
                        .keys = map_array(capacity, sizeof *stream->keys),
                        .ops = map_array(capacity, sizeof *stream->ops),
                        .inserted = map_array(capacity, sizeof *stream->inserted)};
}

void stream_close(struct stream *stream)
{
    unmap_array(stream->keys, stream->capacity, sizeof *stream->keys);
    unmap_array(stream->ops, stream->capacity, sizeof *stream->ops);
    unmap_array(stream->inserted, stream->capacity, sizeof *stream->inserted);
}
