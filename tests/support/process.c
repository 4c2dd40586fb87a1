/* SPDX-License-Identifier: MIT */
#include "process.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_THREADS = 64 };

void give_up(const char *file, int line, const char *expectation)
{
    fprintf(stderr, "%s:%d: expected %s\n", file, line, expectation);
    abort();
}

void nap(unsigned microseconds)
{
    usleep(microseconds);
}

void linger(void)
{
    nap(50000);
}

pthread_t start_thread(void *(*function)(void *), void *argument)
{
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, function, argument) == 0);
    return thread;
}

void join_thread(pthread_t thread)
{
    REQUIRE(pthread_join(thread, NULL) == 0);
}

struct worker {
    pthread_t thread;
    pthread_barrier_t *start;
    void (*function)(size_t, void *);
    size_t index;
    void *context;
};

static void *work(void *argument)
{
    const struct worker *worker = argument;
    pthread_barrier_wait(worker->start);
    worker->function(worker->index, worker->context);
    return NULL;
}

void run_threads(size_t count, void (*function)(size_t index, void *context), void *context)
{
    struct worker workers[MAX_THREADS];
    pthread_barrier_t start;
    REQUIRE(count <= MAX_THREADS && pthread_barrier_init(&start, NULL, (unsigned)count) == 0);
    for (size_t i = 0; i < count; i++) {
        workers[i] =
            (struct worker){.start = &start, .function = function, .index = i, .context = context};
        workers[i].thread = start_thread(work, &workers[i]);
    }
    for (size_t i = 0; i < count; i++)
        join_thread(workers[i].thread);
    pthread_barrier_destroy(&start);
}

bool child_succeeded(pid_t child)
{
    int status = 0;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

static size_t read_figure(const char *path, const char *label)
{
    FILE *file = fopen(path, "r");
    REQUIRE(file);
    char line[256];
    while (fgets(line, sizeof line, file) && strncmp(line, label, strlen(label)) != 0)
        continue;
    fclose(file);
    REQUIRE(strncmp(line, label, strlen(label)) == 0);
    return strtoul(line + strlen(label), NULL, 10);
}

size_t resident_bytes(void)
{
    return read_figure("/proc/self/status", "VmRSS:") * 1024;
}

size_t huge_page_bytes(void)
{
    return read_figure("/proc/self/smaps_rollup", "AnonHugePages:") * 1024;
}

size_t thread_count(void)
{
    return read_figure("/proc/self/status", "Threads:");
}

size_t threads_named(const char *name, pid_t *last)
{
    glob_t paths;
    REQUIRE(glob("/proc/self/task/*/comm", 0, NULL, &paths) == 0);
    size_t count = 0;
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        char line[32] = "";
        FILE *file = fopen(paths.gl_pathv[i], "r");
        if (file == NULL) /* it has just ended */
            continue;
        const bool matches =
            fgets(line, sizeof line, file) && strncmp(line, name, strlen(name)) == 0;
        fclose(file);
        count += matches;
        if (matches && last != NULL)
            *last = (pid_t)strtol(paths.gl_pathv[i] + strlen("/proc/self/task/"), NULL, 10);
    }
    globfree(&paths);
    return count;
}

size_t mappings_with_flag(const char *flag)
{
    FILE *file = fopen("/proc/self/smaps", "r");
    REQUIRE(file);
    size_t count = 0;
    for (char line[512]; fgets(line, sizeof line, file);)
        count += strncmp(line, "VmFlags:", strlen("VmFlags:")) == 0 && strstr(line, flag) != NULL;
    fclose(file);
    return count;
}
