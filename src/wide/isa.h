/*
 * Which vector instructions a build may use, and which the processor has.
 *
 * A vector load races with writers who fill slots. Its lanes cannot tear, and the bucket's version
 * check discards a stale one; but TSan cannot know that, so it gets the portable code.
 */
#ifndef HBST_WIDE_ISA_H
#define HBST_WIDE_ISA_H

#include "platform/sanitizer.h"

#if defined(__x86_64__) && !defined(HBST_PORTABLE) && !UNDER_TSAN
#define HAVE_X86_VARIANTS 1
#else
#define HAVE_X86_VARIANTS 0
#endif

#if defined(__aarch64__) && !defined(HBST_PORTABLE) && !UNDER_TSAN
#include <arm_neon.h>
#define HAVE_NEON 1
#else
#define HAVE_NEON 0
#endif

#if HAVE_X86_VARIANTS
#include <immintrin.h>

enum instruction_set { ISA_BASELINE, ISA_AVX2, ISA_AVX512 };

/* Tests cap the instruction set, so that one machine runs every variant. */
#ifndef HBST_ISA_CAP
#define HBST_ISA_CAP ISA_AVX512
#endif

#define WITH_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define WITH_AVX512 __attribute__((target("avx512f,avx512dq,bmi,bmi2,popcnt")))

static inline enum instruction_set processor_instruction_set(void)
{
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("popcnt"))
        return ISA_BASELINE;
    /* We use no VBMI2, but the processors before it slow their clock down for AVX-512. */
    return __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vbmi2") ? ISA_AVX512
                                                                                       : ISA_AVX2;
}
#endif

#endif
