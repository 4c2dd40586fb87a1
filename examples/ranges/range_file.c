/* SPDX-License-Identifier: MIT */

#include "range_file.h"

#include "text_file.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define NAME_THEM "name the columns low, high and label in a header"

enum { LOW, HIGH, LABEL, FIELDS, CELLS_MAX = 64 };

struct row {
    struct range range;
    size_t line;
};

struct reader {
    struct row *rows;
    size_t count, room, line;
    /* The layout, which the first row settles. */
    bool settled;
    char separator[2];
    size_t width, column[FIELDS];
};

struct cells {
    const char *text[CELLS_MAX];
    size_t count; /* without the empty ones at the end */
};

/*
 * Cuts the next cell off *rest, which becomes NULL after the last. Returns it without quotes and
 * outer blanks, or NULL if its quotes are wrong.
 */
static char *cut_cell(char **rest, const char *separator)
{
    char *const start = *rest + strspn(*rest, *separator == '\t' ? " " : " \t");
    if (*start != '"')
        return trim(strsep(rest, separator));

    char *out = start, *in = start + 1;
    for (; in[0] != '"' || in[1] == '"'; in++) {
        if (*in == '\0')
            return NULL;
        in += *in == '"';
        *out++ = *in;
    }
    *out = '\0';
    *rest = in + 1;
    return *trim(strsep(rest, separator)) == '\0' ? trim(start) : NULL;
}

static bool split(char *line, const char *separator, struct cells *cells, struct problem *problem)
{
    cells->count = 0;
    for (size_t i = 0; line != NULL; i++) {
        const char *cell = cut_cell(&line, separator);
        if (cell == NULL)
            return refuse(problem, "the quotes in column %zu do not match", i + 1);
        if (*cell != '\0')
            cells->count = i + 1;
        if (cells->count > CELLS_MAX)
            return refuse(problem, "there are more than %d columns", CELLS_MAX);
        if (i < CELLS_MAX)
            cells->text[i] = cell;
    }
    return true;
}

static const char *cell_at(const struct cells *cells, size_t column)
{
    return column < cells->count ? cells->text[column] : "";
}

/* The first separator on the line; a tab is only padding if another one follows it. */
static char find_separator(const char *line)
{
    const char *first = strpbrk(*line == '"' ? strchrnul(line + 1, '"') : line, ",;|\t");
    if (first == NULL)
        return ',';
    const char *next = first + strspn(first, " \t");
    return *(strspn(next, ",;|") > 0 ? next : first);
}

/* A spreadsheet's #N/A or #REF! in place of an address is a fault to report, not a comment. */
static bool is_comment(const char *line)
{
    line += strspn(line, " \t\"");
    if (*line != '#')
        return false;
    const char *end = line + 1 + strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?");
    const size_t gap = strspn(end, "\",;|\t");
    return !(isupper((uint8_t)line[1]) && gap > 0 && strspn(end + gap, "#0123456789") > 0);
}

/* Strict, so that a mistyped first range is reported and not skipped as a header. */
static bool is_column_name(const char *cell)
{
    const uint8_t initial = (uint8_t)*cell;
    return (isalpha(initial) || initial >= 0x80) && strchr(cell, ':') == NULL &&
           strchr(cell, '.') == strrchr(cell, '.');
}

/* Tells whether the first row is a header. One that names all our columns may rearrange them. */
static bool read_header(struct reader *reader, const struct cells *cells)
{
    static const char *const names[FIELDS] = {"low", "high", "label"};
    size_t column[FIELDS] = {0};
    for (size_t i = 0; i < FIELDS; i++) {
        while (column[i] < cells->count && strcasecmp(cells->text[column[i]], names[i]) != 0)
            column[i]++;
        if (column[i] == cells->count)
            return is_column_name(cell_at(cells, LOW)) && is_column_name(cell_at(cells, HIGH));
    }
    memcpy(reader->column, column, sizeof column);
    reader->width = cells->count;
    return true;
}

static bool add_row(struct reader *reader, const struct cells *cells, struct problem *problem)
{
    if (cells->count == 1)
        return refuse(problem, "expected low%shigh%slabel or a # comment, not '%.64s'",
                      reader->separator, reader->separator, cells->text[0]);
    if (cells->count > reader->width)
        return refuse(problem,
                      "there are %zu columns, not %zu; quote a label that has a separator in it, "
                      "or " NAME_THEM,
                      cells->count, reader->width);
    const char *const low = cell_at(cells, reader->column[LOW]);
    struct range range = {.label = cell_at(cells, reader->column[LABEL])};
    if (!parse_bounds(low, cell_at(cells, reader->column[HIGH]), &range, problem)) {
        if (is_column_name(low) && isdigit((uint8_t)*range.label))
            refuse(problem, "'%.64s' is not an IPv4 address; put the label last, or " NAME_THEM,
                   low);
        return false;
    }
    if (!check_label(range.label, problem))
        return false;

    if (reader->count == reader->room) {
        reader->room = 2 * reader->room + 64;
        struct row *grown = reallocarray(reader->rows, reader->room, sizeof *grown);
        if (grown == NULL)
            return refuse(problem, "out of memory");
        reader->rows = grown;
    }
    reader->rows[reader->count++] = (struct row){range, reader->line};
    return true;
}

static bool read_line(struct reader *reader, char *line, struct problem *problem)
{
    if (strncmp(line, "\ufeff", 3) == 0) /* also where files were joined */
        line += 3;
    /* Where a label may come first, a # does not start a comment. */
    if (reader->column[LOW] == 0 && is_comment(line))
        return true;
    if (!reader->settled) {
        if (strncmp(line, "sep=", 4) == 0 && strlen(line) == 5) /* as Excel likes it */
            return true;
        *reader->separator = find_separator(line);
    }
    struct cells cells;
    if (!split(line, reader->separator, &cells, problem))
        return false;
    if (cells.count == 0)
        return true;
    const bool header = !reader->settled && read_header(reader, &cells);
    reader->settled = true;
    return header || add_row(reader, &cells, problem);
}

static bool read_lines(struct reader *reader, char *text, struct problem *problem)
{
    struct problem cause;
    for (reader->line = 1; text != NULL; reader->line++)
        if (!read_line(reader, strsep(&text, "\n"), &cause))
            return refuse(problem, "line %zu: %s", reader->line, cause.text);
    return true;
}

static int compare_rows(const void *left, const void *right)
{
    const struct row *a = left, *b = right;
    if (a->range.family != b->range.family)
        return a->range.family < b->range.family ? -1 : 1;
    if (a->range.low != b->range.low)
        return a->range.low < b->range.low ? -1 : 1;
    return (a->line > b->line) - (a->line < b->line);
}

static bool sort_into(struct range_file *file, struct reader *reader, struct problem *problem)
{
    /* Most likely a file caught while being rewritten, which must not empty a running server. */
    if (reader->count == 0)
        return refuse(problem, "the file has no ranges");
    file->ranges = calloc(reader->count, sizeof *file->ranges);
    if (file->ranges == NULL)
        return refuse(problem, "out of memory");

    qsort(reader->rows, reader->count, sizeof *reader->rows, compare_rows);
    for (; file->count < reader->count; file->count++) {
        const struct row *row = &reader->rows[file->count];
        if (file->count > 0 && !lies_before(&row[-1].range, &row->range))
            return refuse(problem, "line %zu: %s-%s overlaps the range on line %zu", row->line,
                          written(row->range.family, row->range.low).text,
                          written(row->range.family, row->range.high).text, row[-1].line);
        file->ranges[file->count] = row->range;
    }
    return true;
}

bool range_file_read(const char *path, struct range_file *file, struct problem *problem)
{
    struct reader reader = {.width = FIELDS, .column = {LOW, HIGH, LABEL}};
    *file = (struct range_file){.text = text_file_read(path, problem)};
    const bool good = file->text != NULL && read_lines(&reader, file->text, problem) &&
                      sort_into(file, &reader, problem);
    free(reader.rows);
    if (!good)
        range_file_free(file);
    return good;
}

void range_file_free(struct range_file *file)
{
    free(file->ranges);
    free(file->text);
    *file = (struct range_file){0};
}
