/* SPDX-License-Identifier: MIT */
/* Which sanitizer the tests are built with, under gcc or clang. */
#ifndef HBST_TESTS_SANITIZER_H
#define HBST_TESTS_SANITIZER_H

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

/* A size for a release build, cut down where a sanitizer makes each step slow. */
#define SCALED(size) ((size) / (SANITIZED ? 10 : 1))

#endif
