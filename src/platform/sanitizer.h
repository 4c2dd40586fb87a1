/* Tells the sanitizers what they cannot see: orderings made in liburcu and CK, and pooled blocks.
 */
#ifndef HBST_PLATFORM_SANITIZER_H
#define HBST_PLATFORM_SANITIZER_H

#ifdef __has_feature
#define HAS_FEATURE(feature) __has_feature(feature)
#else
#define HAS_FEATURE(feature) 0
#endif

#if defined(__SANITIZE_THREAD__) || HAS_FEATURE(thread_sanitizer)
#include <sanitizer/tsan_interface.h>
#define UNDER_TSAN 1
#define TSAN_RELEASE(address) __tsan_release(address)
#define TSAN_ACQUIRE(address) __tsan_acquire(address)
#else
#define UNDER_TSAN 0
#define TSAN_RELEASE(address) ((void)(address))
#define TSAN_ACQUIRE(address) ((void)(address))
#endif

#if defined(__SANITIZE_ADDRESS__) || HAS_FEATURE(address_sanitizer)
#include <sanitizer/asan_interface.h>
#define ASAN_POISON(block, size) __asan_poison_memory_region(block, size)
#define ASAN_UNPOISON(block, size) __asan_unpoison_memory_region(block, size)
#else
#define ASAN_POISON(block, size) ((void)(block), (void)(size))
#define ASAN_UNPOISON(block, size) ((void)(block), (void)(size))
#endif

#endif
