/* SPDX-License-Identifier: MIT */

/* Reads a file of IP ranges. docs/examples.md gives the layouts, and file/ has the code. */
#ifndef RANGE_FILE_H
#define RANGE_FILE_H

#include "range.h"

struct range_file {
    struct range *ranges; /* at least one, rising, without overlap */
    size_t count;
    char *labels;
};

/* On failure there is nothing to free, and the problem names the line at fault. */
bool range_file_read(const char *path, struct range_file *file, struct problem *problem);
void range_file_free(struct range_file *file);

#endif
