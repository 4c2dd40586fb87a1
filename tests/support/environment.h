/* SPDX-License-Identifier: MIT */
/* What the tests run under: a sanitizer of gcc's or clang's, or an emulator. */
#ifndef HBST_TESTS_ENVIRONMENT_H
#define HBST_TESTS_ENVIRONMENT_H

#ifdef __has_feature
#define CLANG_HAS(feature) __has_feature(feature)
#else
#define CLANG_HAS(feature) 0
#endif

#if defined(__SANITIZE_THREAD__) || CLANG_HAS(thread_sanitizer)
#define UNDER_TSAN 1
#else
#define UNDER_TSAN 0
#endif

#if UNDER_TSAN || defined(__SANITIZE_ADDRESS__) || CLANG_HAS(address_sanitizer)
#define SANITIZED 1
#else
#define SANITIZED 0
#endif

#ifndef UNDER_QEMU /* set by scripts/test-aarch64 */
#define UNDER_QEMU 0
#endif

/* Else it is mostly a sanitizer's shadow and quarantine, or the emulator's own memory. */
#define RESIDENT_SIZE_IS_OURS (!SANITIZED && !UNDER_QEMU)

/* A size for a release build, cut down where a sanitizer makes each step slow. */
#define SCALED(size) ((size) / (SANITIZED ? 10 : 1))

#endif
