/* SPDX-License-Identifier: MIT */

#include "key_file.h"

#include "system.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct file {
    const char *path;
    const unsigned char *bytes;
    size_t size;
    uint64_t *keys;
    size_t count;
};

const unsigned char *key_file_map(const char *path, size_t *size)
{
    struct stat status;
    const int descriptor = open(path, O_RDONLY | O_NONBLOCK);
    if (descriptor < 0 || fstat(descriptor, &status) != 0)
        die("%s: %s", path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        die("%s: not a regular file", path);
    if (status.st_size == 0)
        die("%s: the file is empty", path);
    *size = (size_t)status.st_size;
    const void *bytes = mmap(NULL, *size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (bytes == MAP_FAILED)
        die("%s: %s", path, strerror(errno));
    close(descriptor);
    return bytes;
}

static bool starts_with(const struct file *file, const char *magic)
{
    return file->size >= strlen(magic) && memcmp(file->bytes, magic, strlen(magic)) == 0;
}

/* SOSD: a little-endian 64-bit count, then that many keys of 64 or 32 bits. */
static bool read_sosd(struct file *file)
{
    uint64_t count;
    if (file->size < sizeof count)
        return false;
    memcpy(&count, file->bytes, sizeof count);
    if (count > UINT32_MAX) /* as the first 8 bytes of any text are */
        return false;
    const size_t body = file->size - sizeof count;
    const size_t width = body == count * sizeof(uint32_t) ? sizeof(uint32_t) : sizeof(uint64_t);
    if (body != count * width)
        die("%s: the SOSD header counts %" PRIu64 " keys, but %zu bytes follow it; is the file cut "
            "short, or without a header?",
            file->path, count, body);
    file->keys = map_array(count, sizeof *file->keys);
    for (; file->count < count; file->count++)
        memcpy(&file->keys[file->count], file->bytes + sizeof count + file->count * width, width);
    return true;
}

/* Text in UTF-8 or UTF-16. Numbers are ASCII, so nothing beyond it needs decoding. */
struct text {
    const unsigned char *next, *end;
    size_t unit_bytes, low_byte;
};

static struct text open_text(const struct file *file)
{
    const unsigned char *end = file->bytes + file->size;
    if (starts_with(file, "\xff\xfe"))
        return (struct text){file->bytes + 2, end, 2, 0};
    if (starts_with(file, "\xfe\xff"))
        return (struct text){file->bytes + 2, end, 2, 1};
    if (memchr(file->bytes, 0, file->size))
        die("%s: neither SOSD nor text; unpack it if it is compressed, and save it as UTF-8 if it "
            "is UTF-16 without a byte-order mark",
            file->path);
    return (struct text){file->bytes + (starts_with(file, "\xef\xbb\xbf") ? 3 : 0), end, 1, 0};
}

static int peek(const struct text *text)
{
    if ((size_t)(text->end - text->next) < text->unit_bytes)
        return EOF;
    const int low = text->next[text->low_byte];
    const bool wide = text->unit_bytes == 2 && text->next[1 - text->low_byte] != 0;
    return wide || !(isprint(low) || isspace(low)) ? '?' : low;
}

/* Takes a line ended by LF, CRLF or CR, less its indent. One that does not fit ends in '?'. */
static void take_line(struct text *text, char *line, size_t capacity)
{
    size_t length = 0;
    int c;
    for (; (c = peek(text)) != EOF && c != '\n' && c != '\r'; text->next += text->unit_bytes) {
        if (length < capacity - 1 && (length > 0 || !isspace(c)))
            line[length++] = (char)c;
        else if (!isspace(c))
            line[length - 1] = '?';
    }
    while (length > 0 && isspace(line[length - 1]))
        length--;
    line[length] = '\0';
    if (c != EOF)
        text->next += text->unit_bytes;
    if (c == '\r' && peek(text) == '\n')
        text->next += text->unit_bytes;
}

/* Strips a spreadsheet's quotes and trailing empty cells. */
static char *unwrap(char *line)
{
    size_t length = strlen(line);
    while (length > 0 && strchr(",; \t", line[length - 1]))
        line[--length] = '\0';
    if (length < 2 || line[0] != '"' || line[length - 1] != '"')
        return line;
    line[length - 1] = '\0';
    return line + 1;
}

/* Returns what is wrong with the field, or NULL. */
static const char *parse_key(const char *field, uint64_t *key)
{
    const bool hexadecimal = field[0] == '0' && tolower(field[1]) == 'x';
    const char *digits = field + (hexadecimal ? 2 : field[0] == '+');
    if (field[0] == '-' && isdigit(field[1]))
        return "is negative; keys are unsigned";
    if (!digits[0] || digits[strspn(digits, hexadecimal ? "0123456789abcdefABCDEF" : "0123456789")])
        return "is not one whole number; write plain digits, or hexadecimal after 0x. "
               "For a file of strings, use --strings=FILE";
    errno = 0;
    *key = strtoull(digits, NULL, hexadecimal ? 16 : 10);
    return errno == ERANGE ? "does not fit in 64 bits" : NULL;
}

static void read_text(struct file *file)
{
    struct text text = open_text(file);
    file->keys = map_array(file->size / 2 + 1, sizeof *file->keys);
    bool may_be_heading = true;
    for (size_t number = 1; peek(&text) != EOF; number++) {
        char line[80] = "";
        take_line(&text, line, sizeof line);
        const char *field = unwrap(line);
        if (field[0] == '\0' || field[0] == '#')
            continue;
        const char *fault = parse_key(field, &file->keys[file->count]);
        if (!fault)
            file->count++;
        else if (may_be_heading && isalpha(field[0]))
            fprintf(stderr, "%s:%zu: skipping the heading \"%s\"\n", file->path, number, field);
        else
            die("%s:%zu: \"%s\" %s", file->path, number, field, fault);
        may_be_heading = false;
    }
}

const char *key_file_name(const char *path)
{
    const char *base = basename(path);
    char *name = memcpy(allocate(strlen(base) + 1), base, strlen(base) + 1);
    for (char *c = name; *c; c++)
        if (!isalnum((unsigned char)*c) && !strchr(".-", *c))
            *c = '_';
    return name;
}

struct key_source key_file_read(const char *path)
{
    struct file file = {.path = path};
    file.bytes = key_file_map(path, &file.size);
    if (!read_sosd(&file))
        read_text(&file);
    munmap((void *)file.bytes, file.size);

    sort_numbers(file.keys, file.count);
    size_t distinct = 0;
    for (size_t i = 0; i < file.count; i++)
        if (distinct == 0 || file.keys[i] != file.keys[distinct - 1])
            file.keys[distinct++] = file.keys[i];
    if (distinct < MIN_KEYS || distinct > MAX_KEYS)
        die("%s: %zu distinct keys; it takes from %d to %d", path, distinct, MIN_KEYS, MAX_KEYS);
    fprintf(stderr, "%s: %zu keys from %" PRIu64 " to %" PRIu64 ", %zu repeats dropped\n", path,
            distinct, file.keys[0], file.keys[distinct - 1], file.count - distinct);
    return (struct key_source){
        .name = key_file_name(path), .file_keys = file.keys, .file_count = distinct};
}
