/* SPDX-License-Identifier: MIT */

#include "export.h"

#include <stdlib.h>

enum {
    PAGE_RANGES = 64,
    LONGEST_LINE = 2 * (sizeof(struct written) + LABEL_MAX) + sizeof "\"\"\n"
};

/* All that an export keeps, however large the table and however slow the client. */
struct export
{
    struct range_view view;
    struct address next;
    bool is_last_page;
    size_t sent, size;
    char page[PAGE_RANGES * LONGEST_LINE];
};

static char *write_line(char *at, const struct range *range)
{
    at = stpcpy(stpcpy(at, written(range->family, range->low).text), ",");
    at = stpcpy(stpcpy(at, written(range->family, range->high).text), ",\"");
    for (const char *label = range->label; *label != '\0'; *at++ = *label++)
        if (*label == '"')
            *at++ = '"';
    return stpcpy(at, "\"\n");
}

static void turn_page(struct export *export)
{
    const struct range *ranges[PAGE_RANGES + 1]; /* one more tells where the next page starts */
    const size_t count = range_view_list(&export->view, export->next, ranges, PAGE_RANGES + 1);
    char *end = export->page;
    for (size_t i = 0; i < count && i < PAGE_RANGES; i++)
        end = write_line(end, ranges[i]);
    export->sent = 0;
    export->size = (size_t)(end - export->page);
    export->is_last_page = count <= PAGE_RANGES;
    if (!export->is_last_page)
        export->next = low_of(ranges[PAGE_RANGES]);
}

/* Called whenever the client can take more. */
static ssize_t read_export(void *context, uint64_t position, char *buffer, size_t capacity)
{
    (void)position;
    struct export *export = context;
    if (export->sent == export->size && !export->is_last_page)
        turn_page(export);
    const size_t left = export->size - export->sent, size = left < capacity ? left : capacity;
    memcpy(buffer, export->page + export->sent, size);
    export->sent += size;
    return left > 0 ? (ssize_t)size : MHD_CONTENT_READER_END_OF_STREAM;
}

static void end_export(void *context)
{
    struct export *export = context;
    range_view_close(&export->view);
    free(export);
}

struct MHD_Response *export_start(struct range_table *table)
{
    struct export *export = calloc(1, sizeof *export);
    if (export == NULL || range_view_open(&export->view, table) != 0) {
        free(export);
        return NULL;
    }
    export->size = (size_t)(stpcpy(export->page, "low,high,label\n") - export->page);
    struct MHD_Response *response =
        MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, 4096, read_export, export, end_export);
    if (response == NULL)
        end_export(export);
    return response;
}
