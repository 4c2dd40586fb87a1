/* SPDX-License-Identifier: MIT */

/* The benchmark's command line. docs/benchmarks.md has the method. */
#include "key_file.h"
#include "stages.h"
#include "string_file.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

static const char usage[] =
    "usage: scripts/bench [MODE...] [OPTION...] [KEY FILE...]\n"
    "\n"
    "Modes, which add up:\n"
    "  quick    a little of everything (the default)\n"
    "  page     every figure of docs/performance.md, on key sets that it makes\n"
    "  targets  the comparisons that have a target, at 4M and 10M keys, and the worst keys\n"
    "  life     traversal, draining, a sliding window and shrinking\n"
    "  full     all peers and workloads, from 1K to 10M keys and from 1 to 64 threads\n"
    "  heap     the library's own heap against jemalloc and mimalloc\n"
    "  atomic   snapshots and commits, and a B-tree behind a rwlock in their place\n"
    "  strings  byte-string keys: words, paths, IPv6 addresses, UUIDs and composite keys\n"
    "  huge     100M keys\n"
    "  smoke    everything at a tiny size, for its checks alone\n"
    "\n"
    "Options take comma-separated lists. They narrow or resize a mode. With no mode, they\n"
    "change the choice of get, all peers, random keys and any files, 4M, 1 thread.\n"
    "  --workloads=  insert memory get get_many floor ceiling scan traverse ycsb_a ... ycsb_f\n"
    "                ycsb_a_zipf ... ycsb_f_zipf scan_after_puts churn pop drain shrink pause\n"
    "                overlays transfer audit load insert_rising get_rising window\n"
    "  --peers=      hbst released binary tbb cds btree judy rbtree bst lfht ck_ht flat\n"
    "                jemalloc jemalloc_huge mimalloc mimalloc_huge\n"
    "                for strings: hbst_bytes btree_string judy_string tbb_string\n"
    "  --keys=       random dense timestamp tied files\n"
    "  --sizes=      such as 1000,100K,4M; a file is always used whole\n"
    "  --threads=    such as 1,2,64; cores; scaling (powers of two up to 64)\n"
    "\n"
    "Your own keys:\n"
    "  FILE            integers, in the SOSD format or as text with one a line\n"
    "  --strings=FILE  byte strings, one a line\n"
    "  --hex=FILE      byte strings, one a line in hexadecimal\n"
    "  ip-ranges       not a file: the starts of real IPv4 and IPv6 ranges, from Debian\n"
    "\n"
    "Google Benchmark's flags work too:\n";

struct command {
    const struct mode *modes[16];
    size_t mode_count;
    struct selection user;
    bool selects, has_strings;
};

/*
 * malloc asks for huge pages, as hbst's heap does, only if told to before the program starts. The
 * same goes for the room that jemalloc needs for its thread-local data, if it is to be loaded
 * later.
 */
#define TUNABLES "glibc.malloc.hugetlb=1:glibc.rtld.optional_static_tls=8192"

static void restart_with_huge_pages(char **argv)
{
    const char *tunables = getenv("GLIBC_TUNABLES");
    if (tunables && strstr(tunables, "glibc.malloc.hugetlb="))
        return;
    char *extended, program[4096] = "";
    if (asprintf(&extended, "%s%s" TUNABLES, tunables ? tunables : "", tunables ? ":" : "") >= 0 &&
        setenv("GLIBC_TUNABLES", extended, 1) == 0 &&
        readlink("/proc/self/exe", program, sizeof program - 1) > 0)
        execv(program, argv);
    die("cannot restart with huge pages for malloc: %s", strerror(errno));
}

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool take_list(struct command *command, const char *argument)
{
    const struct {
        const char *prefix, **list;
    } options[] = {
        {"--workloads=", &command->user.workloads}, {"--peers=", &command->user.peers},
        {"--keys=", &command->user.keys},           {"--sizes=", &command->user.sizes},
        {"--threads=", &command->user.threads},
    };
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        if (starts_with(argument, options[i].prefix)) {
            *options[i].list = argument + strlen(options[i].prefix);
            command->selects = true;
            return true;
        }
    }
    return false;
}

/* Leaves Google Benchmark's flags in argv, and returns the new argc. */
static int parse(int argc, char **argv, struct command *command, struct plan *plan)
{
    int kept = 1;
    for (int i = 1; i < argc; i++) {
        const char *argument = argv[i];
        if (strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0) {
            fputs(usage, stdout);
            gbench_print_flags();
            exit(EXIT_SUCCESS);
        } else if (starts_with(argument, "--benchmark_") || starts_with(argument, "--v=")) {
            argv[kept++] = argv[i];
        } else if (starts_with(argument, "--strings=") || starts_with(argument, "--hex=")) {
            plan_add_source(plan, string_file_read(strchr(argument, '=') + 1, argument[2] == 'h'));
            command->has_strings = true;
        } else if (argument[0] == '-') {
            if (!take_list(command, argument))
                die("unknown option %s; see --help", argument);
        } else if (mode_named(argument)) {
            if (command->mode_count == COUNT_OF(command->modes))
                die("too many modes");
            command->modes[command->mode_count++] = mode_named(argument);
        } else if (access(argument, F_OK) != 0 && errno == ENOENT) {
            die("%s is neither a mode nor a file; see --help", argument);
        } else {
            plan_add_source(plan, key_file_read(argument));
        }
    }
    return kept;
}

/* Returns the first mode's effort. */
static struct gbench_effort make_plan(struct plan *plan, struct command *command)
{
    plan_check_names(plan, &command->user);
    if (command->mode_count == 0 && command->selects) {
        const struct selection own = {command->user.workloads ? "all" : "get", "all",
                                      command->user.keys ? "all" : "random,files", "4M", "1"};
        plan_add(plan, &own, &command->user);
        return mode_named("targets")->effort;
    }
    if (command->mode_count == 0)
        command->modes[command->mode_count++] =
            mode_named(command->has_strings ? "strings" : "quick");
    for (size_t i = 0; i < command->mode_count; i++)
        for (const struct selection *each = command->modes[i]->selections; each->workloads; each++)
            plan_add(plan, each, &command->user);
    return command->modes[0]->effort;
}

/* For the docs, so without directories, or the name of the results file. */
static void describe_command(void)
{
    char text[1024] = "";
    const char *given = getenv("BENCH_COMMAND"); /* from scripts/bench */
    char *words = strdupa(given ? given : "hbst-bench");
    for (const char *word; (word = strsep(&words, " ")) != NULL;) {
        const size_t used = strlen(text);
        if (!starts_with(word, "--benchmark_out"))
            snprintf(text + used, sizeof text - used, used == 0 ? "%s" : " %s",
                     used == 0 || word[0] == '-' ? word : basename(word));
    }
    gbench_add_context("command", text);
}

static void describe_machine(void)
{
    static const struct {
        const char *key, *path, *prefix;
    } facts[] = {
        {"processor", "/proc/cpuinfo", "model name"},
        {"memory", "/proc/meminfo", "MemTotal"},
        {"kernel", "/proc/sys/kernel/osrelease", ""},
        {"huge_pages", "/sys/kernel/mm/transparent_hugepage/enabled", ""},
    };
    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        char text[128];
        read_system_line(facts[i].path, facts[i].prefix, text, sizeof text);
        gbench_add_context(facts[i].key, text);
    }
    gbench_add_context("compiler", BENCH_COMPILER);
    gbench_add_context("hbst", hbst_version());
}

int main(int argc, char **argv)
{
    static struct plan plan;
    restart_with_huge_pages(argv);
    for (size_t i = 0; i < COUNT_OF(key_generators); i++)
        plan_add_source(&plan, key_generators[i]);
    describe_command();
    struct command command = {0};
    argc = parse(argc, argv, &command, &plan);
    struct gbench_effort effort = make_plan(&plan, &command);
    plan_sort(&plan);

    if (!gbench_start(argc, argv, &effort))
        return EXIT_FAILURE;
    describe_machine();
    run_stages(&plan, effort);
    return gbench_finish() ? EXIT_SUCCESS : EXIT_FAILURE;
}
