/* SPDX-License-Identifier: MIT */

#include "cells.h"

#include <string.h>

/* The first one on the line; a tab is only padding if another separator follows it. */
char find_separator(const char *line)
{
    const char *first = strpbrk(*line == '"' ? strchrnul(line + 1, '"') : line, ",;|\t");
    if (first == NULL)
        return ',';
    const char *next = first + strspn(first, " \t");
    return *(strspn(next, ",;|") > 0 ? next : first);
}

const char *separator_name(char separator)
{
    return separator == ','   ? "commas"
           : separator == ';' ? "semicolons"
           : separator == '|' ? "bars"
                              : "tabs";
}

/* Whether the quote that starts the text is closed just before the cell ends. */
static bool is_quoted(const char *text, char separator)
{
    const char *quote = strchr(text + 1, '"');
    while (quote != NULL && quote[1] == '"')
        quote = strchr(quote + 2, '"');
    if (quote == NULL)
        return false;
    const char *end = quote + 1;
    while (*end != separator && blank_length(end) != 0)
        end += blank_length(end);
    return *end == separator || *end == '\0';
}

/* Cuts the next cell off *rest, which becomes NULL after the last. NULL if its quotes are wrong. */
static char *cut_cell(char **rest, char separator)
{
    const char separators[] = {separator, '\0'};
    char *const start = *rest + strspn(*rest, separator == '\t' ? " " : " \t");
    /* Those who publish with tabs quote nothing, so there a stray quote is part of the text. */
    if (*start != '"' || !is_quoted(start, separator))
        return *start != '"' || separator == '\t' ? trim(strsep(rest, separators)) : NULL;

    char *out = start, *in = start + 1;
    for (; in[0] != '"' || in[1] == '"'; in++) {
        in += *in == '"';
        *out++ = *in;
    }
    *out = '\0';
    *rest = in + 1;
    strsep(rest, separators);
    return trim(start);
}

bool split_line(char *line, char separator, struct cells *cells, struct problem *problem)
{
    cells->count = 0;
    cells->separator = separator;
    for (size_t i = 0; line != NULL; i++) {
        const char *cell = cut_cell(&line, separator);
        if (cell == NULL)
            return refuse(problem,
                          "the quotes in column %zu do not match; a cell cannot span lines", i + 1);
        cells->padded_count = i + 1;
        if (*cell != '\0')
            cells->count = i + 1;
        if (cells->count > CELLS_MAX)
            return refuse(problem, "there are more than %d columns", CELLS_MAX);
        if (i < CELLS_MAX)
            cells->text[i] = cell;
    }
    return true;
}
