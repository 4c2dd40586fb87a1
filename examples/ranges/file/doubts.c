/* SPDX-License-Identifier: MIT */

#include "doubts.h"

#include "notation.h"

#include <ctype.h>
#include <string.h>

/* With dots or colons, and so not a count or an AS number. */
static bool is_punctuated_address(const char *cell)
{
    struct address address;
    struct problem ignored;
    return strpbrk(cell, ".:") != NULL && parse_address(cell, &address, &ignored);
}

/* As in "AU,1,2" or "64500,192.0.2.0,192.0.2.255". */
static bool has_bounds_second(const struct cells *row)
{
    enum { LEAST_REAL_ADDRESS = 1 << 24 };
    const char *const start = cell_at(row, 0);
    struct range range = {0};
    struct problem ignored;
    uint32_t number;
    if (strpbrk(start, ".:#") != NULL ||
        !parse_bounds(cell_at(row, 1), cell_at(row, 2), &range, &ignored))
        return false;
    return !isdigit((uint8_t)*start) || is_punctuated_address(cell_at(row, 2)) ||
           (parse_number(start, 0, LEAST_REAL_ADDRESS - 1, &number) &&
            range.low >= LEAST_REAL_ADDRESS);
}

static bool has_netmask(const struct cells *row)
{
    struct range range = {0};
    struct problem ignored;
    if (strncmp(cell_at(row, 1), "255.", 4) != 0 ||
        !parse_bounds(cell_at(row, 0), cell_at(row, 1), &range, &ignored))
        return false;
    const uint32_t hosts = ~(uint32_t)range.high;
    return hosts != 0 && (hosts & (hosts + 1)) == 0 && (range.low & hosts) == 0;
}

bool starts_with_a_block(const struct cells *row)
{
    struct range range = {0};
    struct problem ignored;
    const char *const low = cell_at(row, 0), *const high = cell_at(row, 1);
    return strchr(low, '/') != NULL ||
           (is_punctuated_address(low) && is_punctuated_address(high) &&
            parse_bounds(low, high, &range, &ignored) && range.low % 4 == 0 &&
            range.high % 4 == 3 && strcmp(high, "255.255.255.255") != 0);
}

/* As in 3,221,225,984. */
static bool has_grouped_digits(const struct cells *row)
{
    for (size_t i = 0; i < 3; i++) {
        const size_t digits = strspn(cell_at(row, i), "0123456789");
        if (cell_at(row, i)[digits] != '\0' || digits > 3 || (i > 0 && digits < 3))
            return false;
    }
    return row->separator == ',' && row->count > 6;
}

/* What some programs write above columns that have no names. */
static bool counts_the_columns(const struct cells *row)
{
    uint32_t number;
    for (uint32_t i = 0; i < row->count; i++)
        if (!parse_number(row->text[i], i, i, &number))
            return false;
    return row->count > 2;
}

bool check_unnamed_row(const struct cells *row, struct problem *problem)
{
    if (has_bounds_second(row))
        return refuse(problem,
                      "the addresses seem to come after '%.64s'; put them first, or " NAME_THEM,
                      cell_at(row, 0));
    if (has_netmask(row))
        return refuse(problem,
                      "%.64s could be a netmask; if so, write a network like 192.0.2.0/24, "
                      "and if not, " NAME_THEM,
                      cell_at(row, 1));
    if (has_grouped_digits(row))
        return refuse(problem, "the numbers seem to have commas between their thousands");
    if (counts_the_columns(row))
        return refuse(problem, "this could be a range, or the columns' numbers; " NAME_THEM);
    return true;
}

/* Whether a cell is an address or a network that has nothing to do with the bounds. */
static bool is_rival(const char *cell, const struct range *bounds)
{
    struct range range = {0};
    struct problem ignored;
    if (parse_network(cell, &range, &ignored))
        return !same_bounds(&range, bounds);
    return is_punctuated_address(cell) && parse_bounds(cell, cell, &range, &ignored) &&
           range.low != bounds->low && range.low != bounds->high;
}

bool check_named_row(const struct cells *row, const struct layout *layout, uint64_t networks,
                     struct problem *problem)
{
    const char *const network = cell_at(row, layout->column[NETWORK]);
    if (is_punctuated_address(network))
        return refuse(problem,
                      "'%.64s' is not a network; write it like 192.0.2.0/24, since a mask or a "
                      "length in another column is not read",
                      network);
    const char *const low = cell_at(row, layout->column[LOW]);
    struct range bounds = {0};
    struct problem ignored;
    if (layout->has_our_names)
        return true;
    if (!(layout->column[COUNT] != NO_COLUMN
              ? parse_count(low, cell_at(row, layout->column[COUNT]), &bounds, &ignored)
              : parse_bounds(low, cell_at(row, layout->column[HIGH]), &bounds, &ignored)))
        return true;
    /* Plain numbers under "from" and "to" may as well be years, ports or offsets. */
    const uint64_t suspects = networks | (is_punctuated_address(low) ? 0 : layout->label_columns);
    for (size_t i = 0; i < row->count; i++)
        if ((suspects >> i & 1) != 0 && is_rival(row->text[i], &bounds))
            return refuse(
                problem,
                "the range could be %.64s, or the one from %.64s; rename the columns that "
                "are not it, or " NAME_THEM,
                row->text[i], low);
    return true;
}
