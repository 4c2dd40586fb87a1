/* Read sections. Those of the default flavor are inlined: a call would halve the speed of a get. */
#ifndef HBST_RECLAIM_RCU_H
#define HBST_RECLAIM_RCU_H

#include "platform/sanitizer.h"
#include "reclaim/flavor.h"
#include "reclaim/thread.h"

/*
 * urcu-bp finds a thread's counter through a thread-local variable of its own library, which from
 * ours costs a call to __tls_get_addr. Giving it the initial-exec model would make our dlopen fail
 * wherever liburcu had been loaded the same way and used. So we keep its address in our own
 * thread-local storage, and have liburcu's inline functions look there.
 */
#define _LGPL_SOURCE
#include <urcu/tls-compat.h>
#undef URCU_TLS
#define URCU_TLS(variable) (*hbst_self.bp_reader)
#include <urcu/urcu-bp.h>

/* Its address stands, for TSan, for the order from each read section to the next grace period. */
extern char hbst_rcu_sections_ended;

void hbst_rcu_register_default(void);

static ALWAYS_INLINE bool default_is_registered(void)
{
    return *hbst_self.bp_reader != NULL;
}

static ALWAYS_INLINE void default_section_enter(void)
{
    if (UNLIKELY(!default_is_registered()))
        hbst_rcu_register_default();
    ASSUME(default_is_registered());
    urcu_bp_read_lock();
}

static ALWAYS_INLINE void default_section_leave(void)
{
    TSAN_RELEASE(&hbst_rcu_sections_ended);
    urcu_bp_read_unlock();
}

static inline void flavor_section_enter(const struct flavor *flavor)
{
    if (flavor->is_default)
        default_section_enter();
    else
        hbst_flavor_read_lock(flavor);
}

static inline void flavor_section_leave(const struct flavor *flavor)
{
    if (flavor->is_default) {
        default_section_leave();
    } else {
        TSAN_RELEASE(&hbst_rcu_sections_ended);
        flavor->read_unlock();
    }
}

/*
 * A bare section is one of urcu-bp's that ends in the function that began it, so that leaving need
 * only put the reader's counter back. That makes lookups in a large tree a tenth faster. It has no
 * fences, and so needs the kernel's membarrier, which liburcu then uses in their place.
 */
struct section {
    struct urcu_bp_reader *reader; /* NULL unless the section is bare */
    unsigned long outer;
};

static ALWAYS_INLINE struct section bare_section_enter(struct urcu_bp_reader *reader)
{
    const unsigned long outer = reader->ctr;
    if (LIKELY((outer & URCU_BP_GP_CTR_NEST_MASK) == 0))
        CMM_STORE_SHARED(reader->ctr, CMM_LOAD_SHARED(urcu_bp_gp.ctr));
    cmm_barrier();
    return (struct section){reader, outer};
}

static ALWAYS_INLINE void bare_section_leave(struct section section)
{
    TSAN_RELEASE(&hbst_rcu_sections_ended);
    cmm_barrier();
    CMM_STORE_SHARED(section.reader->ctr, section.outer);
}

/* A section within one call of the library: bare if it can be. */
static ALWAYS_INLINE struct section section_enter(const struct flavor *flavor)
{
    if (LIKELY(flavor->has_bare_sections && default_is_registered()))
        return bare_section_enter(*hbst_self.bp_reader);
    flavor_section_enter(flavor);
    return (struct section){NULL, 0};
}

static ALWAYS_INLINE void section_leave(const struct flavor *flavor, struct section section)
{
    if (LIKELY(section.reader != NULL))
        bare_section_leave(section);
    else
        flavor_section_leave(flavor);
}

#endif
