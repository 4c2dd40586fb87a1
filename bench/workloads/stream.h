/* SPDX-License-Identifier: MIT */

/* A round's operations, drawn with their right answers before the clock starts. */
#ifndef BENCH_STREAM_H
#define BENCH_STREAM_H

#include "workload.h"

struct stream {
    const struct key_set *set;
    const struct mix *mix;
    bool racing; /* several threads will run it */
    uint64_t random;
    size_t capacity;
    uint64_t *keys;
    struct op *ops;
    uint64_t *inserted; /* in order */
    size_t inserts, removes;
};

/* The most operations that a round can have without changing the key set much. */
size_t stream_limit(const struct key_set *set, const struct mix *mix);

void stream_open(struct stream *stream, const struct key_set *set, const struct trial *trial,
                 size_t capacity);
void stream_close(struct stream *stream);

/* Inserts continue a sequence of absent keys, of which this many novelties have been used. */
struct batch stream_draw(struct stream *stream, size_t count, size_t novelties);

/* Restores the key set if the peer can, which also shows that the round's writes took effect. */
void stream_undo(struct stream *stream, struct subject *subject, size_t count);

/* The operation that scans length keys from a position. */
struct op scan_op(const struct key_set *set, size_t position, size_t length);

#endif
