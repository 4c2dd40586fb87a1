/* SPDX-License-Identifier: MIT */

/* They are loaded and not linked, or they would replace the malloc of every other peer. */
#include "allocators.h"
#include "system.h"

#include <dlfcn.h>
#include <stdlib.h>

#define LOOK_UP(function, library, name)                                                           \
    ((function) = __extension__(__typeof__(function)) dlsym(library, name))

static void *(*mallocx)(size_t size, int flags);
static void (*sdallocx)(void *block, size_t size, int flags);
static void *(*mi_malloc_aligned)(size_t size, size_t alignment);
static void (*mi_free)(void *block);

static void *load(const char *name, const char *variable, const char *setting)
{
    setenv(variable, setting, 1);
    void *library = dlopen(name, RTLD_NOW | RTLD_DEEPBIND);
    if (library == NULL)
        die("%s", dlerror());
    return library;
}

/* jemalloc aligns a block to the greatest power of two that divides its size, which is enough. */
static void *from_jemalloc(size_t size, size_t alignment, void *context)
{
    (void)alignment, (void)context;
    return mallocx(size, 0);
}

static void to_jemalloc(void *block, size_t size, void *context)
{
    (void)context;
    sdallocx(block, size, 0);
}

struct hbst_allocator load_jemalloc(enum pages pages)
{
    /* Without its background thread, it gives nothing back while the process is idle. */
    void *library =
        load("libjemalloc.so.2", "MALLOC_CONF",
             pages == HUGE_PAGES ? "background_thread:true,thp:always" : "background_thread:true");
    LOOK_UP(mallocx, library, "mallocx");
    LOOK_UP(sdallocx, library, "sdallocx");
    return (struct hbst_allocator){from_jemalloc, to_jemalloc, NULL};
}

static void *from_mimalloc(size_t size, size_t alignment, void *context)
{
    (void)context;
    return mi_malloc_aligned(size, alignment);
}

static void to_mimalloc(void *block, size_t size, void *context)
{
    (void)size, (void)context;
    mi_free(block);
}

struct hbst_allocator load_mimalloc(enum pages pages)
{
    void *library =
        load("libmimalloc.so.2", "MIMALLOC_LARGE_OS_PAGES", pages == HUGE_PAGES ? "1" : "0");
    LOOK_UP(mi_malloc_aligned, library, "mi_malloc_aligned");
    LOOK_UP(mi_free, library, "mi_free");
    return (struct hbst_allocator){from_mimalloc, to_mimalloc, NULL};
}
