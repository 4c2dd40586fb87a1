/* SPDX-License-Identifier: MIT */

/* Explores each scenario on each shape, in a process of its own so that a crash fails only that. */
#include <ctype.h>
#include <fnmatch.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>

#include "explore.h"
#include "failure.h"
#include "run.h"
#include "scenarios.h"

enum { GENERATED_BATCHES = 10, SCRIPTS_PER_BATCH = 25, LARGEST_NUMBER = 1000000 };

struct settings {
    uint64_t effort, seed, jobs;
    const char *only, *shape, *script;
    bool stops_at_failure, replays;
    struct plan plan;
};

/* One scenario on one shape, or if it has no text, one batch of generated ones. */
struct job {
    struct scenario scenario;
    enum kind kind;
    uint64_t batch;
};

struct score {
    uint64_t running, passed, failed;
    _Atomic uint64_t *runs; /* shared with the jobs */
};

static _Noreturn void usage(const char *remark)
{
    fprintf(stderr,
            "%s\n"
            "usage: schedule [OPTION]...\n"
            "  --effort N      try about N times as many schedules and scripts (1)\n"
            "  --seed N        another series of seeded schedules and generated scripts (0)\n"
            "  --only PATTERN  the scenarios whose names match, such as 'widen*' or 'generated*'\n"
            "  --shape SHAPE   wide, binary or bytes (all)\n"
            "  --script TEXT   a scenario of your own, such as 'insert 1 | remove 1 | get 1'\n"
            "  --replay PLAN   with --script and --shape: run this one schedule\n"
            "  --jobs N        processes at a time (one for each core)\n"
            "  --fail-fast     start no scenario after one has failed\n",
            remark);
    exit(2);
}

static uint64_t read_number(const char *text, uint64_t least)
{
    char *end;
    const uint64_t number = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end != '\0' || number < least || number > LARGEST_NUMBER)
        usage("A number must be from 1, or for a seed 0, to 1000000.");
    return number;
}

static void read_option(struct settings *settings, int option)
{
    switch (option) {
    case 'e':
        settings->effort = read_number(optarg, 1);
        break;
    case 'd':
        settings->seed = read_number(optarg, 0);
        break;
    case 'j':
        settings->jobs = read_number(optarg, 1);
        break;
    case 'o':
        settings->only = optarg;
        break;
    case 'h':
        settings->shape = optarg;
        break;
    case 's':
        settings->script = optarg;
        break;
    case 'f':
        settings->stops_at_failure = true;
        break;
    case 'r':
        settings->replays = true;
        if (!plan_parse(&settings->plan, optarg))
            usage("--replay takes a plan as a failure prints it.");
        break;
    case 'u':
        usage("Runs the tiny library's calls under chosen schedules. See docs/testing.md.");
    default:
        usage("Unknown option.");
    }
}

static struct settings read_settings(int argc, char **argv)
{
    static const struct option options[] = {
        {"effort", required_argument, NULL, 'e'}, {"seed", required_argument, NULL, 'd'},
        {"jobs", required_argument, NULL, 'j'},   {"only", required_argument, NULL, 'o'},
        {"shape", required_argument, NULL, 'h'},  {"script", required_argument, NULL, 's'},
        {"replay", required_argument, NULL, 'r'}, {"fail-fast", no_argument, NULL, 'f'},
        {"help", no_argument, NULL, 'u'},         {0}};
    struct settings settings = {.effort = 1,
                                .jobs = (uint64_t)MAX(sysconf(_SC_NPROCESSORS_ONLN), 1),
                                .only = "*",
                                .shape = "*"};
    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;)
        read_option(&settings, option);
    if (optind != argc)
        usage("Unexpected argument.");
    if (settings.replays && (settings.script == NULL || strchr(settings.shape, '*') != NULL))
        usage("--replay needs --script and --shape.");
    return settings;
}

static const struct script *parse(const char *text, enum kind kind)
{
    static struct script script;
    const char *error = script_parse(&script, text, kind);
    if (error != NULL) {
        fprintf(stderr, "Bad script, %s: %s\n", error, text);
        exit(2);
    }
    return &script;
}

static void explore_batch(const struct settings *settings, const struct job *job,
                          struct findings *findings)
{
    const uint64_t scripts = SCRIPTS_PER_BATCH * settings->effort;
    for (uint64_t i = 0; i < scripts; i++) {
        const uint64_t seed = settings->seed << 40 | (i * GENERATED_BATCHES + job->batch);
        const struct effort effort = {.least_bound = 1,
                                      .exhaustive_runs = 1000,
                                      .random_runs = 300,
                                      .stop_seeds = 1,
                                      .turn_runs = 32,
                                      .seed = seed};
        char text[MAX_SCRIPT_TEXT];
        scenario_generate(seed, text);
        explore(parse(text, job->kind), &effort, findings);
    }
}

static uint64_t do_job(const struct settings *settings, const struct job *job)
{
    const struct effort effort = {.least_bound = 2,
                                  .exhaustive_runs = 20000 * settings->effort,
                                  .random_runs = 2000 * settings->effort,
                                  .stop_seeds = 4 * settings->effort,
                                  .turn_runs = 1024 * settings->effort,
                                  .pairs_sites = true,
                                  .seed = settings->seed};
    struct findings findings = {0};
    run_prepare();
    if (job->scenario.text == NULL)
        explore_batch(settings, job, &findings);
    else if (settings->replays)
        findings = (struct findings){
            .runs = 1,
            .longest_run =
                run_script(parse(job->scenario.text, job->kind), &settings->plan)->steps};
    else
        explore(parse(job->scenario.text, job->kind), &effort, &findings);

    printf("ok   %-6s %-31s %8" PRIu64 " runs of up to %4zu steps", kind_names[job->kind],
           job->scenario.name, findings.runs, findings.longest_run);
    if (job->scenario.text != NULL && findings.is_complete)
        printf(", every schedule");
    else if (job->scenario.text != NULL && findings.bound > 0)
        printf(", all with %u preemptions", findings.bound);
    putchar('\n');
    return findings.runs;
}

static void await_job(struct score *score)
{
    int status = 1;
    wait(&status);
    score->running--;
    *(status == 0 ? &score->passed : &score->failed) += 1;
}

static void start_job(const struct settings *settings, struct job job, struct score *score)
{
    for (job.kind = 0; job.kind < KIND_COUNT; job.kind++) {
        if (fnmatch(settings->only, job.scenario.name, 0) != 0 ||
            fnmatch(settings->shape, kind_names[job.kind], 0) != 0)
            continue;
        if (score->running == settings->jobs)
            await_job(score);
        if (settings->stops_at_failure && score->failed > 0)
            return;
        /* A replay stays in this process, where a debugger is. */
        const pid_t child = settings->replays ? 0 : fork();
        if (child < 0)
            fail("fork failed");
        if (child > 0) {
            score->running++;
            continue;
        }
        failure_name_case(job.scenario.name);
        *score->runs += do_job(settings, &job);
        exit(EXIT_SUCCESS);
    }
}

static void start_all(const struct settings *settings, struct score *score)
{
    for (size_t i = 0; i < scenario_count; i++)
        start_job(settings, (struct job){.scenario = scenarios[i]}, score);
    for (unsigned batch = 0; batch < GENERATED_BATCHES; batch++) {
        char name[32];
        snprintf(name, sizeof name, "generated-%u", batch);
        start_job(settings, (struct job){.scenario.name = name, .batch = batch}, score);
    }
}

int main(int argc, char **argv)
{
    const struct settings settings = read_settings(argc, argv);
    struct score score = {.runs = mmap(NULL, sizeof *score.runs, PROT_READ | PROT_WRITE,
                                       MAP_SHARED | MAP_ANONYMOUS, -1, 0)};
    if (score.runs == MAP_FAILED)
        fail("mmap failed");
    /* Each job's output is then one write, even on a terminal, and does not mix with another's. */
    static char buffer[1 << 16];
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    if (settings.script != NULL) {
        parse(settings.script, KIND_WIDE);
        start_job(&settings, (struct job){.scenario = {"script", settings.script}}, &score);
    } else {
        start_all(&settings, &score);
    }
    while (score.running > 0)
        await_job(&score);
    if (score.passed + score.failed == 0)
        usage("No scenario has that name and shape.");
    printf("%" PRIu64 " runs\n%" PRIu64 " passed, %" PRIu64 " failed\n", *score.runs, score.passed,
           score.failed);
    return score.failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
