/* SPDX-License-Identifier: MIT */

#include "layout.h"

#include "doubts.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

/* Each between spaces, with our own name first. "Size" and "length" could mean a prefix's. */
static const char *const names[ROLES] = {
    [LOW] =
        " low start from networkstart first begin min lower début debut von anfang desde inicio ",
    [HIGH] = " high end to networklast last stop finish max upper fin bis ende hasta ",
    [COUNT] = " count ",
    [NETWORK] = " network cidr prefix subnet ",
    [LABEL] = " label ",
};

enum { NAME_MAX_SIZE = 64 };

/* What is left of "IP_From" or "firstAddress" is " from " or " first ". */
static void essence_of(const char *name, char essence[NAME_MAX_SIZE + 2])
{
    static const char *const fillers[] = {"ipv4",   "ipv6", "ip",      "address", "addr", "range",
                                          "number", "num",  "decimal", "integer", "int"};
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
    layout->has_our_names = strcasecmp(cell_at(heading, layout->column[LOW]), "low") == 0 &&
                            strcasecmp(cell_at(heading, layout->column[HIGH]), "high") == 0;
    return true;
}

/* Unknown columns could be anything: an address and its gateway, say, or a start and a count. */
static bool check_unknown_header(const struct cells *heading, const struct cells *first,
                                 struct problem *problem)
{
    const char *const names_low = cell_at(heading, 0), *const names_high = cell_at(heading, 1);
    if (*names_low == '\0' || strcmp(names_low, names_high) == 0 ||
        strchr(names_low, '.') != strrchr(names_low, '.'))
        return refuse(problem, "this is neither a range nor a header; start a title with #");
    const bool is_rearranged = columns_named(heading, LOW) > 1 << LOW ||
                               (columns_named(heading, HIGH) & ~(uint64_t)(1 << HIGH)) != 0;
    if (!is_rearranged && starts_with_a_block(first))
        return true;
    const bool knows_low = columns_named(heading, LOW) == 1 << LOW;
    return refuse(problem,
                  "the header does not say which columns are the addresses: '%.64s' is not a known "
                  "name for the %s one; if it is that, " NAME_THEM "; or start a title with #",
                  knows_low ? names_high : names_low, knows_low ? "last" : "first");
}

bool settle_layout(const struct cells *heading, const struct cells *first, struct layout *layout,
                   bool *is_heading_at_fault, struct problem *problem)
{
    *is_heading_at_fault = true;
    if (names_bounds(heading)) {
        if (!read_header(heading, layout, problem))
            return false;
        *is_heading_at_fault = false;
        return check_named_row(first, layout, columns_named(heading, NETWORK), problem);
    }
    if (heading->count > 1 && heading->separator == first->separator &&
        !check_unknown_header(heading, first, problem))
        return false;
    *is_heading_at_fault = false;
    *layout = (struct layout){
        .column = {0, 1, NO_COLUMN, NO_COLUMN, NO_COLUMN},
        .label_columns = ~(uint64_t)0 << 2,
        .width = first->count,
        .padded_width = first->padded_count,
    };
    return check_unnamed_row(first, problem);
}
