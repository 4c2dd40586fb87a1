/* SPDX-License-Identifier: MIT */

/* The ways to write a range's bounds, other than as two addresses. None sets the label. */
#ifndef NOTATION_H
#define NOTATION_H

#include "range.h"

/* 192.0.2.0/24 or 2001:db8::/32. */
bool parse_network(const char *text, struct range *range, struct problem *problem);

/* The same, with the address and the length apart. */
bool parse_prefix(const char *first, const char *length, struct range *range,
                  struct problem *problem);

/* An IPv4 address, and how many the range has. */
bool parse_count(const char *first, const char *count, struct range *range,
                 struct problem *problem);

enum { PIECES_MAX = 3 };

/*
 * Two IPv6 addresses in decimal, as IP2Location writes them, with IPv4 at ::ffff:0:0/96. Returns
 * the pieces that lie below, in and above that block; none unless the numbers are clearly of IPv6.
 */
size_t parse_decimal_ipv6(const char *low, const char *high, struct range pieces[PIECES_MAX]);

#endif
