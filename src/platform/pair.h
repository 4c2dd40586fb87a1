/* A CAS on two neighbouring words at once, which C11 can do only through a library with locks. */
#ifndef HBST_PLATFORM_PAIR_H
#define HBST_PLATFORM_PAIR_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __x86_64__
#define WITH_PAIR_CAS __attribute__((target("cx16")))
#else
#define WITH_PAIR_CAS
#endif

struct pair {
    uint64_t first, second;
};

/* Sequentially consistent. The words start at a multiple of 16, and only this may change them. */
static inline WITH_PAIR_CAS bool pair_swap(_Atomic uint64_t *words, struct pair expected,
                                           struct pair desired)
{
    __extension__ typedef unsigned __int128 both;
    both old = (both)expected.second << 64 | expected.first;
    const both new = (both)desired.second << 64 | desired.first;
#if defined(__x86_64__) || defined(__GCC_HAVE_SYNC_COMPARE_AND_SWAP_16)
    return __sync_bool_compare_and_swap((both *)(uintptr_t)words, old, new);
#else
    return __atomic_compare_exchange_n((both *)(uintptr_t)words, &old, new, false, __ATOMIC_SEQ_CST,
                                       __ATOMIC_SEQ_CST);
#endif
}

#endif
