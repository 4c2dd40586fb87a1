/* SPDX-License-Identifier: MIT */

/* A table that owns its sessions, in a host that already uses liburcu's QSBR flavor. */
#include <err.h>
#include <errno.h>
#include <hbst.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <urcu/urcu-qsbr.h>

enum { WORKERS = 3, REQUESTS = 50000, IDS = 1024, LIFETIME = 2000, SWEEP_EVERY = 500 };

struct session {
    uint64_t id, expires;
    _Atomic uint64_t requests;
};

static struct hbst *sessions;
static _Atomic uint64_t now, opened, closed, billed; /* counters: they order nothing */

static uint64_t add(_Atomic uint64_t *counter, uint64_t amount)
{
    return atomic_fetch_add_explicit(counter, amount, memory_order_relaxed);
}

/* The tree calls this once no thread can still hold the session, so its total is final. */
static void close_session(void *value, void *context)
{
    (void)context;
    struct session *session = value;
    add(&billed, atomic_load_explicit(&session->requests, memory_order_relaxed));
    add(&closed, 1);
    free(session);
}

/* The result is borrowed: call this in a read section, and use the session only there. */
static struct session *find_or_open(uint64_t id, uint64_t time)
{
    void *existing;
    if (hbst_get(sessions, id, &existing))
        return existing;

    struct session *session = malloc(sizeof *session);
    if (session == NULL)
        err(EXIT_FAILURE, "cannot open a session");
    *session = (struct session){.id = id, .expires = time + LIFETIME};
    const int error = hbst_insert(sessions, id, session, &existing);
    if (error == 0) {
        add(&opened, 1);
        return session;
    }
    free(session); /* a failed call leaves the value with us */
    if (error != -EEXIST)
        errx(EXIT_FAILURE, "cannot open a session: %s", strerror(-error));
    return existing; /* another thread was first */
}

/* Removes this very session, not a newer one that has taken its id since. */
static int expire(uint64_t id, void *value, void *time)
{
    const struct session *session = value;
    if (session->expires > *(const uint64_t *)time)
        return 0;
    return hbst_remove_if(sessions, id, &value) == -ENOMEM ? -ENOMEM : 0;
}

static void *serve(void *seed)
{
    urcu_qsbr_register_thread();
    for (int i = 0; i < REQUESTS; i++) {
        const uint64_t id = (uint64_t)rand_r(seed) % IDS;
        uint64_t time = add(&now, 1);

        hbst_read_lock(sessions);
        struct session *session = find_or_open(id, time);
        if (session->id != id)
            errx(EXIT_FAILURE, "got the wrong session");
        add(&session->requests, 1);
        hbst_read_unlock(sessions);

        if (time % SWEEP_EVERY == 0 && hbst_for_each(sessions, 0, UINT64_MAX, expire, &time) != 0)
            errx(EXIT_FAILURE, "cannot expire sessions");
        /* The host's own duty: a quiescent state, which also waits if releases are far behind. */
        if (hbst_keep_pace(sessions) != 0)
            errx(EXIT_FAILURE, "cannot keep pace");
    }
    urcu_qsbr_unregister_thread();
    return NULL;
}

int main(void)
{
    urcu_qsbr_register_thread();
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.rcu = &urcu_qsbr_flavor;
    options.release = close_session;
    if (hbst_create(&sessions, &options) != 0)
        errx(EXIT_FAILURE, "cannot create the table");

    pthread_t workers[WORKERS];
    unsigned seeds[WORKERS];
    urcu_qsbr_thread_offline(); /* a thread that blocks while online holds up every release */
    for (unsigned i = 0; i < WORKERS; i++) {
        seeds[i] = i;
        if (pthread_create(&workers[i], NULL, serve, &seeds[i]) != 0)
            errx(EXIT_FAILURE, "cannot start a thread");
    }
    for (unsigned i = 0; i < WORKERS; i++)
        pthread_join(workers[i], NULL);
    urcu_qsbr_thread_online();

    hbst_destroy(sessions); /* closes the sessions that are left */
    urcu_qsbr_unregister_thread();

    printf("%ju sessions opened, %ju closed; %ju of %d requests billed\n", (uintmax_t)opened,
           (uintmax_t)closed, (uintmax_t)billed, WORKERS * REQUESTS);
    const bool right = opened > IDS && closed == opened && billed == (uint64_t)WORKERS * REQUESTS;
    return right ? EXIT_SUCCESS : EXIT_FAILURE;
}
