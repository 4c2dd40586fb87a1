/* SPDX-License-Identifier: MIT */

#include "layout.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

/* Each between spaces, with our own name first. "Size" and "length" could mean a prefix's. */
static const char *const names[ROLES] = {
    [LOW] = " low start from first begin min lower début debut von anfang desde inicio ",
    [HIGH] = " high end to last stop finish max upper fin bis ende hasta ",
    [COUNT] = " count ",
    [NETWORK] = " network cidr prefix subnet ",
    [LABEL] = " label ",
};

enum { NAME_MAX_SIZE = 64 };

/* What is left of "IP_From" or "firstAddress" is " from " or " first ". */
static void essence_of(const char *name, char essence[NAME_MAX_SIZE + 2])
{
    static const char *const fillers[] = {"ipv4",  "ipv6",   "ip",  "address", "addr",
                                          "range", "number", "num", "decimal", "int"};
    char letters[NAME_MAX_SIZE];
    size_t size = 0;
    for (; *name != '\0' && size + 1 < sizeof letters; name++)
        if (isalnum((uint8_t)*name) || (uint8_t)*name >= 0x80)
            letters[size++] = (char)tolower((uint8_t)*name);
    letters[size] = '\0';
    for (size_t i = 0; i < sizeof fillers / sizeof *fillers; i++) {
        char *const filler = strstr(letters, fillers[i]);
        const size_t length = strlen(fillers[i]);
        if (filler != NULL)
            memmove(filler, filler + length, strlen(filler + length) + 1);
    }
    snprintf(essence, NAME_MAX_SIZE + 2, " %s ", letters);
}

/* A bit for each column that has a name for the role. Our own name outranks the others. */
static uint64_t columns_named(const struct cells *heading, enum role role)
{
    uint64_t by_ours = 0, by_any = 0;
    for (size_t i = 0; i < heading->count; i++) {
        char essence[NAME_MAX_SIZE + 2];
        essence_of(heading->text[i], essence);
        const char *const match = strstr(names[role], essence);
        by_any |= (uint64_t)(match != NULL) << i;
        by_ours |=
            (uint64_t)(match == names[role] && strlen(heading->text[i]) + 2 == strlen(essence))
            << i;
    }
    return by_ours != 0 ? by_ours : by_any;
}

static bool is_named(const struct cells *heading, enum role role)
{
    return columns_named(heading, role) != 0;
}

bool names_bounds(const struct cells *heading)
{
    return (is_named(heading, LOW) && (is_named(heading, HIGH) || is_named(heading, COUNT))) ||
           (is_named(heading, NETWORK) && heading->count > 1);
}

bool names_address_first(const struct cells *heading)
{
    return ((columns_named(heading, LOW) | columns_named(heading, NETWORK)) & 1) != 0;
}

/* With dots or colons, and so not a count or an AS number. */
static bool is_punctuated_address(const char *cell)
{
    struct address address;
    struct problem ignored;
    return strpbrk(cell, ".:") != NULL && parse_address(cell, &address, &ignored);
}

/* Even a mistyped one, or one among words. */
static bool has_address(const char *cell)
{
    for (size_t size; *cell != '\0'; cell += size + (cell[size] != '\0')) {
        size_t dots = 0, colons = 0;
        for (size = 0; cell[size] != '\0' && cell[size] != ' '; size++) {
            dots += cell[size] == '.' && isdigit((uint8_t)cell[size + 1]);
            colons += cell[size] == ':';
        }
        if (dots > 2 || colons > 2 || memmem(cell, size, "::", 2) != NULL)
            return true;
    }
    return false;
}

bool is_heading(const struct cells *cells)
{
    if (names_bounds(cells) && !has_address(cell_at(cells, 0)) && !has_address(cell_at(cells, 1)) &&
        !isdigit((uint8_t)*cell_at(cells, 0)))
        return true;
    bool has_begun = false;
    for (size_t i = 0; i < cells->count; i++) {
        const char *const cell = cells->text[i];
        if (*cell == '\0')
            continue;
        const bool is_word = isalpha((uint8_t)*cell) || (uint8_t)*cell >= 0x80;
        if ((!has_begun && !is_word) || has_address(cell) ||
            cell[strspn(cell, "0123456789")] == '\0')
            return false;
        has_begun = true;
    }
    return true;
}

static bool take_column(struct layout *layout, const struct cells *heading, enum role role,
                        struct problem *problem)
{
    const uint64_t columns = columns_named(heading, role), others = columns & (columns - 1);
    if (others != 0)
        return refuse(problem, "the columns '%.64s' and '%.64s' could mean the same; " NAME_THEM,
                      heading->text[__builtin_ctzll(columns)],
                      heading->text[__builtin_ctzll(others)]);
    layout->column[role] = (size_t)__builtin_ctzll(columns);
    layout->label_columns &= ~columns;
    return true;
}

static bool read_header(const struct cells *heading, struct layout *layout, struct problem *problem)
{
    *layout = (struct layout){.width = heading->count, .is_named = true};
    for (enum role role = LOW; role < ROLES; role++)
        layout->column[role] = NO_COLUMN;
    /* A column with no name is the row numbers that some programs add. */
    for (size_t i = 0; i < heading->count; i++)
        layout->label_columns |= (uint64_t)(*heading->text[i] != '\0') << i;

    const enum role end = is_named(heading, HIGH) ? HIGH : COUNT;
    const bool has_bounds = is_named(heading, LOW) && is_named(heading, end)
                                ? take_column(layout, heading, LOW, problem) &&
                                      take_column(layout, heading, end, problem)
                                : take_column(layout, heading, NETWORK, problem);
    if (!has_bounds || !is_named(heading, LABEL))
        return has_bounds;
    if (!take_column(layout, heading, LABEL, problem))
        return false;
    layout->label_columns = (uint64_t)1 << layout->column[LABEL];
    return true;
}

/* Under names that say nothing, a number could be anything, and only an address speaks for itself.
 */
static bool check_unknown_header(const struct cells *heading, const struct cells *first,
                                 struct problem *problem)
{
    const bool is_rearranged = columns_named(heading, LOW) > 1 << LOW ||
                               (columns_named(heading, HIGH) & ~(uint64_t)(1 << HIGH)) != 0;
    const char *const start = cell_at(first, 0);
    if (!is_rearranged &&
        (strchr(start, '/') != NULL ||
         (is_punctuated_address(start) && is_punctuated_address(cell_at(first, 1)))))
        return true;
    const size_t unknown = columns_named(heading, LOW) == 1 << LOW ? 1 : 0;
    return refuse(problem,
                  "the header does not say which columns are the addresses: '%.64s' is not a known "
                  "name for the %s one; " NAME_THEM ", or start a title with #",
                  cell_at(heading, unknown), unknown == 0 ? "first" : "last");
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

/* Looks for signs that the first two columns are not the bounds that they would be taken for. */
static bool check_unnamed_row(const struct cells *row, struct problem *problem)
{
    if (has_bounds_second(row))
        return refuse(problem,
                      "the addresses seem to come after '%.64s'; put them first, or " NAME_THEM,
                      cell_at(row, 0));
    if (has_netmask(row))
        return refuse(problem,
                      "%.64s could be a netmask; write a network like 192.0.2.0/24, or " NAME_THEM,
                      cell_at(row, 1));
    return true;
}

bool settle_layout(const struct cells *heading, const struct cells *first, struct layout *layout,
                   bool *is_heading_at_fault, struct problem *problem)
{
    *is_heading_at_fault = true;
    if (names_bounds(heading))
        return read_header(heading, layout, problem);
    if (heading->count > 1 && heading->separator == first->separator &&
        !check_unknown_header(heading, first, problem))
        return false;
    *is_heading_at_fault = false;
    *layout = (struct layout){
        .column = {[LOW] = 0,
                   [HIGH] = 1,
                   [COUNT] = NO_COLUMN,
                   [NETWORK] = NO_COLUMN,
                   [LABEL] = NO_COLUMN},
        .label_columns = ~(uint64_t)0 << 2,
        .width = CELLS_MAX,
    };
    return check_unnamed_row(first, problem);
}
