/*
 * Which instructions this build of the wide shape uses.
 *
 * On x86-64 the files in hbst_variant_sources, in meson.build, are compiled twice: for any
 * processor and for AVX2. hbst_create picks one. Each function that they share is declared
 * IN_VARIANT, to keep the two apart.
 *
 * A vector load races with writers who fill slots. The bucket's version check discards what such a
 * load got; but TSan cannot know that, so it gets the portable code.
 */
#ifndef HBST_WIDE_VARIANT_H
#define HBST_WIDE_VARIANT_H

#include "platform/sanitizer.h"

#ifdef HBST_AVX2_VARIANT
#define IN_VARIANT(name) __asm__(#name "_avx2")
#define OF_VARIANT(table) table##_avx2
#else
#define IN_VARIANT(name)
#define OF_VARIANT(table) table##_baseline
#endif

/* Tests ask for the baseline, so that one machine runs both. */
#if defined(HBST_HAS_AVX2_VARIANT) && !defined(HBST_BASELINE_ONLY)
#define BEST_VARIANT(table)                                                                        \
    (__builtin_cpu_init(), __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&      \
                                   __builtin_cpu_supports("bmi2") &&                               \
                                   __builtin_cpu_supports("popcnt")                                \
                               ? &table##_avx2                                                     \
                               : &table##_baseline)
#else
#define BEST_VARIANT(table) (&table##_baseline)
#endif

#define VECTORS_NONE 0
#define VECTORS_SSE2 1
#define VECTORS_AVX2 2
#define VECTORS_NEON 3

#if defined(HBST_PORTABLE) || UNDER_TSAN
#define VECTOR_SET VECTORS_NONE
#elif defined(__x86_64__) && defined(__AVX2__)
#define VECTOR_SET VECTORS_AVX2
#elif defined(__x86_64__)
#define VECTOR_SET VECTORS_SSE2
#elif defined(__aarch64__)
#define VECTOR_SET VECTORS_NEON
#else
#define VECTOR_SET VECTORS_NONE
#endif

#endif
