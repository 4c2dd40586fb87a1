/* SPDX-License-Identifier: MIT */

#ifndef BENCH_KEY_FILE_H
#define BENCH_KEY_FILE_H

#include "keys.h"

/* Reads a SOSD file, or text with one number a line. Dies with the cause if it is neither. */
struct key_source key_file_read(const char *path);

#endif
