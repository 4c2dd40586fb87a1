/* SPDX-License-Identifier: MIT */

/* An HTTP service that tells which range holds an IP address: its flags, signals and life. */
#include "http.h"
#include "range_file.h"

#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <netdb.h>
#include <signal.h>
#include <stdlib.h>

enum { EXIT_USAGE = 2 };

static const char usage[] =
    "usage: range-server [OPTION]... FILE\n"
    "Serves the low,high,label lines of FILE over HTTP.\n"
    "SIGHUP reloads FILE and drops all edits made over HTTP. SIGTERM or SIGINT stops.\n\n"
    "  --bind ADDRESS   numeric IPv4 or IPv6 address to listen on (127.0.0.1)\n"
    "  --port N         port to listen on; 0 lets the system pick (8080)\n"
    "  --threads N      threads that answer requests (4)\n"
    "  --max-ranges N   most ranges in the table (5000000)\n"
    "  --help           show this text\n";

struct settings {
    const char *path, *bind, *port;
    uint32_t threads, max_ranges;
};

static uint32_t number_flag(const char *name, uint32_t least, uint32_t most)
{
    uint32_t number;
    if (!parse_number(optarg, least, most, &number))
        errx(EXIT_USAGE, "%s must be %u to %u, not '%s'", name, least, most, optarg);
    return number;
}

static struct settings parse_flags(int argc, char **argv)
{
    static const struct option flags[] = {
        {"bind", required_argument, NULL, 'b'},    {"port", required_argument, NULL, 'p'},
        {"threads", required_argument, NULL, 't'}, {"max-ranges", required_argument, NULL, 'm'},
        {"help", no_argument, NULL, 'h'},          {0},
    };
    struct settings settings = {
        .bind = "127.0.0.1", .port = "8080", .threads = 4, .max_ranges = 5000000};
    for (int flag; (flag = getopt_long(argc, argv, "", flags, NULL)) != -1;) {
        switch (flag) {
        case 'b':
            settings.bind = optarg;
            break;
        case 'p':
            number_flag("--port", 0, UINT16_MAX);
            settings.port = optarg;
            break;
        case 't':
            settings.threads = number_flag("--threads", 1, 256);
            break;
        case 'm':
            settings.max_ranges = number_flag("--max-ranges", 1, UINT32_MAX);
            break;
        case 'h':
            fputs(usage, stdout);
            exit(EXIT_SUCCESS);
        default:
            errx(EXIT_USAGE, "see --help");
        }
    }
    if (optind != argc - 1)
        errx(EXIT_USAGE, "name one file of ranges; see --help");
    settings.path = argv[optind];
    return settings;
}

static int listen_on(const char *host, const char *port)
{
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
    struct addrinfo *address;
    if (getaddrinfo(host, port, &hints, &address) != 0)
        errx(EXIT_USAGE, "--bind must be a numeric address like 127.0.0.1 or ::1, not '%s'", host);
    const int listener = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK, 0);
    if (listener < 0 ||
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(listener, address->ai_addr, address->ai_addrlen) != 0 ||
        listen(listener, SOMAXCONN) != 0)
        err(EXIT_FAILURE, "cannot listen on %s port %s", host, port);
    freeaddrinfo(address);
    return listener;
}

static void announce(int listener)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    char host[NI_MAXHOST], port[NI_MAXSERV];
    if (getsockname(listener, (struct sockaddr *)&address, &size) != 0 ||
        getnameinfo((struct sockaddr *)&address, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        errx(EXIT_FAILURE, "cannot tell the listening address");
    printf(address.ss_family == AF_INET6 ? "http://[%s]:%s\n" : "http://%s:%s\n", host, port);
    fflush(stdout);
}

static bool load(struct range_table *table, const char *path)
{
    struct range_file file;
    struct problem problem;
    if (!range_file_read(path, &file, &problem)) {
        warnx("%s: %s", path, problem.text);
        return false;
    }
    size_t dropped_edits;
    const int error = range_table_load(table, file.ranges, file.count, &dropped_edits);
    if (error == 0)
        warnx("%s: loaded %zu ranges, dropped %zu edits", path, file.count, dropped_edits);
    else
        warnx("%s: cannot load %zu ranges: %s", path, file.count,
              error == -ENOSPC ? "more than --max-ranges" : strerror(-error));
    range_file_free(&file);
    return error == 0;
}

static void serve(struct range_table *table, const struct settings *settings, int listener,
                  sigset_t *signals)
{
    /* Blocked before the pool starts, so that only sigwait gets them. */
    sigaddset(signals, SIGINT);
    sigaddset(signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, signals, NULL);

    struct MHD_Daemon *daemon = http_start(table, listener, settings->threads);
    if (daemon == NULL)
        errx(EXIT_FAILURE, "cannot start %u threads", settings->threads);
    announce(listener);

    for (int number; sigwait(signals, &number) == 0 && number == SIGHUP;)
        if (!load(table, settings->path))
            warnx("reload failed: the table is unchanged");
    MHD_stop_daemon(daemon); /* joins the pool, so nobody uses the table after this */
}

int main(int argc, char **argv)
{
    const struct settings settings = parse_flags(argc, argv);
    /* First, so that a busy port fails at once and early clients wait for the load. */
    const int listener = listen_on(settings.bind, settings.port);

    /* A SIGHUP during the first load waits its turn. */
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);

    struct range_table *table;
    const int error = range_table_create(&table, settings.max_ranges);
    if (error != 0)
        errx(EXIT_FAILURE, "cannot create the table: %s", strerror(-error));
    const bool loaded = load(table, settings.path);
    if (loaded)
        serve(table, &settings, listener, &signals);
    range_table_destroy(table);
    return loaded ? EXIT_SUCCESS : EXIT_FAILURE;
}
