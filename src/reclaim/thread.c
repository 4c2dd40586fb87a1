#include "reclaim/thread.h"

#include <stdlib.h>

static struct urcu_bp_reader *unregistered;

_Thread_local struct thread hbst_self
    __attribute__((tls_model("initial-exec"))) = {.bp_reader = &unregistered};

/* The lock also orders a thread's use of a seat after that of the thread that left it. */
static struct {
    pthread_mutex_t lock;
    struct seat *vacant;
    uint32_t count;
    pthread_key_t exit_hook;
    bool has_exit_hook;
} seats = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void leave_seat(void *taken)
{
    struct seat *seat = taken;
    hbst_self.seat = NULL;
    hbst_pool_empty_cache(&seat->cache);
    pthread_mutex_lock(&seats.lock);
    seat->next_vacant = seats.vacant;
    seats.vacant = seat;
    pthread_mutex_unlock(&seats.lock);
}

void hbst_thread_leave_seat(void)
{
    if (hbst_self.seat != NULL && pthread_setspecific(seats.exit_hook, NULL) == 0)
        leave_seat(hbst_self.seat);
}

static struct seat *vacant_seat(void)
{
    if (seats.vacant == NULL) {
        seats.vacant = calloc(1, sizeof *seats.vacant);
        if (seats.vacant != NULL)
            seats.vacant->number = seats.count++;
    }
    return seats.vacant;
}

struct seat *hbst_thread_take_seat(void)
{
    pthread_mutex_lock(&seats.lock);
    if (!seats.has_exit_hook)
        seats.has_exit_hook = pthread_key_create(&seats.exit_hook, leave_seat) == 0;
    struct seat *seat = seats.has_exit_hook ? vacant_seat() : NULL;
    if (seat != NULL && pthread_setspecific(seats.exit_hook, seat) == 0) {
        seats.vacant = seat->next_vacant;
        hbst_self.seat = seat;
    }
    pthread_mutex_unlock(&seats.lock);
    return hbst_self.seat;
}

void hbst_thread_lock_seats(void)
{
    pthread_mutex_lock(&seats.lock);
}

void hbst_thread_unlock_seats(void)
{
    pthread_mutex_unlock(&seats.lock);
}
