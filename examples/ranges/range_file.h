/* SPDX-License-Identifier: MIT */

/* Reads a file of "low,high,label" lines. docs/examples.md gives the format. */
#ifndef RANGE_FILE_H
#define RANGE_FILE_H

#include "range.h"

struct range_file {
    struct range *ranges; /* at least one, rising, without overlap */
    size_t count;
    char *text; /* holds the labels */
};

/* On failure there is nothing to free, and the problem names the line at fault. */
bool range_file_read(const char *path, struct range_file *file, struct problem *problem);
void range_file_free(struct range_file *file);

#endif
