/* SPDX-License-Identifier: MIT */

/* Reads a file of byte-string keys, one a line. */
#ifndef BENCH_STRING_FILE_H
#define BENCH_STRING_FILE_H

#include "keys.h"

/* Dies, naming the cause, if the file will not do. */
struct key_source string_file_read(const char *path, bool is_hexadecimal);

#endif
