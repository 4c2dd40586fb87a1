/* SPDX-License-Identifier: MIT */

#include "instant.h"

#include <string.h>
#include <sys/param.h>

/* From the start of the call that stored the value to the end of the one that took it away. */
static struct span lifetime(const struct key_record *record, uint64_t value)
{
    struct span span = {0, UINT64_MAX};
    for (size_t i = 0; i < record->steps.count; i++) {
        const struct step *step = &record->steps.items[i];
        if (step->before != value && step->after == value)
            span.began = step->span.began;
        if (step->before == value && step->after != value)
            span.ended = step->span.ended;
    }
    return span;
}

/* The first tick from now on at which the key may be absent. */
static uint64_t skip_certain(const struct key_record *record, uint64_t now)
{
    for (size_t i = 0; i < record->certain.count; i++)
        if (record->certain.items[i].began < now && now < record->certain.items[i].ended)
            return record->certain.items[i].ended;
    return now;
}

bool glimpse_has_instant(const struct key_record *records, const struct glimpse *glimpse)
{
    struct span window = glimpse->span;
    if (glimpse->found != NO_KEY && glimpse->value != ANY_VALUE) {
        const struct span life = lifetime(&records[glimpse->found], glimpse->value);
        window = (struct span){MAX(window.began, life.began), MIN(window.ended, life.ended)};
    }
    for (uint64_t now = window.began; now <= window.ended;) {
        const uint64_t before = now;
        for (size_t key = glimpse->first_absent; key < glimpse->end_absent; key++)
            now = skip_certain(&records[key], now);
        if (now == before)
            return true;
    }
    return false;
}

struct part {
    size_t event, key;
    uint64_t before, after;
};

/* A step on one key, a group of them, or a glimpse. */
struct event {
    struct span span;
    size_t group;
    bool changes;
    const struct glimpse *glimpse;
};

struct events_done {
    uint64_t words[MAX_SEARCHED_EVENTS / 64];
};

struct search {
    VECTOR(struct event) events;
    VECTOR(struct part) parts;
    VECTOR(struct events_done) dead_ends; /* values are unique, so these decide the keys' values */
    uint64_t *values;
};

static bool is_done(const struct events_done *done, size_t event)
{
    return (done->words[event / 64] >> event % 64 & 1) != 0;
}

static struct events_done with(struct events_done done, size_t event)
{
    done.words[event / 64] |= UINT64_C(1) << event % 64;
    return done;
}

static bool can_happen(const struct search *search, size_t event)
{
    for (size_t i = 0; i < search->parts.count; i++) {
        const struct part *part = &search->parts.items[i];
        if (part->event == event && search->values[part->key] != part->before)
            return false;
    }
    const struct glimpse *glimpse = search->events.items[event].glimpse;
    if (glimpse == NULL)
        return true;
    for (size_t key = glimpse->first_absent; key < glimpse->end_absent; key++)
        if (search->values[key] != ABSENT)
            return false;
    if (glimpse->found == NO_KEY)
        return true;
    const uint64_t value = search->values[glimpse->found];
    return glimpse->value == ANY_VALUE ? value != ABSENT : value == glimpse->value;
}

/* No event that began after this can go next. UINT64_MAX if none is left. */
static uint64_t deadline(const struct search *search, const struct events_done *done)
{
    uint64_t first_end = UINT64_MAX;
    for (size_t i = 0; i < search->events.count; i++)
        if (!is_done(done, i))
            first_end = MIN(first_end, search->events.items[i].span.ended);
    return first_end;
}

/* What changes nothing loses nothing by going as soon as it can. */
static struct events_done take_reads(const struct search *search, struct events_done done)
{
    for (bool took = true; took;) {
        const uint64_t latest = deadline(search, &done);
        took = false;
        for (size_t i = 0; i < search->events.count; i++) {
            const struct event *event = &search->events.items[i];
            if (!is_done(&done, i) && !event->changes && event->span.began <= latest &&
                can_happen(search, i)) {
                done = with(done, i);
                took = true;
            }
        }
    }
    return done;
}

static void set_values(struct search *search, size_t event, bool has_happened)
{
    for (size_t i = 0; i < search->parts.count; i++) {
        const struct part *part = &search->parts.items[i];
        if (part->event == event)
            search->values[part->key] = has_happened ? part->after : part->before;
    }
}

static bool can_finish(struct search *search, struct events_done done)
{
    done = take_reads(search, done);
    const uint64_t latest = deadline(search, &done);
    if (latest == UINT64_MAX)
        return true;
    for (size_t i = 0; i < search->dead_ends.count; i++)
        if (memcmp(&search->dead_ends.items[i], &done, sizeof done) == 0)
            return false;

    for (size_t i = 0; i < search->events.count; i++) {
        const struct event *event = &search->events.items[i];
        if (is_done(&done, i) || event->span.began > latest || !can_happen(search, i))
            continue;
        set_values(search, i, true);
        if (can_finish(search, with(done, i)))
            return true;
        set_values(search, i, false);
    }
    VECTOR_PUSH(search->dead_ends, done);
    return false;
}

static void add_part(struct search *search, size_t key, const struct step *step)
{
    size_t event = step->group == NO_GROUP ? search->events.count : 0;
    while (event < search->events.count && search->events.items[event].group != step->group)
        event++;
    if (event == search->events.count)
        VECTOR_PUSH(search->events, ((struct event){.span = step->span, .group = step->group}));
    search->events.items[event].changes |= step->before != step->after;
    VECTOR_PUSH(search->parts, ((struct part){event, key, step->before, step->after}));
}

/* A value that no step takes away went between the start of one sweep and the end of one. */
static void add_events(struct search *search, const struct key_record *record, size_t key)
{
    struct span sweeping = {UINT64_MAX, 0};
    for (size_t i = 0; i < record->sweeps.count; i++)
        sweeping = (struct span){MIN(sweeping.began, record->sweeps.items[i].began),
                                 MAX(sweeping.ended, record->sweeps.items[i].ended)};
    for (size_t i = 0; i < record->steps.count; i++) {
        const struct step *step = &record->steps.items[i];
        add_part(search, key, step);
        if (step->after != step->before && step->after != ABSENT &&
            lifetime(record, step->after).ended == UINT64_MAX)
            add_part(search, key, &(struct step){step->after, ABSENT, .span = sweeping});
    }
}

bool events_have_order(const struct key_record *records, size_t key_count,
                       const struct glimpse *glimpses, size_t glimpse_count)
{
    struct search search = {.values = zeroed_array(key_count, sizeof *search.values)};
    for (size_t key = 0; key < key_count; key++)
        add_events(&search, &records[key], key);
    for (size_t i = 0; i < glimpse_count; i++) {
        const struct event event = {.span = glimpses[i].span, .glimpse = &glimpses[i]};
        VECTOR_PUSH(search.events, event);
    }
    if (search.events.count > MAX_SEARCHED_EVENTS) {
        fputs("The history is too long for a search of its orders.\n", stderr);
        abort();
    }
    const bool has_order = can_finish(&search, (struct events_done){{0}});
    free(search.events.items);
    free(search.parts.items);
    free(search.dead_ends.items);
    free(search.values);
    return has_order;
}
