#include "reclaim/readers.h"

#include "platform/wait.h"
#include "reclaim/rcu.h"

#include <stdlib.h>

/* Other destructors can delay ours for any time, but the thread is past liburcu's lock by then. */
#define LONGEST_EXIT SECOND

/* A thread that we registered, until it has been through liburcu's destructor. */
struct reader {
    LIST_ENTRY(reader) in_list;
    const struct urcu_bp_reader *bp_reader;
    pthread_t thread;
    bool has_waited_a_round;
};

static struct {
    pthread_mutex_t registering, listing;
    LIST_HEAD(, reader) list;
    pthread_key_t exit_hook;
    bool has_exit_hook;
} readers = {.registering = PTHREAD_MUTEX_INITIALIZER, .listing = PTHREAD_MUTEX_INITIALIZER};

static void delist(void *listed)
{
    struct reader *reader = listed;
    /* Destructors run in any order, and again for a key that is set again. */
    if (default_is_registered() && !reader->has_waited_a_round) {
        reader->has_waited_a_round = true;
        if (pthread_setspecific(readers.exit_hook, reader) == 0)
            return;
    }
    pthread_mutex_lock(&readers.listing);
    LIST_REMOVE(reader, in_list);
    pthread_mutex_unlock(&readers.listing);
    free(reader);
}

/* A thread that cannot be listed is merely not waited for. */
static void enlist(void)
{
    struct reader *reader = readers.has_exit_hook ? pthread_getspecific(readers.exit_hook) : NULL;
    const bool is_listed = reader != NULL;
    if (!is_listed && readers.has_exit_hook)
        reader = calloc(1, sizeof *reader);
    if (reader == NULL || pthread_setspecific(readers.exit_hook, reader) != 0) {
        free(reader);
        return;
    }
    pthread_mutex_lock(&readers.listing);
    reader->bp_reader = urcu_bp_reader;
    reader->thread = pthread_self();
    if (!is_listed)
        LIST_INSERT_HEAD(&readers.list, reader, in_list);
    pthread_mutex_unlock(&readers.listing);
}

void hbst_rcu_register_default(void)
{
    const int saved = errno;
    hbst_self.bp_reader = &urcu_bp_reader;
    pthread_mutex_lock(&readers.registering);
    readers.has_exit_hook =
        readers.has_exit_hook || pthread_key_create(&readers.exit_hook, delist) == 0;
    urcu_bp_register_thread();
    enlist();
    pthread_mutex_unlock(&readers.registering);
    errno = saved;
}

/* liburcu's hook holds its registry still, so its readers can be looked at. */
static bool any_is_leaving(void)
{
    const struct reader *reader;
    LIST_FOREACH(reader, &readers.list, in_list)
        if (!reader->bp_reader->alloc || !pthread_equal(reader->bp_reader->tid, reader->thread))
            return true;
    return false;
}

void hbst_readers_before_fork(void)
{
    pthread_mutex_lock(&readers.registering);
    urcu_bp_before_fork();
    pthread_mutex_lock(&readers.listing);
    for (const int64_t start = now_ns(); any_is_leaving() && now_ns() - start < LONGEST_EXIT;) {
        pthread_mutex_unlock(&readers.listing);
        sleep_ns(MILLISECOND / 10);
        pthread_mutex_lock(&readers.listing);
    }
}

void hbst_readers_after_fork(bool in_child)
{
    pthread_mutex_unlock(&readers.listing);
    if (in_child)
        urcu_bp_after_fork_child();
    else
        urcu_bp_after_fork_parent();
    pthread_mutex_unlock(&readers.registering);
}

void hbst_readers_forget_others(void)
{
    struct reader *own = readers.has_exit_hook ? pthread_getspecific(readers.exit_hook) : NULL;
    readers.registering = readers.listing = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    LIST_INIT(&readers.list);
    if (own != NULL)
        LIST_INSERT_HEAD(&readers.list, own, in_list);
}
