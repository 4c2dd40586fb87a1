/* SPDX-License-Identifier: MIT */

#include "routes.h"

#include "export.h"

#include <errno.h>

enum { PAGE_DEFAULT = 100, PAGE_MAX = 1000 };

#define FAIL(exchange, status, ...) (refuse(&(exchange)->problem, __VA_ARGS__), (status))

void write_json_string(FILE *json, const char *text)
{
    fputc('"', json);
    for (const uint8_t *at = (const uint8_t *)text; *at != '\0'; at++) {
        if (*at == '"' || *at == '\\')
            fprintf(json, "\\%c", *at);
        else if (*at < ' ' || strchr("<>&", *at) != NULL) /* inert even if pasted into HTML */
            fprintf(json, "\\u%04x", *at);
        else
            fputc(*at, json);
    }
    fputc('"', json);
}

static void write_range(FILE *json, const struct range *range)
{
    fprintf(json,
            "{\"low\":\"%s\",\"high\":\"%s\",\"label\":", written(range->family, range->low).text,
            written(range->family, range->high).text);
    write_json_string(json, range->label);
    fputc('}', json);
}

/* Replies are written to memory, so no read section ever waits for a client. */
static unsigned look_up(const struct range_table *table, struct exchange *exchange,
                        const char *text)
{
    struct address address;
    if (!parse_address(text, &address, &exchange->problem))
        return MHD_HTTP_BAD_REQUEST;

    unsigned status = MHD_HTTP_OK;
    hbst_read_lock(NULL);
    const struct range *range = range_table_find(table, address);
    if (range != NULL)
        write_range(exchange->json, range);
    else
        status = FAIL(exchange, MHD_HTTP_NOT_FOUND, "no range holds %s",
                      written(address.family, address.number).text);
    hbst_read_unlock(NULL);
    return status;
}

struct page {
    struct address from;
    uint32_t limit;
    bool valid;
    struct problem *problem;
};

static enum MHD_Result read_parameter(void *context, enum MHD_ValueKind kind, const char *name,
                                      const char *value)
{
    (void)kind;
    struct page *page = context;
    value = value != NULL ? value : "";
    if (strcmp(name, "from") == 0)
        page->valid = parse_address(value, &page->from, page->problem);
    else if (strcmp(name, "limit") == 0)
        page->valid = parse_number(value, 1, PAGE_MAX, &page->limit) ||
                      refuse(page->problem, "limit must be 1 to %d, not '%.64s'", PAGE_MAX, value);
    else
        page->valid = refuse(page->problem, "unknown parameter '%.64s'; use from and limit", name);
    return page->valid ? MHD_YES : MHD_NO;
}

/* For a range that is not the very last that there can be. */
static struct written address_after(const struct range *range)
{
    return range->family == IPV4 && range->high == UINT32_MAX
               ? written(IPV6, 0)
               : written(range->family, range->high + 1);
}

static unsigned list(struct range_table *table, struct exchange *exchange)
{
    struct page page = {.limit = PAGE_DEFAULT, .valid = true, .problem = &exchange->problem};
    MHD_get_connection_values(exchange->connection, MHD_GET_ARGUMENT_KIND, read_parameter, &page);
    if (!page.valid)
        return MHD_HTTP_BAD_REQUEST;

    struct range_view view;
    if (range_view_open(&view, table) != 0)
        return FAIL(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", strerror(ENOMEM));
    const struct range *ranges[PAGE_MAX + 1]; /* one more tells whether a page follows */
    fputs("{\"ranges\":[", exchange->json);
    const size_t count = range_view_list(&view, page.from, ranges, page.limit + 1);
    for (size_t i = 0; i < count && i < page.limit; i++) {
        fputs(i > 0 ? "," : "", exchange->json);
        write_range(exchange->json, ranges[i]);
    }
    if (count > page.limit)
        fprintf(exchange->json, "],\"next\":\"%s\"}", address_after(ranges[page.limit - 1]).text);
    else
        fputs("],\"next\":null}", exchange->json);
    range_view_close(&view);
    return MHD_HTTP_OK;
}

static unsigned export_all(struct range_table *table, struct exchange *exchange)
{
    exchange->csv = export_start(table);
    if (exchange->csv == NULL)
        return FAIL(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", strerror(ENOMEM));
    return MHD_HTTP_OK;
}

static unsigned explain(struct exchange *exchange, int error, const struct range *range)
{
    switch (error) {
    case -ENOENT:
        return FAIL(exchange, MHD_HTTP_NOT_FOUND, "no range has the bounds %s-%s",
                    written(range->family, range->low).text,
                    written(range->family, range->high).text);
    case -EEXIST:
        return FAIL(exchange, MHD_HTTP_CONFLICT, "overlaps %s-%s",
                    written(range->family, range->low).text,
                    written(range->family, range->high).text);
    case -ENOSPC:
        return FAIL(exchange, MHD_HTTP_INSUFFICIENT_STORAGE, "the table is at its --max-ranges");
    default:
        return FAIL(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", strerror(-error));
    }
}

static unsigned get_range(const struct range_table *table, struct exchange *exchange,
                          struct range bounds)
{
    hbst_read_lock(NULL);
    const struct range *range = range_table_get(table, &bounds);
    const unsigned status = range != NULL ? MHD_HTTP_OK : explain(exchange, -ENOENT, &bounds);
    if (range != NULL)
        write_range(exchange->json, range);
    hbst_read_unlock(NULL);
    return status;
}

static unsigned put_range(struct range_table *table, struct exchange *exchange, struct range range)
{
    if (strlen(exchange->body) != exchange->body_size)
        return FAIL(exchange, MHD_HTTP_BAD_REQUEST, "the label has a NUL byte; send it as UTF-8");
    range.label = trim(exchange->body);
    if (!check_label(range.label, &exchange->problem))
        return MHD_HTTP_BAD_REQUEST;

    struct range obstacle = {0};
    const int result = range_table_put(table, &range, &obstacle);
    if (result < 0)
        return explain(exchange, result, &obstacle);
    write_range(exchange->json, &range);
    return result == 0 ? MHD_HTTP_CREATED : MHD_HTTP_OK;
}

static unsigned delete_range(struct range_table *table, struct exchange *exchange,
                             struct range bounds)
{
    const int error = range_table_remove(table, &bounds);
    return error == 0 ? MHD_HTTP_NO_CONTENT : explain(exchange, error, &bounds);
}

static bool parse_low_high(const char *text, struct range *range, struct problem *problem)
{
    char low[64];
    const size_t length = strcspn(text, "-");
    if (text[length] != '-' || length >= sizeof low)
        return refuse(problem, "'%.64s' is not LOW-HIGH, like 192.0.2.0-192.0.2.255", text);
    snprintf(low, sizeof low, "%.*s", (int)length, text);
    return parse_bounds(low, text + length + 1, range, problem);
}

static const char *after(const char *prefix, const char *text)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

unsigned route(struct range_table *table, struct exchange *exchange)
{
    const char *const method = exchange->method, *const path = exchange->path;
    const char *const address = after("/lookup/", path), *const bounds = after("/ranges/", path);
    const bool is_list = strcmp(path, "/ranges") == 0, is_export = strcmp(path, "/export") == 0;
    if (address == NULL && bounds == NULL && !is_list && !is_export)
        return FAIL(
            exchange, MHD_HTTP_NOT_FOUND,
            "unknown path '%.64s'; use /lookup/ADDRESS, /ranges, /ranges/LOW-HIGH or /export",
            path);

    const bool get = strcmp(method, "GET") == 0 || strcmp(method, "HEAD") == 0;
    const bool put = strcmp(method, "PUT") == 0;
    if (!get && (bounds == NULL || (!put && strcmp(method, "DELETE") != 0))) {
        exchange->allow = bounds != NULL ? "GET, HEAD, PUT, DELETE" : "GET, HEAD";
        return FAIL(exchange, MHD_HTTP_METHOD_NOT_ALLOWED, "this path takes %s, not %.16s",
                    exchange->allow, method);
    }
    if (is_list)
        return list(table, exchange);
    if (MHD_get_connection_values(exchange->connection, MHD_GET_ARGUMENT_KIND, NULL, NULL) > 0)
        return FAIL(exchange, MHD_HTTP_BAD_REQUEST, "this path takes no parameters");
    if (address != NULL)
        return look_up(table, exchange, address);
    if (bounds == NULL)
        return export_all(table, exchange);

    struct range range = {0};
    if (!parse_low_high(bounds, &range, &exchange->problem))
        return MHD_HTTP_BAD_REQUEST;
    if (get)
        return get_range(table, exchange, range);
    return put ? put_range(table, exchange, range) : delete_range(table, exchange, range);
}
