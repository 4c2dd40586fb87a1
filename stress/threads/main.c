/* SPDX-License-Identifier: MIT */

/*
 * Runs stress cases until the time is up or one fails. Each runs in a process of its own, so that a
 * crash, a sanitizer's report and a hang are all pinned on their case.
 */
#include <getopt.h>
#include <inttypes.h>
#include <signal.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>

#include "trial.h"

#define CASES_PER_SEED UINT64_C(1000000)
#define LONGEST_CASE_SECONDS 0.5

struct settings {
    uint64_t milliseconds;
    uint64_t first_case;
    bool repeat;
    unsigned patience;
};

static _Noreturn void usage(const char *program)
{
    fprintf(stderr,
            "usage: %s [OPTION]...\n"
            "  --milliseconds N  run about this long, and at least %d cases (1000)\n"
            "  --seed N          run the Nth series of cases (0)\n"
            "  --case N          run this one case, over and over\n"
            "  --patience N      call it a hang when a round takes N seconds (120)\n",
            program, SCENARIO_CYCLE);
    exit(2);
}

static struct settings read_settings(int argc, char **argv)
{
    static const struct option options[] = {{"milliseconds", required_argument, NULL, 'm'},
                                            {"seed", required_argument, NULL, 's'},
                                            {"case", required_argument, NULL, 'c'},
                                            {"patience", required_argument, NULL, 'p'},
                                            {0}};
    struct settings settings = {.milliseconds = 1000, .patience = 120};
    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (option == '?')
            usage(argv[0]);
        const uint64_t number = parse_number(optarg);
        if (option == 'm') {
            settings.milliseconds = number;
        } else if (option == 'p') {
            settings.patience = (unsigned)MIN(number, UINT_MAX);
        } else {
            settings.repeat = option == 'c';
            settings.first_case = settings.repeat ? number : number * CASES_PER_SEED;
        }
    }
    if (optind != argc)
        usage(argv[0]);
    return settings;
}

static bool run_case(uint64_t number, double seconds, unsigned patience)
{
    const struct scenario scenario = scenario_of(number);
    const pid_t child = fork();
    REQUIRE(child >= 0);
    int status = 0;
    if (child == 0) {
        trial_run(&scenario, seconds, patience);
        exit(EXIT_SUCCESS);
    }
    REQUIRE(waitpid(child, &status, 0) == child);

    printf("%s case %-8" PRIu64 " ", status == 0 ? "ok  " : "FAIL", number);
    scenario_print(&scenario, stdout);
    if (WIFSIGNALED(status))
        printf(": %s", WTERMSIG(status) == SIGALRM ? "hung" : strsignal(WTERMSIG(status)));
    putchar('\n');
    fflush(stdout);
    return status == 0;
}

int main(int argc, char **argv)
{
    const struct settings settings = read_settings(argc, argv);
    const double seconds = (double)settings.milliseconds / 1000;
    const double deadline = seconds_now() + seconds;
    const double case_seconds = MIN(seconds / SCENARIO_CYCLE, LONGEST_CASE_SECONDS);
    for (uint64_t i = 0; i < SCENARIO_CYCLE || seconds_now() < deadline; i++)
        if (!run_case(settings.first_case + (settings.repeat ? 0 : i), case_seconds,
                      settings.patience))
            return EXIT_FAILURE;
    return EXIT_SUCCESS;
}
