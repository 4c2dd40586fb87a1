/* Reclaimers work inside the gate. A fork closes it, and so finds no item half done. */
#ifndef HBST_RECLAIM_GATE_H
#define HBST_RECLAIM_GATE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

void hbst_gate_enter(void);
void hbst_gate_leave(void);

/* Counts a thread as inside, without waiting, even if the gate is closed. */
void hbst_gate_admit(void);

/* Waits for all inside to leave, for so long or FOREVER. Returns false if some are still there. */
bool hbst_gate_close(int64_t timeout_ns);
void hbst_gate_open(void);
void hbst_gate_reset_in_child(bool is_inside);

/* The number of threads inside, and this bit. */
#define GATE_CLOSED (UINT32_C(1) << 31)
extern _Atomic uint32_t hbst_gate;

/* Only a hint, so relaxed. */
static inline bool gate_is_closing(void)
{
    return (atomic_load_explicit(&hbst_gate, memory_order_relaxed) & GATE_CLOSED) != 0;
}

#endif
