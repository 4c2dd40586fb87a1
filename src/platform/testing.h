/*
 * What the tests change in their own builds of the library.
 *
 * HBST_TESTING hands control to the harness before every atomic access to a node. An overlay step
 * is one that matters only beside a snapshot or a commit, so the harness may skip it otherwise.
 * HBST_ASSERTIONS checks invariants as the library runs. HBST_TESTING implies it.
 * HBST_TINY shrinks the limits, so that a few operations reach every rare path.
 */
#ifndef HBST_PLATFORM_TESTING_H
#define HBST_PLATFORM_TESTING_H

#ifdef HBST_TESTING
void hbst_test_step(void);
void hbst_test_overlay_step(void);
#define TEST_STEP() hbst_test_step()
#define TEST_OVERLAY_STEP() hbst_test_overlay_step()
#else
#define TEST_STEP() ((void)0)
#define TEST_OVERLAY_STEP() ((void)0)
#endif

/* A condition must take no step, and order nothing. */
#if defined(HBST_TESTING) || defined(HBST_ASSERTIONS)
#include <stdio.h>
#include <stdlib.h>
#define ASSERT(condition)                                                                          \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : (fprintf(stderr, "%s:%d: broken: %s\n", __FILE__, __LINE__, #condition), abort()))
#else
#define ASSERT(condition) ((void)(0 && (condition)))
#endif

#ifdef HBST_TINY
#define TUNED(real, tiny) (tiny)
#else
#define TUNED(real, tiny) (real)
#endif

#endif
