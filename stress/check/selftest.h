/* SPDX-License-Identifier: MIT */

/* cmocka, after the headers that it needs first. */
#ifndef STRESS_SELFTEST_H
#define STRESS_SELFTEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#endif
