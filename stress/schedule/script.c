/* SPDX-License-Identifier: MIT */

#include "script.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>

#include "several.h"

static bool take_word(const char **text, const char *word)
{
    const size_t length = strcspn(*text, " ");
    if (length != strlen(word) || strncmp(*text, word, length) != 0)
        return false;
    *text += length + strspn(*text + length, " ");
    return true;
}

static bool take_number(const char **text, uint64_t *number)
{
    if (take_word(text, "max")) {
        *number = UINT64_MAX;
        return true;
    }
    char *end;
    errno = 0;
    *number = strtoull(*text, &end, 0);
    if (!isdigit((unsigned char)**text) || errno != 0)
        return false;
    *text = end + strspn(end, " ");
    return true;
}

size_t script_rank(const struct script *script, uint64_t key)
{
    size_t rank = 0;
    while (rank < script->key_count && script->keys[rank] < key)
        rank++;
    return rank;
}

static const char *note_key(struct script *script, uint64_t key)
{
    const size_t rank = script_rank(script, key);
    if (rank < script->key_count && script->keys[rank] == key)
        return NULL;
    if (script->key_count == MAX_KEYS)
        return "too many keys";
    if (script->key_bits > 0 && key >> (script->key_bits - 1) > 1)
        return "a key is wider than key_bits";
    memmove(&script->keys[rank + 1], &script->keys[rank],
            (script->key_count++ - rank) * sizeof key);
    script->keys[rank] = key;
    return NULL;
}

static const char *take_commands(struct script *script, struct part *part, const char **text)
{
    const struct verb *verb = verbs;
    while (!take_word(text, verb->name))
        if ((++verb)->name == NULL)
            return "unknown verb, or a number out of range";
    script->has_overlays |= verb->perform == take_snapshot || verb->perform == commit;
    const bool is_list = verb->arity == LIST_OF_NUMBERS;
    const size_t wanted = is_list ? MAX_ARGUMENTS : verb->arity;
    for (bool is_first = true; is_first || !(is_list || wanted == 0); is_first = false) {
        struct command command = {.verb = verb};
        for (uint64_t number; command.count < wanted && take_number(text, &number);) {
            command.arguments[command.count++] = number;
            const char *error = verb->names_keys ? note_key(script, number) : NULL;
            if (error != NULL)
                return error;
        }
        if (command.count == 0 && !is_first)
            break;
        if (command.count < (is_list ? 1 : wanted))
            return "a verb lacks a number";
        if (part->count == MAX_COMMANDS)
            return "too many calls";
        if (strcmp(verb->name, "put_back") == 0) {
            if (script->stores_twice)
                return "only one put_back is allowed";
            script->stores_twice = true;
        }
        part->commands[part->count++] = command;
    }
    return NULL;
}

const char *script_parse(struct script *script, const char *text, enum kind kind)
{
    *script = (struct script){.text = text, .kind = kind};
    text += strspn(text, " ");
    uint64_t number = 0, bits = 0, limit = 0;
    if (take_word(&text, "spelling") && !(take_number(&text, &number) && number < SPELLING_COUNT))
        return "spelling needs 0, 1 or 2";
    if (take_word(&text, "key_bits") && !(take_number(&text, &bits) && bits <= 64))
        return "key_bits needs a number up to 64";
    if (take_word(&text, "memory_limit") && !take_number(&text, &limit))
        return "memory_limit needs a number";
    script->spelling = (enum spelling)number;
    script->key_bits = (unsigned)bits;
    script->memory_limit = limit;

    const char *error = NULL;
    for (struct part *part = &script->parts[HOME]; *text != '\0' && error == NULL;) {
        if (!take_word(&text, "|"))
            error = take_commands(script, part, &text);
        else if (script->threads == MAX_THREADS)
            error = "too many threads";
        else
            part = &script->parts[script->threads++];
    }
    return error == NULL && script->threads == 0 ? "no thread: put a bar before each" : error;
}
