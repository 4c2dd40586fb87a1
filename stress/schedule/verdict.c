/* SPDX-License-Identifier: MIT */

#include "verdict.h"

#include "actor.h"
#include "failure.h"
#include "random.h"

enum { REMEMBERED_HISTORIES = 1 << 14, MAX_SIGHTINGS = 16 };

static void mix(uint64_t *hash, uint64_t number)
{
    *hash = (*hash ^ *hash >> 29 ^ number) * UINT64_C(0x9e3779b97f4a7c15) + 1;
}

static uint64_t fingerprint(const struct history *history)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < history->key_count; i++) {
        mix(&hash, history->keys[i]);
        mix(&hash, history->final[i]);
    }
    for (const struct log *log = history->logs; log < history->logs + history->log_count; log++) {
        mix(&hash, log->calls.count);
        for (size_t i = 0; i < log->calls.count; i++) {
            const struct call *call = &log->calls.items[i];
            const uint64_t fields[] = {call->kind,    call->span.began, call->span.ended,
                                       call->low,     call->high,       call->before,
                                       call->after,   call->reverse,    call->finished,
                                       call->removed, call->entry_count};
            for (size_t j = 0; j < sizeof fields / sizeof *fields; j++)
                mix(&hash, fields[j]);
        }
        for (size_t i = 0; i < log->entries.count; i++) {
            mix(&hash, log->entries.items[i].key);
            mix(&hash, log->entries.items[i].value);
            mix(&hash, log->entries.items[i].seen);
            mix(&hash, log->entries.items[i].after);
        }
    }
    return scramble(hash);
}

/* The places where a value that was stored twice was seen. Each may have been of either store. */
struct sightings {
    uint64_t value;
    size_t count;
    uint64_t *places[MAX_SIGHTINGS], *echoes[MAX_SIGHTINGS]; /* a lookup logs its value twice */
};

static void note(struct sightings *sightings, uint64_t *place, uint64_t *echo)
{
    if (*place != sightings->value)
        return;
    if (sightings->count == MAX_SIGHTINGS)
        fail("the script sees the value of its put_back too often to be checked");
    sightings->places[sightings->count] = place;
    sightings->echoes[sightings->count++] = *echo == *place ? echo : place;
}

static uint64_t value_stored_twice(const struct history *history)
{
    for (const struct log *log = history->logs; log < history->logs + history->log_count; log++)
        for (size_t i = 0; i < log->calls.count; i++)
            if ((log->calls.items[i].after & SECOND_STORE) != 0)
                return log->calls.items[i].after & ~SECOND_STORE;
    return ABSENT;
}

static bool has_sound_reading(const struct history *history, struct log *logs, uint64_t *final)
{
    struct sightings sightings = {.value = value_stored_twice(history)};
    if (sightings.value == ABSENT)
        return history_check(history, NULL) == NULL;
    for (size_t i = 0; i < history->key_count; i++)
        note(&sightings, &final[i], &final[i]);
    for (struct log *log = logs; log < logs + history->log_count; log++) {
        for (size_t i = 0; i < log->calls.count; i++)
            note(&sightings, &log->calls.items[i].before, &log->calls.items[i].after);
        for (size_t i = 0; i < log->entries.count; i++)
            note(&sightings, &log->entries.items[i].value, &log->entries.items[i].value);
    }
    bool is_sound = false;
    /* Counting down ends with every sighting as it was logged. */
    for (uint32_t reading = 1U << sightings.count; reading-- > 0;) {
        for (size_t i = 0; i < sightings.count; i++)
            *sightings.places[i] = *sightings.echoes[i] =
                sightings.value | ((reading >> i & 1) != 0 ? SECOND_STORE : 0);
        is_sound = is_sound || history_check(history, NULL) == NULL;
    }
    return is_sound;
}

void verdict_require(const struct history *history, struct log *logs, uint64_t *final)
{
    /* Most schedules repeat a history that has passed. */
    static uint64_t passed[REMEMBERED_HISTORIES];
    const uint64_t hash = fingerprint(history);
    if (passed[hash % REMEMBERED_HISTORIES] == hash)
        return;
    if (!has_sound_reading(history, logs, final))
        fail(history_check(history, stdout));
    passed[hash % REMEMBERED_HISTORIES] = hash;
}
