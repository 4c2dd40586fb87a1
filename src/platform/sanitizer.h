/* Tells the sanitizers what they cannot see: orderings in liburcu and CK, and pooled blocks. */
#ifndef HBST_PLATFORM_SANITIZER_H
#define HBST_PLATFORM_SANITIZER_H

#include <stddef.h>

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
/* The runtime has these, but its header does not. */
void AnnotateIgnoreWritesBegin(const char *file, int line);
void AnnotateIgnoreWritesEnd(const char *file, int line);
#define TSAN_LOOK_AWAY() AnnotateIgnoreWritesBegin(__FILE__, __LINE__) /* from reads too */
#define TSAN_LOOK_BACK() AnnotateIgnoreWritesEnd(__FILE__, __LINE__)
#else
#define UNDER_TSAN 0
#define TSAN_RELEASE(address) ((void)(address))
#define TSAN_ACQUIRE(address) ((void)(address))
#define TSAN_LOOK_AWAY() ((void)0)
#define TSAN_LOOK_BACK() ((void)0)
#endif

#if defined(__SANITIZE_ADDRESS__) || HAS_FEATURE(address_sanitizer)
#include <sanitizer/asan_interface.h>
#define UNDER_ASAN 1
#define ASAN_POISON(block, size) __asan_poison_memory_region(block, size)
#define ASAN_UNPOISON(block, size) __asan_unpoison_memory_region(block, size)
#else
#define UNDER_ASAN 0
#define ASAN_POISON(block, size) ((void)(block), (void)(size))
#define ASAN_UNPOISON(block, size) ((void)(block), (void)(size))
#endif

/* LeakSanitizer must look for values in our mappings, even if only the program is built with it. */
/* NOLINTBEGIN(bugprone-reserved-identifier) */
void __lsan_register_root_region(const void *start, size_t size) __attribute__((weak));
void __lsan_ignore_object(const void *block) __attribute__((weak));
/* NOLINTEND(bugprone-reserved-identifier) */

static inline void lsan_add_roots(const void *start, size_t size)
{
    if (__lsan_register_root_region != NULL)
        __lsan_register_root_region(start, size);
}

static inline void lsan_ignore(const void *block)
{
    if (__lsan_ignore_object != NULL && block != NULL)
        __lsan_ignore_object(block);
}

#endif
