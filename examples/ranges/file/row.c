/* SPDX-License-Identifier: MIT */

#include "row.h"

#include <ctype.h>
#include <string.h>

/* Joins the cells in the columns, as many as fit. An empty one keeps its place among the others. */
static bool join_label(const struct cells *cells, uint64_t columns, struct parsed_row *row,
                       struct problem *problem)
{
    char *end = row->label, *kept = row->label;
    const char *joint = "";
    for (size_t i = 0; i < cells->count; i++) {
        const char *const cell = cells->text[i];
        if ((columns >> i & 1) == 0)
            continue;
        if (strlen(joint) + strlen(cell) > (size_t)(row->label + LABEL_MAX - end)) {
            if (kept == row->label)
                return refuse(problem, "the label is longer than %d bytes", LABEL_MAX);
            break;
        }
        end = stpcpy(stpcpy(end, joint), cell);
        kept = *cell != '\0' ? end : kept;
        joint = ", ";
    }
    *kept = '\0';
    return check_label(row->label, problem);
}

static bool parse_two_addresses(const char *low, const char *high, bool is_named,
                                struct parsed_row *row, struct problem *problem)
{
    row->count = parse_decimal_ipv6(low, high, row->pieces);
    if (row->count > 0)
        return true;
    row->count = 1;
    if (parse_bounds(low, high, row->pieces, problem))
        return true;
    struct address first = {0};
    struct problem ignored;
    uint32_t number;
    if (!is_named && parse_address(low, &first, &ignored) && first.number >= 1 << 24 &&
        parse_number(high, 1, 1 << 24, &number))
        refuse(problem,
               "%.64s cannot end a range from %.64s; if it is a count, add the header "
               "low,count,label, and if a prefix length, write a network like 192.0.2.0/24",
               high, low);
    return false;
}

/* A row of another width has a separator in the wrong place, or is two rows run together. */
static bool check_width(const struct cells *cells, const struct layout *layout,
                        struct problem *problem)
{
    const bool fits = layout->is_named ? cells->count <= layout->width
                                       : (cells->count <= 3 && layout->width <= 3) ||
                                             cells->padded_count == layout->padded_width;
    return fits ||
           refuse(problem,
                  "there are %zu columns, but the %s has %zu; quote a cell that has %s in it",
                  cells->count, layout->is_named ? "header" : "first range", layout->width,
                  separator_name(cells->separator));
}

/* Among networks, some publishers write a single address with no length. */
static bool parse_network_or_address(const char *text, struct range *range, struct problem *problem)
{
    return strchr(text, '/') == NULL && strpbrk(text, ".:") != NULL
               ? parse_bounds(text, text, range, problem)
               : parse_network(text, range, problem);
}

bool parse_row(const struct cells *cells, const struct layout *layout, struct parsed_row *row,
               struct problem *problem)
{
    const char *const first = cell_at(cells, 0), *const low = cell_at(cells, layout->column[LOW]);
    const bool is_network =
        !layout->is_named && strchr(first, '/') != NULL && strpbrk(first, "# ") == NULL;
    if (cells->count == 1 && is_network)
        return refuse(problem, "%.64s needs a label after it", first);
    if (cells->count == 1 && strchr(first, cells->separator) != NULL)
        return refuse(problem, "the whole row is in one pair of quotes; give each cell a column");
    if (cells->count == 1)
        return refuse(problem, "expected low,high,label or a # comment, not '%.64s'", first);
    if (!check_width(cells, layout, problem))
        return false;
    bool good;
    row->count = 1;
    if (is_network || layout->column[NETWORK] != NO_COLUMN)
        good = parse_network_or_address(
            is_network ? first : cell_at(cells, layout->column[NETWORK]), row->pieces, problem);
    else if (layout->column[COUNT] != NO_COLUMN)
        good = parse_count(low, cell_at(cells, layout->column[COUNT]), row->pieces, problem);
    else
        good = parse_two_addresses(low, cell_at(cells, layout->column[HIGH]), layout->is_named, row,
                                   problem);
    return good &&
           join_label(cells, is_network ? ~(uint64_t)1 : layout->label_columns, row, problem);
}

enum { REGISTRY, COUNTRY, KIND, START, EXTENT, DATE, STATUS };

/* 2.3|arin|1700000000|160000|19700101|20261220|-0500 */
static bool is_version_row(const struct cells *cells)
{
    const char *const version = cell_at(cells, 0);
    return cells->count > DATE && strlen(version) <= 3 && isdigit((uint8_t)*version) &&
           strspn(cell_at(cells, 1), "abcdefghijklmnopqrstuvwxyz") > 2 &&
           strchr(cell_at(cells, 1), ':') == NULL;
}

static bool is_of_kind(const struct cells *cells, const char *kind)
{
    return strcasecmp(cell_at(cells, KIND), kind) == 0;
}

bool is_registry_row(const struct cells *cells)
{
    const char *const registry = cell_at(cells, REGISTRY);
    const bool has_kind =
        is_of_kind(cells, "asn") || is_of_kind(cells, "ipv4") || is_of_kind(cells, "ipv6");
    return is_version_row(cells) ||
           (has_kind && cells->count > DATE && isalpha((uint8_t)*registry) &&
            strlen(cell_at(cells, COUNTRY)) <= 2);
}

bool parse_registry_row(const struct cells *cells, struct parsed_row *row, struct problem *problem)
{
    if (!is_registry_row(cells))
        return refuse(problem, "expected registry|country|type|start|value|date|status, with a "
                               "type of asn, ipv4 or ipv6");
    const char *const start = cell_at(cells, START), *const extent = cell_at(cells, EXTENT);
    const bool is_summary = strcmp(start, "*") == 0;
    if (is_version_row(cells) || is_summary || is_of_kind(cells, "asn"))
        return true;
    const bool is_ipv6 = is_of_kind(cells, "ipv6");
    if (strchr(start, is_ipv6 ? ':' : '.') == NULL)
        return refuse(problem, "'%.64s' is not an %s address", start, is_ipv6 ? "IPv6" : "IPv4");
    row->count = 1;
    /* What is reserved or available has no country. */
    const unsigned label = *cell_at(cells, COUNTRY) != '\0' ? COUNTRY : STATUS;
    return (is_ipv6 ? parse_prefix : parse_count)(start, extent, row->pieces, problem) &&
           join_label(cells, (uint64_t)1 << label, row, problem);
}
