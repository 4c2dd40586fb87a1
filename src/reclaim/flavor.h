/* The liburcu flavors behind one interface. */
#ifndef HBST_RECLAIM_FLAVOR_H
#define HBST_RECLAIM_FLAVOR_H

#include "platform/public.h"

/* A copy of what we need, since liburcu's struct differs between its versions. */
struct flavor {
    void (*read_lock)(void);
    void (*read_unlock)(void);
    int (*read_ongoing)(void);
    void (*synchronize)(void);
    void (*thread_offline)(void);
    void (*thread_online)(void);
    void (*register_thread)(void);
    void (*unregister_thread)(void);
    bool is_default;
    bool has_bare_sections; /* see rcu.h */
    bool uses_signal;
};

enum { MAX_MEMBERSHIPS = 8 };

/*
 * The flavors that a reclaimer is registered with. A callback may use a tree of any
 * flavor, and has no way to register the library's thread, so the thread joins by itself.
 */
struct memberships {
    size_t count;
    struct flavor flavors[MAX_MEMBERSHIPS];
};

/* NULL means the default. Returns false if a function is missing. */
bool hbst_flavor_init(struct flavor *flavor, const struct rcu_flavor_struct *source);
bool hbst_flavor_equal(const struct flavor *a, const struct flavor *b);

/* Registers the calling thread, unless it is a member already. */
void hbst_flavor_join(struct memberships *memberships, const struct flavor *flavor);
void hbst_flavor_leave_all(struct memberships *memberships);

/* Whether the calling thread is in a read section, or under QSBR online. Registers nothing. */
bool hbst_flavor_is_reading(const struct flavor *flavor);

void hbst_flavor_read_lock(const struct flavor *flavor);
void hbst_flavor_synchronize(const struct flavor *flavor);

#endif
