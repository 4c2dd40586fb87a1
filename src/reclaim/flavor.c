#include "reclaim/flavor.h"

#include "reclaim/rcu.h"

#include <dlfcn.h>
#include <signal.h>

/* Null unless the host had that flavor by the time that we were loaded. */
extern const struct rcu_flavor_struct urcu_signal_flavor __attribute__((weak));

char hbst_rcu_sections_ended;

static bool same_source(const struct rcu_flavor_struct *a, const struct rcu_flavor_struct *b)
{
    return b != NULL && a->read_lock == b->read_lock &&
           a->update_synchronize_rcu == b->update_synchronize_rcu;
}

static bool is_signal_flavor(const struct rcu_flavor_struct *source)
{
    if (same_source(source, &urcu_bp_flavor) || same_source(source, &urcu_signal_flavor))
        return !same_source(source, &urcu_bp_flavor);
    Dl_info symbol;
    return dladdr(__extension__(void *) source->read_lock, &symbol) != 0 &&
           symbol.dli_sname != NULL && strcmp(symbol.dli_sname, "urcu_signal_read_lock") == 0;
}

bool hbst_flavor_init(struct flavor *flavor, const struct rcu_flavor_struct *source)
{
    if (source == NULL)
        source = &urcu_bp_flavor;
    *flavor = (struct flavor){
        .read_lock = source->read_lock,
        .read_unlock = source->read_unlock,
        .read_ongoing = source->read_ongoing,
        .synchronize = source->update_synchronize_rcu,
        .thread_offline = source->thread_offline,
        .thread_online = source->thread_online,
        .register_thread = source->register_thread,
        .unregister_thread = source->unregister_thread,
        .is_default = same_source(source, &urcu_bp_flavor),
        .uses_signal = is_signal_flavor(source),
    };
    flavor->has_bare_sections = flavor->is_default && urcu_bp_has_sys_membarrier != 0;
    return flavor->read_lock && flavor->read_unlock && flavor->read_ongoing &&
           flavor->synchronize && flavor->thread_offline && flavor->thread_online &&
           flavor->register_thread && flavor->unregister_thread;
}

bool hbst_flavor_equal(const struct flavor *a, const struct flavor *b)
{
    return a->read_lock == b->read_lock && a->synchronize == b->synchronize;
}

/* The signal flavor's grace periods wait for every member to handle SIGRCU, which is SIGUSR1. */
static void mask_rcu_signal(const struct flavor *flavor, int how)
{
    if (!flavor->uses_signal)
        return;
    sigset_t rcu_signal;
    sigemptyset(&rcu_signal);
    sigaddset(&rcu_signal, SIGUSR1);
    pthread_sigmask(how, &rcu_signal, NULL);
}

void hbst_flavor_join(struct memberships *memberships, const struct flavor *flavor)
{
    for (size_t i = 0; i < memberships->count; i++)
        if (memberships->flavors[i].register_thread == flavor->register_thread)
            return;
    if (memberships->count == MAX_MEMBERSHIPS) /* liburcu has five flavors */
        return;
    memberships->flavors[memberships->count++] = *flavor;
    mask_rcu_signal(flavor, SIG_UNBLOCK);
    if (!flavor->is_default) /* urcu-bp registers a thread when it first reads */
        flavor->register_thread();
}

void hbst_flavor_leave_all(struct memberships *memberships)
{
    while (memberships->count > 0) {
        const struct flavor *flavor = &memberships->flavors[--memberships->count];
        flavor->unregister_thread();
        mask_rcu_signal(flavor, SIG_BLOCK);
    }
}

bool hbst_flavor_is_reading(const struct flavor *flavor)
{
    return (!flavor->is_default || urcu_bp_reader != NULL) && flavor->read_ongoing() != 0;
}

void hbst_flavor_read_lock(const struct flavor *flavor)
{
    if (UNLIKELY(hbst_self.memberships != NULL))
        hbst_flavor_join(hbst_self.memberships, flavor);
    flavor->read_lock();
}

void hbst_flavor_synchronize(const struct flavor *flavor)
{
    flavor->synchronize();
    TSAN_ACQUIRE(&hbst_rcu_sections_ended);
}
