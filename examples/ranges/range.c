/* SPDX-License-Identifier: MIT */

#include "range.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The bytes in the first character of text; 0 if that is a control character or not UTF-8. */
static size_t printable_length(const char *text)
{
    static const uint32_t least[] = {[2] = 0xa0, [3] = 0x800, [4] = 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return bytes[0] >= ' ' && bytes[0] <= '~';

    const size_t length = bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code >= least[length] && code <= 0x10ffff && !surrogate ? length : 0;
}

/* The bytes at the start of text that are printable UTF-8. */
static size_t printable_span(const char *text)
{
    size_t span = 0;
    for (size_t length; (length = printable_length(text + span)) != 0;)
        span += length;
    return span;
}

bool refuse(struct problem *problem, const char *format, ...)
{
    char raw[sizeof problem->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    char *out = problem->text;
    for (const char *in = raw; *in != '\0' && out + 2 < problem->text + sizeof raw; in++)
        if (*in == '\t')
            out = stpcpy(out, "\\t");
        else
            *out++ = *in;
    *out = '\0';
    for (char *at = problem->text; *(at += printable_span(at)) != '\0';)
        *at = '?';
    return false;
}

size_t blank_length(const char *text)
{
    static const char *const blanks[] = {
        " ", "\t", "\r", "\n", "\u00a0" /* no-break space */, "\ufeff" /* byte-order mark */,
    };
    for (size_t i = 0; i < sizeof blanks / sizeof *blanks; i++)
        if (*text == *blanks[i] && strncmp(text, blanks[i], strlen(blanks[i])) == 0)
            return strlen(blanks[i]);
    return 0;
}

char *trim(char *text)
{
    while (blank_length(text) != 0)
        text += blank_length(text);
    char *end = text;
    for (char *at = text; *at != '\0';) {
        const size_t blank = blank_length(at);
        at += blank != 0 ? blank : 1;
        if (blank == 0)
            end = at;
    }
    *end = '\0';
    return text;
}

bool parse_number(const char *text, uint32_t least, uint32_t most, uint32_t *number)
{
    if (*text == '\0' || text[strspn(text, "0123456789")] != '\0')
        return false;
    const unsigned long long value = strtoull(text, NULL, 10); /* saturates */
    if (value < least || value > most)
        return false;
    *number = (uint32_t)value;
    return true;
}

static bool parse_ipv6(const char *text, struct address *address, struct problem *problem)
{
    struct octets octets;
    if (inet_pton(AF_INET6, text, octets.bytes) != 1)
        return refuse(problem, "'%.64s' is not an IPv6 address; write it like 2001:db8::1", text);
    *address = (struct address){.family = IPV6};
    for (size_t i = 0; i < sizeof octets.bytes; i++)
        address->number = address->number << 8 | octets.bytes[i];
    return true;
}

static const char *advice_on(const char *text)
{
    if (*text == '#' || strstr(text, "E+") != NULL || strstr(text, "0000000000") != NULL)
        return "a spreadsheet may have spoiled it, so use the file as it was before";
    const char *zero = *text == '0' && isdigit((uint8_t)text[1]) ? text : NULL;
    for (const char *dot = text; zero == NULL && (dot = strchr(dot, '.')) != NULL; dot++)
        zero = dot[1] == '0' && isdigit((uint8_t)dot[2]) ? dot : NULL;
    if (zero != NULL)
        return "drop the leading zeros, which some programs read as octal";
    if (*text != '-' && strchr(text, '-') != NULL && strchr(text, '.') != NULL)
        return "give the two ends of a range a column each";
    return "write it like 192.0.2.1 or 3221225985";
}

bool parse_address(const char *text, struct address *address, struct problem *problem)
{
    if (strchr(text, ':') != NULL)
        return parse_ipv6(text, address, problem);
    uint32_t number;
    struct in_addr dotted;
    if (inet_pton(AF_INET, text, &dotted) == 1)
        number = ntohl(dotted.s_addr);
    else if (!parse_number(text, 0, UINT32_MAX, &number))
        return refuse(problem, "'%.64s' is not an IPv4 address; %s", text, advice_on(text));
    *address = (struct address){IPV4, number};
    return true;
}

bool parse_bounds(const char *low, const char *high, struct range *range, struct problem *problem)
{
    struct address first = {0}, last = {0};
    if (!parse_address(low, &first, problem) || !parse_address(high, &last, problem))
        return false;
    if (first.family != last.family)
        return refuse(problem, "one of %.64s and %.64s is IPv4, and the other IPv6", low, high);
    if (first.number > last.number)
        return refuse(problem, "the low address %.64s is above the high address %.64s", low, high);
    *range = (struct range){first.family, first.number, last.number, range->label};
    return true;
}

bool check_label(const char *label, struct problem *problem)
{
    const size_t length = strlen(label);
    if (length == 0)
        return refuse(problem, "the label is empty");
    if (length > LABEL_MAX)
        return refuse(problem, "the label is longer than %d bytes", LABEL_MAX);
    const size_t span = printable_span(label);
    if (span == length)
        return true;
    if ((uint8_t)label[span] < 0x80)
        return refuse(problem, "the label '%s' has a control character", label);
    return refuse(problem, "the label '%s' is not printable UTF-8; save it as UTF-8", label);
}

struct octets octets_of(uint128 number)
{
    struct octets octets;
    for (size_t i = sizeof octets.bytes; i-- > 0; number >>= 8)
        octets.bytes[i] = (uint8_t)number;
    return octets;
}

struct written written(enum family family, uint128 number)
{
    const struct octets octets = octets_of(number);
    struct written result;
    inet_ntop(family == IPV4 ? AF_INET : AF_INET6, octets.bytes + (family == IPV4 ? 12 : 0),
              result.text, sizeof result.text);
    return result;
}
