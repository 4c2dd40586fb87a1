/* SPDX-License-Identifier: MIT */
/*
 * The library as a plugin. This program does not link it, and so cannot use the harness. Each
 * scenario runs in a child process, which must exit cleanly.
 */
#include <dlfcn.h>
#include <hbst.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

#include "process.h"

static void *library;
static enum hbst_shape shape;
static struct hbst *tree;
static atomic_bool used, unloaded;

/* Calls a function of the loaded library, with the type that the header gives it. */
#define CALL(function, ...)                                                                        \
    (__extension__(__typeof__(function) *) dlsym(library, #function))(__VA_ARGS__)

static void release(void *value, void *context)
{
    (void)value, (void)context;
    nap(10);
}

static void load_and_leave_releases_pending(void)
{
    library = dlopen(getenv("HBST_LIBRARY"), RTLD_NOW);
    REQUIRE(library);
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.shape = shape;
    options.release = release;
    REQUIRE(CALL(hbst_create, &tree, &options) == 0);
    for (uint64_t key = 0; key < 500; key++)
        REQUIRE(CALL(hbst_insert, tree, key, NULL, NULL) == 0);
    REQUIRE(CALL(hbst_remove_range, tree, 1, UINT64_MAX, NULL) == 0);
}

static void *use_and_outlive_the_library(void *argument)
{
    REQUIRE(CALL(hbst_remove, tree, 0, NULL) == 0);
    used = true;
    AWAIT(unloaded);
    return argument;
}

static void unload_before_a_thread_exits(void)
{
    load_and_leave_releases_pending();
    const pthread_t thread = start_thread(use_and_outlive_the_library, NULL);
    AWAIT(used);
    REQUIRE(CALL(hbst_destroy, tree) == 0 && dlclose(library) == 0);
    unloaded = true;
    join_thread(thread);
    linger();
}

static void unload_and_load_again(void)
{
    for (unsigned i = 0; i < 3; i++) {
        load_and_leave_releases_pending();
        REQUIRE(CALL(hbst_destroy, tree) == 0 && dlclose(library) == 0);
    }
}

static void run_in_child(void (*scenario)(void), void **state)
{
    shape = (enum hbst_shape)(uintptr_t)*state;
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        alarm(60); /* a hung child must not outlive the test */
        scenario();
        exit(0);
    }
    assert_true(child_succeeded(child));
}

static void a_thread_can_exit_after_dlclose(void **state)
{
    run_in_child(unload_before_a_thread_exits, state);
}

static void the_library_can_be_loaded_again(void **state)
{
    run_in_child(unload_and_load_again, state);
}

static void a_process_can_exit_with_releases_pending(void **state)
{
    run_in_child(load_and_leave_releases_pending, state);
}

#define ON_BOTH_SHAPES(test)                                                                       \
    {#test "/wide", test, NULL, NULL, (void *)HBST_WIDE},                                          \
    {                                                                                              \
#test "/binary", test, NULL, NULL, (void *)HBST_BINARY                                     \
    }

int main(void)
{
    if (!getenv("HBST_LIBRARY")) {
        fputs("Set HBST_LIBRARY to the path of libhbst.so.\n", stderr);
        return 1;
    }
    const struct CMUnitTest tests[] = {
        ON_BOTH_SHAPES(a_thread_can_exit_after_dlclose),
        ON_BOTH_SHAPES(the_library_can_be_loaded_again),
        ON_BOTH_SHAPES(a_process_can_exit_with_releases_pending),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
