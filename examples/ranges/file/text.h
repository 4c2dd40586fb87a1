/* SPDX-License-Identifier: MIT */

/* Reads a text file, whichever Unicode encoding and line ends it has, gzipped or not. */
#ifndef TEXT_H
#define TEXT_H

#include "range.h"

/* Returns a string to free, in UTF-8 with a \n between lines; or NULL. */
char *text_file_read(const char *path, struct problem *problem);

#endif
