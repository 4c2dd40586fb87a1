/* SPDX-License-Identifier: MIT */

/* Tells a file's comments, headings and ranges apart, and puts the ranges in order. */
#include "range_file.h"

#include "row.h"
#include "text.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct row {
    struct range range;
    size_t label_offset, line;
};

struct reader {
    struct row *rows;
    size_t count, room, line;
    FILE *labels;
    size_t labels_size;
    /* The last one before the first range. Those above it are titles. */
    struct cells heading;
    size_t heading_line;
    bool is_heading_a_comment;
    /* The first range settles these. */
    char separator;
    bool is_registry;
    struct layout layout;
};

/* A spreadsheet's #N/A or ##### in place of an address is a fault to report, not a comment. */
static bool is_comment(const char *line)
{
    line += strspn(line, " \t\"");
    if (*line != '#')
        return false;
    const char *end = line + 1 + strcspn(line + 1, "abcdefghijklmnopqrstuvwxyz:. \",;|\t");
    const size_t gap = strspn(end, "\",;|\t");
    return end == line + 1 || isdigit((uint8_t)line[1]) || gap == 0 ||
           strspn(end + gap, "#0123456789") == 0;
}

static bool add_rows(struct reader *reader, const struct parsed_row *parsed,
                     struct problem *problem)
{
    if (reader->count + parsed->count > reader->room) {
        reader->room = 2 * reader->room + 64;
        struct row *grown = reallocarray(reader->rows, reader->room, sizeof *grown);
        if (grown == NULL)
            return refuse(problem, "out of memory");
        reader->rows = grown;
    }
    for (size_t i = 0; i < parsed->count; i++)
        reader->rows[reader->count++] =
            (struct row){parsed->pieces[i], reader->labels_size, reader->line};
    const size_t size = strlen(parsed->label) + 1;
    reader->labels_size += size;
    return fwrite(parsed->label, 1, size, reader->labels) == size ||
           refuse(problem, "out of memory");
}

static bool read_range(struct reader *reader, const struct cells *cells, struct problem *problem)
{
    struct parsed_row parsed = {0};
    const bool good = reader->is_registry ? parse_registry_row(cells, &parsed, problem)
                                          : parse_row(cells, &reader->layout, &parsed, problem);
    return good && add_rows(reader, &parsed, problem);
}

static bool has_header(const struct reader *reader)
{
    return !reader->is_heading_a_comment && names_bounds(&reader->heading);
}

/* "# start,count,country" is a header too, and to pass over it would misread the file. */
static void note_comment(struct reader *reader, char *line)
{
    struct cells cells;
    struct problem ignored;
    line = strchr(line, '#') + 1;
    if (!has_header(reader) && split_line(line, find_separator(line), &cells, &ignored) &&
        cells.count > 2 && is_heading(&cells) && names_bounds(&cells)) {
        reader->heading = cells;
        reader->heading_line = reader->line;
        reader->is_heading_a_comment = true;
    }
}

static bool read_first_range(struct reader *reader, const struct cells *cells,
                             struct problem *problem)
{
    reader->separator = cells->separator;
    reader->is_registry = !has_header(reader) && is_registry_row(cells);
    bool is_heading_at_fault = false;
    if (reader->is_registry ||
        settle_layout(&reader->heading, cells, &reader->layout, &is_heading_at_fault, problem))
        return read_range(reader, cells, problem);
    if (is_heading_at_fault)
        reader->line = reader->heading_line;
    return false;
}

/* Until the first range, each line may have a separator of its own. */
static bool read_opening_line(struct reader *reader, char *line, struct problem *problem)
{
    if (strncmp(line, "sep=", 4) == 0 && strlen(line) == 5) /* as Excel likes it */
        return true;
    if (*line == '{' || strncmp(line, "[{", 2) == 0)
        return refuse(problem, "this is JSON; download the file as CSV");
    const bool is_below_header = has_header(reader);
    char separator = reader->heading.separator;
    if (!is_below_header || strchr(line, separator) == NULL)
        separator = find_separator(line);
    struct cells cells;
    if (!split_line(line, separator, &cells, problem))
        return false;
    if (cells.count == 0)
        return true;
    if (is_below_header || is_registry_row(&cells) || !is_heading(&cells))
        return read_first_range(reader, &cells, problem);
    /* A title does not displace a header whose names are unknown. */
    if (cells.count > 1) {
        reader->heading = cells;
        reader->heading_line = reader->line;
        reader->is_heading_a_comment = false;
    }
    return true;
}

/* As where two files were joined. */
static bool repeats_header(const struct reader *reader, const struct cells *cells)
{
    for (size_t i = 0; i < cells->count; i++)
        if (strcmp(cells->text[i], cell_at(&reader->heading, i)) != 0)
            return false;
    return cells->count == reader->heading.count;
}

/* Where a label comes first, it may start with a #. */
static bool may_be_label(const struct reader *reader, const char *line)
{
    const char *const separator = strchr(line, reader->heading.separator);
    return names_bounds(&reader->heading) && !names_address_first(&reader->heading) &&
           separator != NULL && strpbrk(separator, "0123456789:") != NULL;
}

static bool read_line(struct reader *reader, char *line, struct problem *problem)
{
    if (strncmp(line, "\ufeff", 3) == 0) /* also where files were joined */
        line += 3;
    const bool is_opening = reader->separator == '\0';
    if (is_comment(line) && !may_be_label(reader, line)) {
        if (is_opening)
            note_comment(reader, line);
        return true;
    }
    if (is_opening)
        return read_opening_line(reader, line, problem);
    if (strchr(line, reader->separator) == NULL && strchr(trim(line), find_separator(line)) != NULL)
        return refuse(problem, "this row is separated by %s, and those above it by %s",
                      separator_name(find_separator(line)), separator_name(reader->separator));
    struct cells cells;
    if (!split_line(line, reader->separator, &cells, problem))
        return false;
    return cells.count == 0 || repeats_header(reader, &cells) ||
           read_range(reader, &cells, problem);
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
        file->ranges[file->count].label = file->labels + row->label_offset;
    }
    return true;
}

bool range_file_read(const char *path, struct range_file *file, struct problem *problem)
{
    *file = (struct range_file){0};
    char *const text = text_file_read(path, problem);
    if (text == NULL)
        return false;
    size_t size;
    struct reader reader = {.labels = open_memstream(&file->labels, &size)};
    bool good = reader.labels != NULL ? read_lines(&reader, text, problem)
                                      : refuse(problem, "out of memory");
    free(text);
    if (reader.labels != NULL && fclose(reader.labels) != 0)
        good = refuse(problem, "out of memory");
    good = good && sort_into(file, &reader, problem);
    free(reader.rows);
    if (!good)
        range_file_free(file);
    return good;
}

void range_file_free(struct range_file *file)
{
    free(file->ranges);
    free(file->labels);
    *file = (struct range_file){0};
}
