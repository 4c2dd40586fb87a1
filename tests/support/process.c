/* SPDX-License-Identifier: MIT */
#include "process.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_THREADS = 16 };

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

static size_t read_status(const char *label)
{
    FILE *status = fopen("/proc/self/status", "r");
    REQUIRE(status);
    char line[256];
    size_t number = 0;
    while (number == 0 && fgets(line, sizeof line, status))
        if (strncmp(line, label, strlen(label)) == 0)
            number = strtoul(line + strlen(label), NULL, 10);
    fclose(status);
    REQUIRE(number > 0);
    return number;
}

size_t resident_bytes(void)
{
    return read_status("VmRSS:") * 1024;
}

size_t thread_count(void)
{
    return read_status("Threads:");
}
