/* SPDX-License-Identifier: MIT */

#include "system.h"

#include <errno.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

void die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("bench: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _exit(EXIT_FAILURE); /* a worker must not flush the reports that it inherited */
}

void *allocate(size_t size)
{
    void *block = malloc(size);
    if (!block)
        die("out of memory for %zu bytes", size);
    return block;
}

void *allocate_zeroed(size_t size)
{
    return memset(allocate(size), 0, size);
}

static size_t round_to_huge_pages(size_t bytes)
{
    return (bytes + HUGE_PAGE_BYTES - 1) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
}

void *map_array(size_t count, size_t size)
{
    const size_t bytes = round_to_huge_pages(count * size);
    char *mapping = mmap(NULL, bytes + HUGE_PAGE_BYTES, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED)
        die("cannot map %zu bytes: %s", bytes, strerror(errno));
    const size_t lead = round_to_huge_pages((uintptr_t)mapping) - (uintptr_t)mapping;
    if (lead > 0)
        munmap(mapping, lead);
    munmap(mapping + lead + bytes, HUGE_PAGE_BYTES - lead);
    if (count * size >= HUGE_PAGE_BYTES)
        madvise(mapping + lead, bytes, MADV_HUGEPAGE); /* the memory workload shows if it took */
    return mapping + lead;
}

void unmap_array(void *array, size_t count, size_t size)
{
    if (array)
        munmap(array, round_to_huge_pages(count * size));
}

static uint64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

uint64_t wall_ns(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

uint64_t process_cpu_ns(void)
{
    return read_clock(CLOCK_PROCESS_CPUTIME_ID);
}

uint64_t thread_cpu_ns(void)
{
    return read_clock(CLOCK_THREAD_CPUTIME_ID);
}

void read_system_line(const char *path, const char *prefix, char *text, size_t capacity)
{
    snprintf(text, capacity, "unknown");
    FILE *file = fopen(path, "r");
    if (!file)
        return;
    for (char line[256]; fgets(line, sizeof line, file);) {
        if (strncmp(line, prefix, strlen(prefix)) == 0) {
            const char *rest = line + strlen(prefix);
            rest += strspn(rest, ": \t");
            snprintf(text, capacity, "%.*s", (int)strcspn(rest, "\n"), rest);
            break;
        }
    }
    fclose(file);
}

static double mapped_bytes(const char *field)
{
    static const char path[] = "/proc/self/smaps_rollup";
    char text[64], *end;
    read_system_line(path, field, text, sizeof text);
    const double kibibytes = strtod(text, &end);
    if (end == text)
        die("cannot read %s from %s", field, path);
    return kibibytes * 1024;
}

struct residence residence_now(void)
{
    return (struct residence){mapped_bytes("Anonymous"), mapped_bytes("AnonHugePages")};
}

static cpu_set_t affinity(void)
{
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0)
        die("sched_getaffinity: %s", strerror(errno));
    return cores;
}

unsigned usable_cores(void)
{
    const cpu_set_t cores = affinity();
    return (unsigned)CPU_COUNT(&cores);
}

unsigned usable_core(unsigned n)
{
    const cpu_set_t cores = affinity();
    n %= (unsigned)CPU_COUNT(&cores);
    unsigned core = 0;
    while (!CPU_ISSET(core, &cores) || n-- > 0)
        core++;
    return core;
}

void start_on_core(pthread_t *thread, unsigned n, void *(*function)(void *), void *argument)
{
    cpu_set_t core;
    CPU_ZERO(&core);
    CPU_SET(usable_core(n), &core);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setaffinity_np(&attributes, sizeof core, &core);
    const int error = pthread_create(thread, &attributes, function, argument);
    if (error != 0)
        die("cannot start thread %u: %s", n + 1, strerror(error));
    pthread_attr_destroy(&attributes);
}
