/* SPDX-License-Identifier: MIT */

/* Makes a script from a seed: a tree with some history, and a few calls on keys that lie close. */
#include <inttypes.h>
#include <stdarg.h>

#include "random.h"
#include "scenarios.h"

enum { MAX_POOL = 16 };

struct author {
    uint64_t seed;
    uint64_t pool[MAX_POOL];
    size_t pool_size;
    char *text;
};

static uint64_t below(struct author *author, uint64_t bound)
{
    return random_below(&author->seed, bound);
}

static __attribute__((format(printf, 2, 3))) void say(struct author *author, const char *format,
                                                      ...)
{
    const size_t length = strlen(author->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(author->text + length, MAX_SCRIPT_TEXT - length, format, arguments);
    va_end(arguments);
}

static void say_keys(struct author *author, const char *verb, uint64_t count)
{
    say(author, "%s ", verb);
    while (count-- > 0)
        say(author, "%" PRIu64 " ", author->pool[below(author, author->pool_size)]);
}

static void say_range(struct author *author, const char *verb)
{
    const uint64_t one = author->pool[below(author, author->pool_size)];
    const uint64_t other = below(author, 2) == 0 ? author->pool[0] : -below(author, 2);
    say(author, "%s %" PRIu64 " %" PRIu64 " ", verb, one < other ? one : other,
        one < other ? other : one);
}

#define PICK(author, words) (words)[below(author, sizeof(words) / sizeof *(words))]

static void say_call(struct author *author)
{
    static const char *const on_a_key[] = {"insert",  "insert",     "insert",   "remove", "remove",
                                           "remove",  "put",        "put",      "get",    "floor",
                                           "ceiling", "replace_if", "remove_if"};
    static const char *const on_a_range[] = {"scan",     "scan_reverse",     "remove_range",
                                             "for_each", "for_each_reverse", "for_each_removing"};
    static const char *const on_a_list[] = {"get_many", "load"};
    static const char *const on_the_tree[] = {"pop_first", "pop_last", "compact"};
    const uint64_t roll = below(author, 20);
    if (roll < 13)
        say_keys(author, PICK(author, on_a_key), 1);
    else if (roll < 16)
        say_range(author, PICK(author, on_a_range));
    else if (roll < 17)
        say_keys(author, PICK(author, on_a_list), 1 + below(author, 5));
    else
        say_keys(author, PICK(author, on_the_tree), 0);
}

static void say_call_on_several(struct author *author)
{
    static const char *const commits[] = {"put_all", "remove_all",   "hop",
                                          "move",    "put_if_first", "put_unless_first"};
    static const char *const looks[] = {"look",           "look_back",        "look_by_gets",
                                        "look_by_floors", "look_by_ceilings", "close"};
    if (below(author, 2) == 0)
        say_keys(author, PICK(author, commits), 2 + below(author, 2));
    else
        say(author, "snapshot %s ", PICK(author, looks));
}

static void say_setup(struct author *author)
{
    const uint64_t bits = 3 + below(author, 4);
    const uint64_t spread = below(author, 8) == 0 ? 64 - bits : 0;
    author->pool_size = 2 + below(author, MAX_POOL - 1);
    /* Keys of mixed widths make lopsided trees. */
    for (size_t i = 0; i < author->pool_size; i++)
        author->pool[i] = below(author, UINT64_C(1) << (bits - below(author, 2))) << spread;

    if (below(author, 2) == 0)
        say(author, "key_bits %" PRIu64 " ", bits + spread);
    if (below(author, 12) == 0)
        say(author, "memory_limit %" PRIu64 " ", 64 * (1 + below(author, 12)));
    if (below(author, 16) == 0)
        return;
    say_keys(author, below(author, 3) == 0 ? "load" : "insert",
             1 + below(author, author->pool_size + MAX_POOL / 2));
    for (uint64_t rounds = below(author, 4); rounds > 0; rounds--)
        say_keys(author, below(author, 3) == 0 ? "put" : "remove", 1 + below(author, 4));
}

void scenario_generate(uint64_t seed, char text[MAX_SCRIPT_TEXT])
{
    static const unsigned thread_counts[] = {2, 2, 2, 3, 3, MAX_THREADS};
    struct author author = {.seed = scramble(seed), .text = text};
    text[0] = '\0';
    say(&author, "spelling %" PRIu64 " ", seed % SPELLING_COUNT);
    say_setup(&author);
    const bool has_overlays = below(&author, 3) == 0;
    if (has_overlays && below(&author, 3) == 0)
        say(&author, "snapshot ");
    for (unsigned threads = PICK(&author, thread_counts); threads > 0; threads--) {
        say(&author, "| %s", below(&author, 8) == 0 ? "hold " : "");
        if (below(&author, 8) == 0)
            say(&author, "refuse %" PRIu64 " ", 1 + below(&author, 6));
        for (uint64_t calls = 1 + below(&author, 3); calls > 0; calls--)
            (has_overlays && below(&author, 3) == 0 ? say_call_on_several : say_call)(&author);
    }
    text[strlen(text) - 1] = '\0';
}
