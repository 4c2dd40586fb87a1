/* SPDX-License-Identifier: MIT */

#include "text.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef HAVE_ZLIB
#include <zlib.h>
#endif

enum { FILE_MAX_MIB = 256 };

/* There is always room for a NUL after the bytes. */
struct buffer {
    char *bytes;
    size_t size;
};

/* Does not ask for the size, so that pipes work too. */
static int read_all(FILE *file, struct buffer *buffer)
{
    for (size_t room = 1 << 16; room <= (size_t)FILE_MAX_MIB << 20; room *= 2) {
        char *grown = realloc(buffer->bytes, room);
        if (grown == NULL)
            return -ENOMEM;
        buffer->bytes = grown;
        buffer->size += fread(grown + buffer->size, 1, room - buffer->size, file);
        if (buffer->size < room)
            return ferror(file) ? -errno : 0;
    }
    return -EFBIG;
}

#ifdef HAVE_ZLIB
/* -EBADMSG if the bytes are damaged or cut short. */
static int gunzip(struct buffer *buffer)
{
    enum { GZIP_WRAPPER = 16, ROOM = FILE_MAX_MIB << 20 };
    if (buffer->size < 2 || memcmp(buffer->bytes, "\x1f\x8b", 2) != 0)
        return 0;
    char *const plain = malloc(ROOM); /* only what is written takes memory */
    z_stream stream = {.next_in = (Bytef *)buffer->bytes,
                       .avail_in = (uInt)buffer->size,
                       .next_out = (Bytef *)plain,
                       .avail_out = ROOM};
    int status = plain != NULL ? inflateInit2(&stream, GZIP_WRAPPER + MAX_WBITS) : Z_MEM_ERROR;
    while (status == Z_OK && stream.avail_in > 0) { /* files may have been joined */
        status = inflate(&stream, Z_FINISH);
        if (status == Z_STREAM_END)
            status = inflateReset(&stream);
    }
    inflateEnd(&stream);
    free(buffer->bytes);
    *buffer = (struct buffer){plain, ROOM - stream.avail_out};
    if (stream.avail_out == 0)
        return -EFBIG;
    return status == Z_OK ? 0 : status == Z_MEM_ERROR ? -ENOMEM : -EBADMSG;
}
#else
static int gunzip(struct buffer *buffer)
{
    (void)buffer;
    return 0;
}
#endif

static bool check_unpacked(const struct buffer *buffer, struct problem *problem)
{
    static const char *const kinds[][2] = {
        {"PK\3\4", "ZIP"},  {"\x1f\x8b", "gzip"},         {"BZh9", "bzip2"},
        {"\3757zXZ", "xz"}, {"\x28\xb5\x2f\xfd", "zstd"},
    };
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (buffer->size >= strlen(kinds[i][0]) &&
            memcmp(buffer->bytes, kinds[i][0], strlen(kinds[i][0])) == 0)
            return refuse(problem, "this is a %s archive; unpack it, and name the file of ranges",
                          kinds[i][1]);
    return true;
}

/* Goes by the byte-order mark, or else by the zero bytes of a first character in ASCII. */
static const char *wide_encoding(const struct buffer *buffer)
{
    if (buffer->size < 4)
        return NULL;
    const uint8_t *bytes = (const uint8_t *)buffer->bytes;
    if (bytes[0] == 0 && bytes[1] == 0)
        return "UTF-32BE";
    if (bytes[0] == 0 || (bytes[0] == 0xfe && bytes[1] == 0xff))
        return "UTF-16BE";
    if (bytes[1] == 0 || (bytes[0] == 0xff && bytes[1] == 0xfe))
        return bytes[2] == 0 && bytes[3] == 0 ? "UTF-32LE" : "UTF-16LE";
    return NULL;
}

/* Input that cannot be decoded becomes a NUL, whose line unify_line_ends then reports. */
static bool convert_to_utf8(struct buffer *buffer, const char *encoding, struct problem *problem)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == (iconv_t)-1)
        return refuse(problem, "this system cannot read %s; save the file as UTF-8", encoding);
    size_t room = buffer->size / 2 * 3;
    char *const converted = malloc(room + 2);
    if (converted != NULL) {
        char *in = buffer->bytes, *out = converted;
        if (iconv(converter, &in, &buffer->size, &out, &room) == (size_t)-1)
            *out++ = '\0';
        free(buffer->bytes);
        *buffer = (struct buffer){converted, (size_t)(out - converted)};
    }
    iconv_close(converter);
    return converted != NULL || refuse(problem, "out of memory");
}

static bool unify_line_ends(struct buffer *buffer, struct problem *problem)
{
    char *out = buffer->bytes;
    size_t line = 1;
    char previous = '\0';
    for (size_t i = 0; i < buffer->size; i++) {
        const char byte = buffer->bytes[i];
        if (byte == '\0')
            return refuse(problem, "line %zu: this is not text; save the file as CSV in UTF-8",
                          line);
        if (byte != '\r' && byte != '\n') {
            *out++ = byte;
        } else if (byte == '\r' || previous != '\r') {
            *out++ = '\n';
            line++;
        }
        previous = byte;
    }
    *out = '\0';
    return true;
}

char *text_file_read(const char *path, struct problem *problem)
{
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        refuse(problem, "%s", strerror(errno));
        return NULL;
    }
    struct buffer buffer = {0};
    int error = read_all(file, &buffer);
    fclose(file);
    if (error == 0)
        error = gunzip(&buffer);
    if (error == -EFBIG)
        refuse(problem, "the file must be smaller than %d MiB, when unpacked", FILE_MAX_MIB);
    else if (error == -EBADMSG)
        refuse(problem, "the gzip file is damaged or cut short");
    else if (error != 0)
        refuse(problem, "%s", strerror(-error));

    const char *encoding = error == 0 ? wide_encoding(&buffer) : NULL;
    if (error == 0 && check_unpacked(&buffer, problem) &&
        (encoding == NULL || convert_to_utf8(&buffer, encoding, problem)) &&
        unify_line_ends(&buffer, problem))
        return buffer.bytes;
    free(buffer.bytes);
    return NULL;
}
