/* SPDX-License-Identifier: MIT */

#include "notation.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

bool parse_prefix(const char *first, const char *length, struct range *range,
                  struct problem *problem)
{
    struct address address = {0};
    if (!parse_address(first, &address, problem))
        return false;
    const uint32_t width = address.family == IPV4 ? 32 : 128;
    uint32_t fixed;
    if (!parse_number(length, 0, width, &fixed))
        return refuse(problem, "the prefix length of %.64s must be 0 to %u, not '%.64s'", first,
                      width, length);
    const uint128 free_bits = fixed == width ? 0 : ~(uint128)0 >> (128 - (width - fixed));
    if ((address.number & free_bits) != 0)
        return refuse(problem, "%.64s is not the first address of its /%u network, which is %s",
                      first, fixed, written(address.family, address.number & ~free_bits).text);
    *range = (struct range){address.family, address.number, address.number | free_bits, NULL};
    return true;
}

bool parse_network(const char *text, struct range *range, struct problem *problem)
{
    char first[sizeof(struct written)];
    const size_t size = strcspn(text, "/");
    /* 10/8 would otherwise be the number 10. */
    if (text[size] == '\0' || size >= sizeof first || strcspn(text, ".:") > size)
        return refuse(problem, "'%.64s' is not a network; write it like 192.0.2.0/24", text);
    snprintf(first, sizeof first, "%.*s", (int)size, text);
    return parse_prefix(first, text + size + 1, range, problem);
}

bool parse_count(const char *first, const char *count, struct range *range, struct problem *problem)
{
    struct address address = {0};
    if (!parse_address(first, &address, problem))
        return false;
    if (address.family == IPV6)
        return refuse(problem,
                      "after an IPv6 address, '%.64s' could be a count or a prefix length; "
                      "give the last address, or a network like 2001:db8::/32",
                      count);
    uint32_t addresses;
    if (!parse_number(count, 1, UINT32_MAX, &addresses))
        return refuse(problem, "'%.64s' is not a count of addresses", count);
    *range = (struct range){IPV4, address.number, address.number + addresses - 1, NULL};
    return range->high <= UINT32_MAX ||
           refuse(problem, "%u addresses from %.64s run past 255.255.255.255", addresses, first);
}

static bool parse_decimal(const char *text, uint128 *number)
{
    *number = 0;
    do {
        if (!isdigit((uint8_t)*text) || __builtin_add_overflow(*number * 10, *text - '0', number))
            return false;
    } while (*++text != '\0' && *number <= ~(uint128)0 / 10);
    return *text == '\0';
}

size_t parse_decimal_ipv6(const char *low, const char *high, struct range pieces[PIECES_MAX])
{
    const uint128 mapped = (uint128)0xffff << 32, after_mapped = mapped + UINT32_MAX + 1;
    uint128 first, last;
    const size_t digits = strlen(high);
    const bool is_rounded =
        digits > 20 && strspn(high + 15, "0") == digits - 15; /* by a spreadsheet */
    if (is_rounded || !parse_decimal(low, &first) || !parse_decimal(high, &last) || first > last ||
        last < mapped - 1 || (first != 0 && first < mapped))
        return 0;
    size_t count = 0;
    if (first < mapped)
        pieces[count++] = (struct range){IPV6, first, mapped - 1, NULL};
    if (first < after_mapped && last >= mapped)
        pieces[count++] = (struct range){IPV4, first > mapped ? first - mapped : 0,
                                         last < after_mapped ? last - mapped : UINT32_MAX, NULL};
    if (last >= after_mapped)
        pieces[count++] =
            (struct range){IPV6, first > after_mapped ? first : after_mapped, last, NULL};
    return count;
}
