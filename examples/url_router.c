/* SPDX-License-Identifier: MIT */

/*
 * Routes URL paths to the backend that is mounted at their longest prefix. Any thread may route
 * while others mount and unmount. Every mount point ends in a slash, so /api/ does not take
 * /apiary.
 */
#include <err.h>
#include <hbst.h>
#include <stdlib.h>

static struct hbst *routes;

static void release_backend(void *backend, void *context)
{
    (void)context;
    free(backend);
}

static void mount(const char *point, const char *backend)
{
    char *copy = strdup(backend);
    if (copy == NULL || hbst_bytes_put(routes, point, strlen(point), copy, NULL) < 0)
        errx(EXIT_FAILURE, "cannot mount %s", point);
}

/* Writes the backend's name, and the part of the path that is left for it. */
static void route(const char *path, char *answer, size_t capacity)
{
    size_t matched;
    void *backend;
    hbst_read_lock(routes); /* an unmount must not free the backend while it is in use */
    if (hbst_bytes_longest_prefix(routes, path, strlen(path), &matched, &backend))
        snprintf(answer, capacity, "%s /%s", (const char *)backend, path + matched);
    else
        snprintf(answer, capacity, "not found");
    hbst_read_unlock(routes);
}

static struct hbst_bytes_range all_under(const char *point)
{
    return (struct hbst_bytes_range){.prefix = point, .prefix_size = strlen(point)};
}

static int print_mount(const void *point, size_t size, void *backend, void *context)
{
    (void)context;
    printf("  %-24.*s %s\n", (int)size, (const char *)point, (const char *)backend);
    return 0;
}

static void expect(const char *path, const char *wanted)
{
    char answer[256];
    route(path, answer, sizeof answer);
    printf("%-26s %s\n", path, answer);
    if (strcmp(answer, wanted) != 0)
        errx(EXIT_FAILURE, "expected %s", wanted);
}

int main(void)
{
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.key_type = HBST_KEYS_BYTES;
    options.release = release_backend;
    if (hbst_create(&routes, &options) != 0)
        errx(EXIT_FAILURE, "cannot create the tree");

    mount("/", "pages");
    mount("/api/", "gateway");
    mount("/api/v1/", "old-api");
    mount("/api/v1/users/", "old-users");
    mount("/api/v2/users/", "users");
    expect("/api/v2/users/42", "users /42");
    expect("/api/v1/orders", "old-api /orders");
    expect("/apiary", "pages /apiary");
    expect("*", "not found");

    puts("Mounted under /api/:");
    const struct hbst_bytes_range api = all_under("/api/");
    hbst_bytes_for_each(routes, &api, print_mount, NULL);

    size_t removed;
    const struct hbst_bytes_range old_api = all_under("/api/v1/");
    if (hbst_bytes_remove_range(routes, &old_api, &removed) != 0)
        errx(EXIT_FAILURE, "cannot unmount");
    printf("Unmounted %zu under /api/v1/.\n", removed);
    expect("/api/v1/users/42", "gateway /v1/users/42");

    return hbst_destroy(routes) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
