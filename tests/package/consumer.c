/* SPDX-License-Identifier: MIT */

/* A user's program, which sees only what is installed. It needs threads and the reclaimer, so a
 * library that is missing from the link shows. Prints the version. */
#include <hbst.h>

#include <pthread.h>
#include <stdlib.h>

enum { WRITERS = 2, KEYS_PER_WRITER = 1000, KEYS = WRITERS * KEYS_PER_WRITER };

struct writer {
    pthread_t thread;
    struct hbst *tree;
    uint64_t first_key;
};

static void require(bool holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "consumer: %s went wrong\n", what);
        exit(EXIT_FAILURE);
    }
}

static void mark_released(void *value, void *context)
{
    (void)context;
    *(bool *)value = true;
}

static bool released[KEYS];

static void *insert_keys(void *argument)
{
    const struct writer *writer = argument;
    for (uint64_t key = writer->first_key; key < KEYS; key += WRITERS)
        require(hbst_insert(writer->tree, key, &released[key], NULL) == 0, "hbst_insert");
    return NULL;
}

static void use_tree(enum hbst_shape shape)
{
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.shape = shape;
    options.release = mark_released;
    struct hbst *tree;
    require(hbst_create(&tree, &options) == 0, "hbst_create");
    memset(released, 0, sizeof released);

    struct writer writers[WRITERS];
    for (size_t i = 0; i < WRITERS; i++) {
        writers[i] = (struct writer){.tree = tree, .first_key = i};
        require(pthread_create(&writers[i].thread, NULL, insert_keys, &writers[i]) == 0,
                "pthread_create");
    }
    for (size_t i = 0; i < WRITERS; i++)
        require(pthread_join(writers[i].thread, NULL) == 0, "pthread_join");

    struct hbst_stats stats = HBST_STATS_INIT;
    require(hbst_get_stats(tree, &stats) == 0 && stats.keys == KEYS, "hbst_get_stats");

    struct hbst_entry entry;
    require(hbst_remove(tree, 7, NULL) == 0, "hbst_remove");
    require(hbst_floor(tree, 7, &entry) && entry.value == &released[6], "hbst_floor");
    require(hbst_barrier(tree) == 0 && released[7] && !released[6], "hbst_barrier");
    require(hbst_destroy(tree) == 0 && released[6], "hbst_destroy");
}

int main(void)
{
    use_tree(HBST_WIDE);
    use_tree(HBST_BINARY);
    puts(hbst_version());
    return EXIT_SUCCESS;
}
