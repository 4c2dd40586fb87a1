/* SPDX-License-Identifier: MIT */

/*
 * A process that holds one index and runs trials on it when asked. No index then inherits another's
 * freed memory, its resident bytes are its own, and one that crashes takes no other with it.
 */
#ifndef BENCH_WORKER_H
#define BENCH_WORKER_H

#include "workloads/workload.h"

#include <sys/types.h>

struct worker {
    pid_t process; /* 0 until started */
    int socket;
    const struct peer *peer;
    char failure[80]; /* empty while all is well */
};

void worker_start(struct worker *worker, const struct peer *peer, const struct key_set *keys,
                  bool rising);

/* Starts a trial. One without a workload only fills the index. */
void worker_ask(struct worker *worker, const struct trial *trial);

/* Returns false, with the cause in worker->failure, if the worker has died. */
bool worker_await(struct worker *worker, struct outcome *outcome);

void worker_stop(struct worker *worker);

#endif
