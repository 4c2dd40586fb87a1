/* SPDX-License-Identifier: MIT */

/*
 * Thins a large tree of each shape and then does nothing. What was given back must stay given back,
 * though the kernel's khugepaged refills any range that it may, within minutes.
 */
#include <stdlib.h>
#include <unistd.h>

#include "harness.h"

enum { KEYS = 8000000, RUN = 5000, KEPT_OF_A_RUN = RUN / 50, SETTLING_SECONDS = 3, REPORTS = 10 };
enum { ALLOWED_RISE = 1 << 20 };

static struct hbst *filled_tree(enum hbst_shape shape)
{
    struct hbst *tree;
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.shape = shape;
    REQUIRE(hbst_create(&tree, &options) == 0);
    for (uint64_t key = 0; key < KEYS; key++)
        REQUIRE(hbst_insert(tree, key, NULL, NULL) == 0);
    return tree;
}

static void thin(struct hbst *tree)
{
    for (uint64_t first = 0; first < KEYS; first += RUN)
        REQUIRE(hbst_remove_range(tree, first + KEPT_OF_A_RUN, first + RUN - 1, NULL) == 0);
}

static void finish(struct hbst *tree)
{
    for (uint64_t key = 0; key < KEYS; key++)
        REQUIRE(hbst_get(tree, key, NULL) == (key % RUN < KEPT_OF_A_RUN));
    REQUIRE(hbst_destroy(tree) == 0);
}

/* Returns the most that was resident. */
static size_t idle_for(uint64_t seconds)
{
    size_t most = 0;
    for (uint64_t second = 1; second <= seconds; second++) {
        sleep(1);
        const size_t resident = resident_bytes();
        most = resident > most ? resident : most;
        if (second % (seconds / REPORTS + 1) == 0) {
            printf("%6.0f s  %7.1f MiB resident\n", (double)second, (double)resident / MIB);
            fflush(stdout);
        }
    }
    return most;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage: %s SECONDS\n", argv[0]);
        return 2;
    }
    const uint64_t seconds = parse_number(argv[1]);
    struct hbst *trees[] = {filled_tree(HBST_WIDE), filled_tree(HBST_BINARY)};
    const size_t full = resident_bytes();
    thin(trees[0]);
    thin(trees[1]);
    sleep(SETTLING_SECONDS);
    const size_t thinned = resident_bytes(), most = idle_for(seconds);
    finish(trees[0]);
    finish(trees[1]);

    const bool holds = thinned < full / 2 && most <= thinned + ALLOWED_RISE;
    printf("Resident memory: %.1f MiB full, %.1f MiB thinned, at most %.1f MiB at rest: %s.\n",
           (double)full / MIB, (double)thinned / MIB, (double)most / MIB,
           holds ? "level" : "NOT level");
    return holds ? EXIT_SUCCESS : EXIT_FAILURE;
}
