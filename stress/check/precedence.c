/* SPDX-License-Identifier: MIT */

#include "precedence.h"

#include <sys/param.h>

/* A group, or a step that is in none. */
struct event {
    struct span span;
    size_t waits_for;
    VECTOR(size_t) followers;
};

struct graph {
    struct event *events;
    size_t count;
};

static size_t event_of(const struct key_record *record, size_t first_event, size_t step)
{
    const size_t group = record->steps.items[step].group;
    return group != NO_GROUP ? group : first_event + step;
}

static void add_edge(struct graph *graph, size_t earlier, size_t later)
{
    VECTOR_PUSH(graph->events[earlier].followers, later);
    graph->events[later].waits_for++;
}

/* For the step that stored a value. */
static void add_life(struct graph *graph, const struct key_record *record, size_t first_event,
                     size_t store)
{
    const struct step *steps = record->steps.items;
    const uint64_t value = steps[store].after;
    const size_t begin = first_step_from(steps, record->steps.count, value);
    const size_t end = first_step_from(steps, record->steps.count, value + 1);
    size_t removal = begin;
    while (removal < end && steps[removal].after == value)
        removal++;
    for (size_t i = begin; i < end; i++) {
        add_edge(graph, event_of(record, first_event, store), event_of(record, first_event, i));
        if (removal != end && removal != i)
            add_edge(graph, event_of(record, first_event, i),
                     event_of(record, first_event, removal));
    }
}

/* Lets each event happen as early as it can. */
static bool can_all_happen(struct graph *graph)
{
    size_t *happened = zeroed_array(graph->count, sizeof *happened), count = 0, done = 0;
    for (size_t i = 0; i < graph->count; i++)
        if (graph->events[i].waits_for == 0)
            happened[count++] = i;
    for (; done < count; done++) {
        const struct event *event = &graph->events[happened[done]];
        if (event->span.began > event->span.ended)
            break;
        for (size_t i = 0; i < event->followers.count; i++) {
            struct event *follower = &graph->events[event->followers.items[i]];
            follower->span.began = MAX(follower->span.began, event->span.began);
            if (--follower->waits_for == 0)
                happened[count++] = event->followers.items[i];
        }
    }
    free(happened);
    return done == graph->count;
}

bool groups_have_instants(const struct key_record *records, size_t key_count, size_t group_count)
{
    struct graph graph = {.count = group_count};
    for (size_t key = 0; key < key_count; key++)
        graph.count += records[key].steps.count;
    graph.events = zeroed_array(graph.count, sizeof *graph.events);

    for (size_t key = 0, first = group_count; key < key_count;
         first += records[key++].steps.count) {
        for (size_t i = 0; i < records[key].steps.count; i++) {
            const struct step *step = &records[key].steps.items[i];
            graph.events[event_of(&records[key], first, i)].span = step->span;
            if (step->after != ABSENT && step->after != step->before)
                add_life(&graph, &records[key], first, i);
        }
    }
    const bool is_sound = can_all_happen(&graph);
    for (size_t i = 0; i < graph.count; i++)
        free(graph.events[i].followers.items);
    free(graph.events);
    return is_sound;
}
