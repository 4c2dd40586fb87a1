/* SPDX-License-Identifier: MIT */

/* Relacy, and what the two halves of the machine share. */
#ifndef WEAK_ENGINE_HH
#define WEAK_ENGINE_HH

#include "random.h"

/* In place of Relacy's generator, whose low bits are too regular to give several stale loads in a
 * row. */
#define RL_RANDOM_HPP
namespace rl
{
struct random_generator {
    uint64_t state;

    void seed(uint64_t run)
    {
        state = scramble(run);
    }

    unsigned rand()
    {
        return static_cast<unsigned>(random_next(&state) >> 32);
    }
};
} // namespace rl

#include <relacy/context.hpp>

#include <relacy/atomic.hpp>
#include <relacy/var.hpp>

#include <cstdint>

#include "machine.h"

extern struct machine_search current_search;

/* While one thread sets up or checks, accesses are not simulated. */
extern bool threads_are_running;

/* Lets Relacy switch threads. */
void take_step();

void note_access(const char *kind, const volatile void *address, uint64_t value, bool is_stale);

/* Forgets all memory of the last run. */
void reset_memory();

/* Reads the latest value, as the kernel does, and so keeps later loads from reading older ones. */
uint32_t load_for_futex(const uint32_t *word);

#endif
