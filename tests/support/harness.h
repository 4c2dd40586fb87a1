/* SPDX-License-Identifier: MIT */
/*
 * Runs each TEST under cmocka once for each shape, with a fresh tree. A program's one argument is a
 * pattern that picks tests by name, such as 'pop_*' or '*wide'.
 */
#ifndef HBST_TESTS_HARNESS_H
#define HBST_TESTS_HARNESS_H

#include <errno.h>
#include <hbst.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>

#include <cmocka.h>

#include "environment.h"
#include "heap.h"
#include "process.h"
#include "random.h"
#include "trees.h"

#define LENGTH(array) (sizeof(array) / sizeof *(array))

/* After each test the harness verifies and destroys the tree, and checks that the heap is empty. */
struct fixture {
    struct hbst *tree;
    struct hbst_options options; /* the shape, and a release that keeps the two totals below */
    atomic_size_t released;
    atomic_uintptr_t released_sum;
    struct heap heap; /* unused until use_heap */
};

/* Destroys the tree, if there is one. */
void destroy_tree(struct fixture *f);
/* Replaces the tree with an empty one made from f->options, and zeroes the totals. */
void remake_tree(struct fixture *f);
/* Remakes the tree on f->heap. */
void use_heap(struct fixture *f);
/* Makes another tree from f->options, for the caller to destroy. */
struct hbst *make_tree(const struct fixture *f);
/* The number of values released once hbst_barrier has returned. */
size_t released_after_barrier(struct fixture *f);

#define TEST(name) DEFINE_TEST(name, 1 << KIND_WIDE | 1 << KIND_BINARY)
/* On byte strings too: see spelled.h. */
#define TEST_ALL(name) DEFINE_TEST(name, (1 << KIND_COUNT) - 1)
#define TEST_ON(kind, name) DEFINE_TEST(name, 1 << (kind))
/* For what involves no tree, and so no shape. */
#define TEST_ONCE(name) TEST_ON(KIND_WIDE, name)

void register_test(const char *name, void (*body)(struct fixture *), unsigned kinds);

#define DEFINE_TEST(name, kinds)                                                                   \
    static void name(struct fixture *f);                                                           \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        register_test(#name, name, kinds);                                                         \
    }                                                                                              \
    static void name(__attribute__((unused)) struct fixture *f)

#endif
