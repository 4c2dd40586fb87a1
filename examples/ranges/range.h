/* SPDX-License-Identifier: MIT */

/* A labelled range of IP addresses, and the checks on text that files and requests share. */
#ifndef RANGE_H
#define RANGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { LABEL_MAX = 255 };

__extension__ typedef unsigned __int128 uint128;

/* No address is in both, and all of IPv4 comes first. */
enum family { IPV4, IPV6, FAMILIES };

struct address {
    enum family family;
    uint128 number;
};

struct range {
    enum family family;
    uint128 low, high; /* both included */
    const char *label;
};

static inline struct address low_of(const struct range *range)
{
    return (struct address){range->family, range->low};
}

static inline bool same_bounds(const struct range *a, const struct range *b)
{
    return a->family == b->family && a->low == b->low && a->high == b->high;
}

/* Whether one range ends before the other starts. */
static inline bool lies_before(const struct range *a, const struct range *b)
{
    return a->family != b->family ? a->family < b->family : a->high < b->low;
}

/* An IPv6 address as it is sent, the most significant byte first. */
struct octets {
    uint8_t bytes[16];
};

struct octets octets_of(uint128 number);

/* Why something was refused: one line of printable UTF-8, whatever input it quotes. */
struct problem {
    char text[512];
};

/* Describes a problem and returns false, for `return refuse(...)`. */
bool refuse(struct problem *problem, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The bytes in the first character of text, if that is blank. */
size_t blank_length(const char *text);

/* Cuts off the blanks at both ends, invisible ones included. */
char *trim(char *text);

/* Takes decimal digits and nothing else. */
bool parse_number(const char *text, uint32_t least, uint32_t most, uint32_t *number);

/* Takes 192.0.2.1, 3221225985 or 2001:db8::1. */
bool parse_address(const char *text, struct address *address, struct problem *problem);

bool parse_bounds(const char *low, const char *high, struct range *range, struct problem *problem);
bool check_label(const char *label, struct problem *problem);

struct written {
    char text[sizeof "ffff:ffff:ffff:ffff:ffff:ffff:255.255.255.255"];
};

struct written written(enum family family, uint128 number);

#endif
