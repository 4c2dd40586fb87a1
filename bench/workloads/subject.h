/* SPDX-License-Identifier: MIT */

/* Steps that workloads share. Each dies if the index gives a wrong answer. */
#ifndef BENCH_SUBJECT_H
#define BENCH_SUBJECT_H

#include "workload.h"

/* Readies a subject with an empty index, in a process that has held no other. */
void subject_open(struct subject *subject, const struct peer *peer, const struct key_set *keys,
                  bool rising);
void subject_empty(struct subject *subject);

/* Inserts the keys that are not in yet, untimed. Starts afresh if the surplus is too large. */
void subject_fill(struct subject *subject, size_t most_surplus);

/* Once all keys are in: lets background work end, and looks up a sample. */
void subject_finish_fill(struct subject *subject);
void subject_settle(const struct subject *subject, size_t keys);

void subject_run(const struct subject *subject, struct batch batch);
void subject_run_keys(const struct subject *subject, enum op_kind kind, const uint64_t *keys,
                      size_t count);
void subject_check(const struct subject *subject, const struct tally *tally);

/* Waits until hbst's pool has handed idle memory back to the system. */
void subject_rest(const struct subject *subject);

/* What the process has gained since before the index. */
struct residence subject_residence(const struct subject *subject);

struct batch batch_part(const struct batch *batch, size_t first, size_t most);

/* Adds the time between the two calls to a cost. */
void cost_start(struct cost *cost);
void cost_stop(struct cost *cost, size_t operations);
void cost_add(struct cost *total, const struct cost *part);
bool cost_is_enough(const struct cost *cost, const struct trial *trial);

__attribute__((format(printf, 3, 4))) void outcome_add(struct outcome *outcome, double value,
                                                       const char *name_format, ...);

#endif
