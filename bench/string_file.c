/* SPDX-License-Identifier: MIT */

#include "string_file.h"

#include "key_file.h"
#include "peers/string_keys.h"
#include "system.h"

#include <ctype.h>
#include <stdlib.h>
#include <sys/param.h>

static bool is_line_end(char c)
{
    return c == '\n' || c == '\r';
}

static int digit_value(char digit)
{
    return isdigit(digit) ? digit - '0' : tolower(digit) - 'a' + 10;
}

/* In place. Returns false unless the line is whole bytes. */
static bool decode_hexadecimal(char *line, size_t *size)
{
    for (size_t i = 0; i < *size; i++)
        if (!isxdigit((unsigned char)line[i]) || *size % 2 != 0)
            return false;
    *size /= 2;
    for (size_t i = 0; i < *size; i++)
        line[i] = (char)(digit_value(line[2 * i]) << 4 | digit_value(line[2 * i + 1]));
    return true;
}

/* Lines end with LF, CRLF or CR. Empty ones are skipped, and all others are taken as they are. */
static size_t split_lines(const char *path, char *text, bool is_hexadecimal, struct string *strings)
{
    size_t count = 0;
    for (size_t number = 1; *text != '\0'; number++) {
        char *line = text;
        size_t size = strcspn(line, "\r\n");
        text += size;
        text += strncmp(text, "\r\n", 2) == 0 ? 2 : is_line_end(*text);
        if (is_hexadecimal && !decode_hexadecimal(line, &size))
            die("%s:%zu: not pairs of hexadecimal digits", path, number);
        if (size > HBST_MAX_KEY_SIZE)
            die("%s:%zu: the key has over %d bytes", path, number, HBST_MAX_KEY_SIZE);
        if (size > 0)
            strings[count++] = (struct string){line, size};
    }
    return count;
}

static int compare_strings(const void *left, const void *right)
{
    const struct string *a = left, *b = right;
    const int order = memcmp(a->bytes, b->bytes, MIN(a->size, b->size));
    return order != 0 ? order : (a->size > b->size) - (a->size < b->size);
}

/* Whether the second is the first and a zero byte, which a probe just after the first would be. */
static bool is_just_after(struct string first, struct string second)
{
    return second.size == first.size + 1 && second.bytes[first.size] == 0 &&
           memcmp(first.bytes, second.bytes, first.size) == 0;
}

static struct key_source number_strings(const char *path, const struct string *sorted, size_t count,
                                        size_t bytes)
{
    uint64_t *numbers = map_array(count + 1, sizeof *numbers);
    char *records = map_array(bytes + count * (sizeof(uint16_t) + 1), 1), *next = records;
    struct key_source source = {.name = key_file_name(path),
                                .file_keys = numbers,
                                .needs = CAN_STRINGS,
                                .strings = records};
    size_t kept_bytes = 0;
    for (const struct string *string = sorted; string < sorted + count; string++) {
        if (string > sorted && compare_strings(string - 1, string) == 0)
            continue;
        if (string > sorted && is_just_after(string[-1], *string))
            die("%s: one key is another with a zero byte added, which leaves no probe between",
                path);
        numbers[source.file_count++] = (uint64_t)(next - records) << STRING_PLACE_SHIFT |
                                       string_tag(string->bytes, string->size);
        next = mempcpy(next, &(uint16_t){(uint16_t)string->size}, sizeof(uint16_t));
        next = (char *)mempcpy(next, string->bytes, string->size) + 1;
        kept_bytes += string->size;
        source.needs |= memchr(string->bytes, 0, string->size) ? CAN_ZERO_BYTES : 0;
    }
    if (source.file_count < MIN_KEYS)
        die("%s: %zu distinct keys; it takes at least %d", path, source.file_count, MIN_KEYS);
    fprintf(stderr, "%s: %zu strings of %.1f bytes on average, %zu repeats dropped\n", path,
            source.file_count, (double)kept_bytes / (double)source.file_count,
            count - source.file_count);
    return source;
}

struct key_source string_file_read(const char *path, bool is_hexadecimal)
{
    size_t size;
    const unsigned char *bytes = key_file_map(path, &size);
    if (memchr(bytes, 0, size))
        die("%s: the file has zero bytes; unpack it if it is compressed, save it as UTF-8 if it is "
            "UTF-16, and for keys that have zero bytes use --hex",
            path);
    char *text = memcpy(map_array(size + 1, 1), bytes, size);
    const size_t mark = strncmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    size_t most = 1;
    for (size_t i = 0; i < size; i++)
        most += is_line_end(text[i]);
    struct string *strings = map_array(most, sizeof *strings);
    const size_t count = split_lines(path, text + mark, is_hexadecimal, strings);
    qsort(strings, count, sizeof *strings, compare_strings);
    const struct key_source source = number_strings(path, strings, count, size);
    unmap_array(strings, most, sizeof *strings);
    unmap_array(text, size + 1, 1);
    return source;
}
