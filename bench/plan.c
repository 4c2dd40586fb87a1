/* SPDX-License-Identifier: MIT */

#include "plan.h"

#include <ctype.h>
#include <stdlib.h>

enum { MAX_THREADS = 1024, SCALING_THREADS = 64, MAX_NUMBERS = 64 };

/* Lists are walked in place: an item ends at a comma. */
static size_t item_length(const char *item)
{
    return strcspn(item, ",");
}

static const char *next_item(const char *item)
{
    const char *comma = strchr(item, ',');
    return comma ? comma + 1 : NULL;
}

static bool item_is(const char *item, const char *name)
{
    return item_length(item) == strlen(name) && strncmp(item, name, strlen(name)) == 0;
}

/* A missing list has everything. */
static bool list_has(const char *list, const char *name)
{
    for (const char *item = list; item; item = next_item(item))
        if (item_is(item, name) || item_is(item, "all"))
            return true;
    return !list;
}

static bool list_has_source(const char *list, const struct key_source *source)
{
    return list_has(list, source->name) || (!source->generate && list_has(list, "files"));
}

struct numbers {
    size_t values[MAX_NUMBERS], count;
};

static void append(struct numbers *numbers, size_t value)
{
    if (numbers->count == MAX_NUMBERS)
        die("a list may have at most %d numbers", MAX_NUMBERS);
    numbers->values[numbers->count++] = value;
}

static size_t parse_number(const char *item, const char *option, size_t least, size_t most)
{
    char *end;
    double value = strtod(item, &end);
    const int suffix = toupper((unsigned char)*end);
    if (suffix == 'K' || suffix == 'M') {
        value *= suffix == 'K' ? 1e3 : 1e6;
        end++;
    }
    if (item_length(end) != 0 || !(value >= (double)least && value <= (double)most))
        die("--%s: \"%.*s\" is not a number from %zu to %zu", option, (int)item_length(item), item,
            least, most);
    return (size_t)value;
}

static struct numbers parse_sizes(const char *list)
{
    struct numbers sizes = {0};
    for (const char *item = list; item; item = next_item(item))
        append(&sizes, parse_number(item, "sizes", MIN_KEYS, MAX_KEYS));
    return sizes;
}

static struct numbers parse_threads(const char *list)
{
    struct numbers threads = {0};
    for (const char *item = list; item; item = next_item(item)) {
        const bool scaling = item_is(item, "scaling");
        for (size_t n = 1; scaling && (n <= SCALING_THREADS || n < usable_cores()); n *= 2)
            append(&threads, n);
        append(&threads, scaling || item_is(item, "cores")
                             ? usable_cores()
                             : parse_number(item, "threads", 1, MAX_THREADS));
    }
    return threads;
}

void plan_add_source(struct plan *plan, struct key_source source)
{
    if (plan->source_count == MAX_SOURCES)
        die("too many key files");
    for (size_t i = 0; i < plan->source_count; i++)
        if (strcmp(plan->sources[i].name, source.name) == 0)
            die("two key sets are called %s; rename the file", source.name);
    plan->sources[plan->source_count++] = source;
}

/* No new strings can be drawn, so a workload on them must make do with those of the set. */
static bool keys_suit(const struct key_source *source, const struct workload *workload,
                      const struct peer *peer)
{
    if (source->strings == NULL)
        return !(peer->abilities & CAN_STRINGS);
    return (peer->abilities & source->needs) == source->needs && workload->mix.other != OP_INSERT;
}

static void add_variants(struct plan *plan, struct benchmark benchmark, const struct numbers *sizes,
                         const struct numbers *threads)
{
    struct trial *trial = &benchmark.trial;
    const struct key_source *source = benchmark.source;
    if (!source->generate && (trial->workload->traits & TRAIT_KEYLESS))
        return;
    if (!keys_suit(source, trial->workload, peers[benchmark.peer]))
        return;
    for (size_t i = 0; i < sizes->count * threads->count; i++) {
        trial->size = source->generate ? sizes->values[i / threads->count] : source->file_count;
        trial->threads = (unsigned)threads->values[i % threads->count];
        if (!workload_suits(trial->workload, peers[benchmark.peer], trial->size, trial->threads))
            continue;
        plan->benchmarks = reallocarray(plan->benchmarks, plan->count + 1, sizeof benchmark);
        if (!plan->benchmarks)
            die("out of memory for the plan");
        plan->benchmarks[plan->count++] = benchmark;
    }
}

void plan_add(struct plan *plan, const struct selection *selection, const struct selection *user)
{
    const struct numbers sizes = parse_sizes(user->sizes ? user->sizes : selection->sizes);
    const struct numbers threads =
        parse_threads(user->threads ? user->threads : selection->threads);
    for (size_t i = 0; i < plan->source_count; i++) {
        const struct key_source *source = &plan->sources[i];
        if (!list_has_source(selection->keys, source) || !list_has_source(user->keys, source))
            continue;
        for (const struct workload *workload = workloads; workload->name; workload++) {
            if (!list_has(selection->workloads, workload->name) ||
                !list_has(user->workloads, workload->name))
                continue;
            for (size_t peer = 0; peers[peer]; peer++)
                if (list_has(selection->peers, peers[peer]->name) &&
                    list_has(user->peers, peers[peer]->name))
                    add_variants(plan, (struct benchmark){source, peer, {.workload = workload}},
                                 &sizes, &threads);
        }
    }
}

static int compare_benchmarks(const void *left, const void *right)
{
    const struct benchmark *a = left, *b = right;
    const ptrdiff_t differences[] = {
        a->source - b->source,
        (ptrdiff_t)a->trial.size - (ptrdiff_t)b->trial.size,
        a->trial.workload - b->trial.workload,
        (ptrdiff_t)a->peer - (ptrdiff_t)b->peer,
        (ptrdiff_t)a->trial.threads - (ptrdiff_t)b->trial.threads,
    };
    for (size_t i = 0; i < COUNT_OF(differences); i++)
        if (differences[i] != 0)
            return differences[i] < 0 ? -1 : 1;
    return 0;
}

void plan_sort(struct plan *plan)
{
    if (plan->count == 0)
        die("nothing to run: no chosen peer can do a chosen workload on those keys and threads");
    struct benchmark *benchmarks = plan->benchmarks;
    qsort(benchmarks, plan->count, sizeof *benchmarks, compare_benchmarks);
    size_t kept = 1;
    for (size_t i = 1; i < plan->count; i++)
        if (compare_benchmarks(&benchmarks[i], &benchmarks[kept - 1]) != 0)
            benchmarks[kept++] = benchmarks[i];
    plan->count = kept;
}

/* The names that a list may have, as a list. */
struct choices {
    char list[4096];
};

static void offer(struct choices *choices, const char *name)
{
    const size_t used = strlen(choices->list);
    snprintf(choices->list + used, sizeof choices->list - used, ",%s", name);
}

static void check_list(const char *option, const char *list, const struct choices *choices)
{
    for (const char *item = list; item; item = next_item(item)) {
        const char *choice = choices->list;
        while (choice && (item_length(choice) != item_length(item) ||
                          strncmp(choice, item, item_length(item)) != 0))
            choice = next_item(choice);
        if (!choice)
            die("--%s: this build has no \"%.*s\"; choose from %s", option, (int)item_length(item),
                item, choices->list);
    }
}

void plan_check_names(const struct plan *plan, const struct selection *user)
{
    struct choices workload_names = {"all"}, peer_names = {"all"}, key_names = {"all,files"};
    for (const struct workload *workload = workloads; workload->name; workload++)
        offer(&workload_names, workload->name);
    for (size_t i = 0; peers[i]; i++)
        offer(&peer_names, peers[i]->name);
    for (size_t i = 0; i < plan->source_count; i++)
        offer(&key_names, plan->sources[i].name);
    check_list("workloads", user->workloads, &workload_names);
    check_list("peers", user->peers, &peer_names);
    check_list("keys", user->keys, &key_names);
}
