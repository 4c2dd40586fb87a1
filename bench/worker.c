/* SPDX-License-Identifier: MIT */

#include "worker.h"

#include "workloads/subject.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static bool send_message(int socket, const void *message, size_t size)
{
    return TEMP_FAILURE_RETRY(send(socket, message, size, MSG_NOSIGNAL)) == (ssize_t)size;
}

static bool receive_message(int socket, void *message, size_t size)
{
    return TEMP_FAILURE_RETRY(recv(socket, message, size, 0)) == (ssize_t)size;
}

/* A trial's pointers hold here too, since this process is a fork of the one that sends it. */
static _Noreturn void serve(int socket, const struct peer *peer, const struct key_set *keys,
                            bool rising)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    prctl(PR_SET_NAME, peer->name); /* for perf report --comms */
    malloc_trim(0);                 /* so that inherited free memory is not resident yet */
    struct subject subject;
    subject_open(&subject, peer, keys, rising);
    for (struct trial trial; receive_message(socket, &trial, sizeof trial);) {
        struct outcome outcome = {0};
        if (!trial.workload || !(trial.workload->traits & TRAIT_EMPTY))
            subject_fill(&subject,
                         trial.workload && trial.workload->mix.other == OP_INSERT ? SIZE_MAX : 0);
        if (trial.workload)
            trial.workload->measure(&subject, &trial, &outcome);
        if (!send_message(socket, &outcome, sizeof outcome))
            break;
    }
    _exit(EXIT_SUCCESS); /* far quicker than freeing millions of nodes */
}

void worker_start(struct worker *worker, const struct peer *peer, const struct key_set *keys,
                  bool rising)
{
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, sockets) != 0)
        die("socketpair: %s", strerror(errno));
    const pid_t process = fork();
    if (process < 0)
        die("fork: %s", strerror(errno));
    close(sockets[process == 0 ? 0 : 1]);
    if (process == 0)
        serve(sockets[1], peer, keys, rising);
    *worker = (struct worker){.process = process, .socket = sockets[0], .peer = peer};
}

static int reap(const struct worker *worker)
{
    int status = 0;
    shutdown(worker->socket, SHUT_RDWR); /* close is not enough: later workers inherited it */
    close(worker->socket);
    TEMP_FAILURE_RETRY(waitpid(worker->process, &status, 0));
    return status;
}

void worker_ask(struct worker *worker, const struct trial *trial)
{
    if (worker->failure[0] == '\0')
        send_message(worker->socket, trial, sizeof *trial); /* a failure shows in worker_await */
}

bool worker_await(struct worker *worker, struct outcome *outcome)
{
    if (worker->failure[0] != '\0')
        return false;
    if (receive_message(worker->socket, outcome, sizeof *outcome))
        return true;
    const int status = reap(worker);
    snprintf(worker->failure, sizeof worker->failure, "the process of %s ended: %s",
             worker->peer->name,
             WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "a check failed");
    fprintf(stderr, "bench: %s\n", worker->failure);
    return false;
}

void worker_stop(struct worker *worker)
{
    if (worker->process != 0 && worker->failure[0] == '\0')
        reap(worker);
    *worker = (struct worker){0};
}
