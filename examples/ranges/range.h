/* SPDX-License-Identifier: MIT */

/* A labelled range of IPv4 addresses, and the checks on text that files and requests share. */
#ifndef RANGE_H
#define RANGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { LABEL_MAX = 255 };

struct range {
    uint32_t low, high; /* both included */
    const char *label;
};

/* Why something was refused: one line of printable UTF-8, whatever input it quotes. */
struct problem {
    char text[512];
};

/* Describes a problem and returns false, for `return refuse(...)`. */
bool refuse(struct problem *problem, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Cuts off the blanks at both ends, invisible ones included. */
char *trim(char *text);

/* Takes decimal digits and nothing else. */
bool parse_number(const char *text, uint32_t least, uint32_t most, uint32_t *number);

/* Takes 192.0.2.1 or 3221225985. */
bool parse_address(const char *text, uint32_t *address, struct problem *problem);

bool parse_bounds(const char *low, const char *high, struct range *range, struct problem *problem);
bool check_label(const char *label, struct problem *problem);

struct dotted {
    char text[sizeof "255.255.255.255"];
};

struct dotted dotted(uint32_t address);

#endif
