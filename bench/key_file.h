/* SPDX-License-Identifier: MIT */

#ifndef BENCH_KEY_FILE_H
#define BENCH_KEY_FILE_H

#include "keys.h"

/* Reads a SOSD file, or text with one number a line. Dies with the cause if it is neither. */
struct key_source key_file_read(const char *path);

/* Maps a whole file, or dies. */
const unsigned char *key_file_map(const char *path, size_t *size);

/* The file's name, less any character that would upset a benchmark's name or a table. */
const char *key_file_name(const char *path);

#endif
