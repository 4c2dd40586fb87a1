/* SPDX-License-Identifier: MIT */

/*
 * A program as a user would write it, with plain fields in values from malloc. ThreadSanitizer must
 * find nothing in the correct one, and must still report each of the planted mistakes.
 */
#include <sched.h>
#include <stdatomic.h>

#include "harness.h"
#include "random.h"
#include "vector.h"

enum { THREADS = 4, KEYS = 64, CALLS = 1500, SCAN = 8 };

struct session {
    uint64_t key;
    uint64_t visits;
};

struct program {
    struct hbst *tree;
    const struct flavor *flavor;
    bool deferred; /* frees through hbst_defer, not release */
    bool own_lock; /* takes the flavor's read lock, not hbst_read_lock */
};

static struct session *new_session(uint64_t key)
{
    struct session *session = must_have(malloc(sizeof *session));
    *session = (struct session){.key = key};
    return session;
}

static void release_session(void *session, void *context)
{
    (void)context;
    free(session);
}

static int read_session(uint64_t key, void *value, void *context)
{
    (void)context;
    const struct session *session = value;
    REQUIRE(session->key == key);
    return 0;
}

static void create_tree(struct program *program, enum hbst_shape shape)
{
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.shape = shape;
    options.rcu = program->flavor->option;
    options.release = program->deferred ? NULL : release_session;
    flavor_enter(program->flavor);
    REQUIRE(hbst_create(&program->tree, &options) == 0);
}

static void discard(const struct program *program, struct hbst_entry entry)
{
    read_session(entry.key, entry.value, NULL);
    if (program->deferred)
        REQUIRE(hbst_defer(program->tree, free, entry.value) == 0);
}

static void use_tree(const struct program *program, uint64_t *seed)
{
    struct hbst *tree = program->tree;
    struct hbst_entry entry = {.key = random_below(seed, KEYS)};
    struct hbst_entry entries[SCAN];
    switch (random_below(seed, 8)) {
    case 0:
        if (hbst_get(tree, entry.key, &entry.value))
            read_session(entry.key, entry.value, NULL);
        break;
    case 1:
        for (size_t i = hbst_scan(tree, entry.key, KEYS, entries, SCAN); i-- > 0;)
            read_session(entries[i].key, entries[i].value, NULL);
        break;
    case 2:
        hbst_for_each_reverse(tree, 0, entry.key, read_session, NULL);
        break;
    case 3:
        if (hbst_remove(tree, entry.key, &entry.value) == 0)
            discard(program, entry);
        break;
    case 4:
        if (hbst_pop_first(tree, entry.key, &entry) == 0)
            discard(program, entry);
        break;
    default:
        if (hbst_put(tree, entry.key, new_session(entry.key), &entry.value) == 1)
            discard(program, entry);
    }
}

static void serve(unsigned index, void *context)
{
    const struct program *program = context;
    const struct rcu_flavor_struct *rcu = program->flavor->rcu;
    uint64_t seed = index;
    for (unsigned i = 1; i <= CALLS; i++) {
        if (program->own_lock) {
            rcu->read_lock();
            use_tree(program, &seed);
            /* TSan cannot see liburcu's unlock. This empty section tells it the same. */
            hbst_read_lock(program->tree);
            hbst_read_unlock(program->tree);
            rcu->read_unlock();
        } else {
            hbst_read_lock(program->tree);
            use_tree(program, &seed);
            hbst_read_unlock(program->tree);
        }
        rcu->read_quiescent_state();
        if (i % (CALLS / 5) == 0)
            REQUIRE(hbst_barrier(program->tree) == 0);
    }
}

static void run_correctly(struct program program, enum hbst_shape shape)
{
    create_tree(&program, shape);
    team_run(program.flavor, THREADS, serve, &program);
    for (struct hbst_entry entry; hbst_pop_last(program.tree, 0, &entry) == 0;)
        if (program.deferred)
            free(entry.value);
    REQUIRE(hbst_destroy(program.tree) == 0);
    flavor_leave(program.flavor);
}

static void count_a_visit(struct hbst *tree)
{
    void *value = NULL;
    hbst_read_lock(tree);
    REQUIRE(hbst_get(tree, 1, &value));
    ((struct session *)value)->visits++;
    hbst_read_unlock(tree);
}

static void read_without_the_lock(struct hbst *tree)
{
    void *value = NULL;
    REQUIRE(hbst_get(tree, 1, &value));
    read_session(1, value, NULL);
}

static void free_at_once(struct hbst *tree)
{
    void *value = NULL;
    REQUIRE(hbst_remove(tree, 1, &value) == 0);
    free(value);
}

static void free_after_a_grace_period(struct hbst *tree)
{
    void *value = NULL;
    REQUIRE(hbst_remove(tree, 1, &value) == 0);
    REQUIRE(hbst_defer(tree, free, value) == 0);
    REQUIRE(hbst_barrier(tree) == 0);
}

/* Two threads take one turn each. Nothing goes wrong in this order, but nothing enforces it. */
static const struct mistake {
    const char *name;
    void (*turns[2])(struct hbst *tree);
} mistakes[] = {
    {"race", {count_a_visit, count_a_visit}},
    {"early-free", {count_a_visit, free_at_once}},
    {"no-lock", {read_without_the_lock, free_after_a_grace_period}},
};

struct play {
    const struct mistake *mistake;
    struct hbst *tree;
    _Atomic unsigned turn; /* relaxed, so that it orders nothing in TSan's eyes */
};

static void await_turn(struct play *play, unsigned turn)
{
    while (atomic_load_explicit(&play->turn, memory_order_relaxed) < turn)
        sched_yield();
}

static void take_turn(unsigned index, void *context)
{
    struct play *play = context;
    /* A first call takes locks, and a busy reclaimer passes order on: get both over with. */
    REQUIRE(hbst_put(play->tree, 2 + index, NULL, NULL) == 0);
    REQUIRE(hbst_remove(play->tree, 2 + index, NULL) == 0);
    REQUIRE(hbst_barrier(play->tree) == 0);
    atomic_fetch_add_explicit(&play->turn, 1, memory_order_relaxed);
    await_turn(play, 2 + index);
    play->mistake->turns[index](play->tree);
    atomic_fetch_add_explicit(&play->turn, 1, memory_order_relaxed);
    await_turn(play, 4);
}

static void run_mistake(const struct mistake *mistake)
{
    struct program program = {.flavor = &flavors[0], .deferred = true};
    create_tree(&program, HBST_WIDE);
    REQUIRE(hbst_insert(program.tree, 1, new_session(1), NULL) == 0);
    struct play play = {.mistake = mistake, .tree = program.tree};
    team_run(program.flavor, 2, take_turn, &play);
    REQUIRE(hbst_destroy(program.tree) == 0);
}

int main(int argc, char **argv)
{
    const char *mode = argc == 2 ? argv[1] : "";
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        if (strcmp(mode, mistakes[i].name) == 0) {
            run_mistake(&mistakes[i]);
            return EXIT_SUCCESS;
        }
    }
    const bool own_lock = strcmp(mode, "own-lock") == 0;
    if (!own_lock && strcmp(mode, "correct") != 0) {
        fprintf(stderr, "usage: %s correct|own-lock|race|early-free|no-lock\n", argv[0]);
        return 2;
    }
    for (size_t flavor = 0; flavor < FLAVOR_COUNT; flavor++)
        for (enum hbst_shape shape = HBST_WIDE; shape <= HBST_BINARY; shape++)
            for (int deferred = 0; deferred <= 1; deferred++)
                run_correctly((struct program){NULL, &flavors[flavor], deferred, own_lock}, shape);
    return EXIT_SUCCESS;
}
