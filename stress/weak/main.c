/* SPDX-License-Identifier: MIT */

/* Explores one scenario. scripts/weak-memory has the list of what to run. */
#include <stdlib.h>

#include "scenarios.h"
#include "world.h"

static const struct scenario *scenario;
static unsigned unfinished;

static void set_up(void)
{
    world_reset();
    scenario_begin(scenario);
    if (scenario->set_up != NULL)
        scenario->set_up();
}

static void *play(void *index)
{
    scenario->threads[(uintptr_t)index]();
    if (--unfinished == 0 && scenario->has_reclaimer)
        world_stop_reclaimer();
    return NULL;
}

static void first_thread(void)
{
    if (scenario->has_reclaimer)
        world_start_reclaimer();
    for (unfinished = 1; unfinished < MACHINE_THREADS - 1 && scenario->threads[unfinished] != NULL;)
        machine_start(play, (void *)(uintptr_t)unfinished++);
    play(0);
}

static void check(void)
{
    if (scenario->check != NULL)
        scenario->check();
}

static _Noreturn void refuse(const char *remark)
{
    fprintf(stderr,
            "%s\nusage: weak SCENARIO strict|stale SEARCH [FUNCTION relaxed|acq_rel]\n"
            "SEARCH is a bound on preemptions, below 10, or else a number of seeded runs.\n",
            remark);
    exit(2);
}

static bool is_second(const char *word, const char *first, const char *second)
{
    if (strcmp(word, first) != 0 && strcmp(word, second) != 0)
        refuse("Unknown mode or order.");
    return strcmp(word, second) == 0;
}

int main(int argc, char **argv)
{
    if (argc != 4 && argc != 6)
        refuse("Runs a scenario under C11's memory model, with one function weakened if named.");
    for (scenario = scenarios; strcmp(scenario->name, argv[1]) != 0;)
        if ((++scenario)->name == NULL)
            refuse("No scenario has that name.");
    const unsigned number = (unsigned)strtoul(argv[3], NULL, 10);
    const struct machine_search search = {
        .preemptions = number,
        .seeded_runs = number < 10 ? 0 : number,
        .has_stale_links = is_second(argv[2], "strict", "stale"),
        .weakened = argv[4],
        .keeps_acquire_release = argc == 6 && is_second(argv[5], "relaxed", "acq_rel"),
    };
    const struct machine_program program = {set_up, first_thread, check, world_suspend,
                                            world_resume};
    printf("%lu runs\n", machine_explore(&program, &search));
    fflush(stdout);
    if (argc == 6 && !machine_has_weakened())
        refuse("The scenario made no atomic access in that function.");
    return EXIT_SUCCESS;
}
