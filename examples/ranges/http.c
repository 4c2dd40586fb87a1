/* SPDX-License-Identifier: MIT */

#include "http.h"

#include "routes.h"

#include <stdlib.h>

enum { CONNECTIONS_MAX = 1000, CONNECTION_BYTES = 16 << 10, IDLE_SECONDS = 30 };

static const char *header(const struct exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

/* The status with which to turn a body away unread, or 0. */
static unsigned check_body_size(struct exchange *exchange)
{
    if (header(exchange, "Transfer-Encoding") != NULL) {
        refuse(&exchange->problem, "send the body with a Content-Length, not in chunks");
        return MHD_HTTP_LENGTH_REQUIRED;
    }
    const char *length = header(exchange, "Content-Length");
    if (length != NULL && strtoull(length, NULL, 10) >= sizeof exchange->body) {
        refuse(&exchange->problem, "the body is too long: a label has up to %d bytes", LABEL_MAX);
        return MHD_HTTP_CONTENT_TOO_LARGE;
    }
    return 0;
}

/* Sends the route's answer, or else the refusal if that is not 0. */
static enum MHD_Result reply(struct range_table *table, struct exchange *exchange, unsigned refusal)
{
    char *text = NULL;
    size_t size = 0;
    FILE *json = exchange->json = open_memstream(&text, &size);
    if (json == NULL)
        return MHD_NO;
    const unsigned status = refusal != 0 ? refusal : route(table, exchange);
    if (status >= MHD_HTTP_BAD_REQUEST) {
        fputs("{\"error\":", json);
        write_json_string(json, exchange->problem.text);
        fputc('}', json);
    }
    if (status != MHD_HTTP_NO_CONTENT)
        fputc('\n', json);

    struct MHD_Response *response = exchange->csv;
    const bool written = !ferror(json);
    if (fclose(json) == 0 && written && response == NULL)
        response = MHD_create_response_from_buffer(size, text, MHD_RESPMEM_MUST_COPY);
    free(text);
    if (response == NULL)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type",
                            exchange->csv != NULL ? "text/csv; charset=utf-8" : "application/json");
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    if (exchange->allow != NULL)
        MHD_add_response_header(response, "Allow", exchange->allow);
    const enum MHD_Result result = MHD_queue_response(exchange->connection, status, response);
    MHD_destroy_response(response);
    return result;
}

/* Called once with the headers, once for each piece of the body, and once at the end. */
static enum MHD_Result on_request(void *table, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *piece,
                                  size_t *piece_size, void **state)
{
    (void)version;
    struct exchange *exchange = *state;
    if (exchange == NULL) {
        *state = exchange = malloc(sizeof *exchange);
        if (exchange == NULL)
            return MHD_NO;
        *exchange = (struct exchange){.connection = connection, .method = method, .path = path};
        const unsigned refusal = check_body_size(exchange);
        return refusal != 0 ? reply(table, exchange, refusal) : MHD_YES;
    }
    if (*piece_size == 0)
        return reply(table, exchange, 0);
    if (*piece_size >= sizeof exchange->body - exchange->body_size)
        return MHD_NO;
    memcpy(exchange->body + exchange->body_size, piece, *piece_size);
    exchange->body_size += *piece_size;
    *piece_size = 0;
    return MHD_YES;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode reason)
{
    (void)context, (void)connection, (void)reason;
    free(*state);
    *state = NULL;
}

/* A decoded %00 would cut the text short and hide the rest from the checks. */
static size_t unescape(void *context, struct MHD_Connection *connection, char *text)
{
    (void)context, (void)connection;
    return strstr(text, "%00") != NULL ? strlen(text) : MHD_http_unescape(text);
}

struct MHD_Daemon *http_start(struct range_table *table, int listener, unsigned threads)
{
    /* clang-format off */
    return MHD_start_daemon(
        MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, on_request, table,
        MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_THREAD_POOL_SIZE, threads > 1 ? threads : 0U,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)CONNECTIONS_MAX,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS,
        MHD_OPTION_NOTIFY_COMPLETED, on_completed, NULL,
        MHD_OPTION_UNESCAPE_CALLBACK, unescape, NULL,
        MHD_OPTION_END);
    /* clang-format on */
}
