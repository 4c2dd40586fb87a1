/* SPDX-License-Identifier: MIT */

/* Files as people save them give the right ranges, and all others an error that names the line. */
#include "range_file.h"

#include <iconv.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* What reading the bytes gives: each range as "low-high=label;", or the problem. */
static const char *outcome(const char *bytes, size_t size)
{
    static struct problem result;
    const int descriptor = memfd_create("ranges", 0);
    assert_int_equal(write(descriptor, bytes, size), size);
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);

    struct range_file file;
    if (range_file_read(path, &file, &result)) {
        FILE *out = fmemopen(result.text, sizeof result.text, "w");
        for (const struct range *range = file.ranges; range < file.ranges + file.count; range++)
            if (range->family == IPV4)
                fprintf(out, "%u-%u=%s;", (uint32_t)range->low, (uint32_t)range->high,
                        range->label);
            else
                fprintf(out, "%s-%s=%s;", written(IPV6, range->low).text,
                        written(IPV6, range->high).text, range->label);
        fclose(out);
        range_file_free(&file);
    }
    close(descriptor);
    return result.text;
}

static void assert_refused(const char *bytes, size_t size, const char *start)
{
    const char *text = outcome(bytes, size);
    if (strncmp(text, start, strlen(start)) != 0)
        fail_msg("expected \"%s...\", got \"%s\"", start, text);
}

static void spellings_of_one_table_agree(void **state)
{
    (void)state;
    static const char *const files[] = {
        "1,2,AU\n256,511,NZ\n",
        "1,2,AU\n256,511,NZ",
        "256,511,NZ\n1,2,AU\n",
        "0.0.0.1,0.0.0.2,AU\n0.0.1.0,511,NZ\n",
        "1,2,AU\r\n256,511,NZ\r\n",
        "1,2,AU\r256,511,NZ\r",
        "\ufeff\"1\",\"2\",\"AU\"\n\ufeff\"256\", \"511\" , \"NZ\"\n",
        "\n \n1,2,AU\n\n,,\n\t\n256,511,NZ\n\n",
        "# it's \"odd, caf\xe9\n#LOW,HIGH\n1,2,AU\n#3,4,off\n\"# a, b\",,\n256,511,NZ\n",
        "ip_from,ip_to,country\n1,2,AU\n256,511,NZ\n",
        "Début;Fin;Pays\n1;2;AU\n256;511;NZ\n",
        "sep=;\n1;2;AU\n256;511;NZ\n",
        "1\t2\tAU\n256\t511\tNZ\n",
        "1|2|AU\n256|511|NZ\n",
        " 1\t, 2 ,\u00a0AU\u00a0,,\n256,511,NZ,\n",
        "Label,High,Low\nAU,2,1\nNZ,511,256\n",
        "low,high,label,remarks\n1,2,AU,new\n256,511,NZ\n",
        "\tlow\thigh\tlabel\n0\t1\t2\tAU\n\t256\t511\tNZ\n",
    };
    for (size_t i = 0; i < COUNT(files); i++)
        assert_string_equal(outcome(files[i], strlen(files[i])), "1-2=AU;256-511=NZ;");
}

static void labels_and_bounds_are_kept_exactly(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"0,4294967295,all", "0-4294967295=all;"},
        {"1,1,\"Korea, \"\"South\"\"\"", "1-1=Korea, \"South\";"},
        {"fe80::,FE80:0::00ff,AU\n1,2,NZ", "1-2=NZ;fe80::-fe80::ff=AU;"},
        {"::,1::,six\n0,9,four", "0-9=four;::-1::=six;"},
        {"1;1;Korea, South", "1-1=Korea, South;"},
        {"1\t1\ta,b;c", "1-1=a,b;c;"},
        {"1,1,5\" disk #2", "1-1=5\" disk #2;"},
        {"label,low,high\n#1 customer,1,2", "1-2=#1 customer;"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_string_equal(outcome(cases[i][0], strlen(cases[i][0])), cases[i][1]);
}

static void wide_encodings_are_read_with_or_without_a_mark(void **state)
{
    (void)state;
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    for (size_t i = 0; i < 2 * COUNT(encodings); i++) {
        char text[] = "\ufeff1,2,Côte\r\n3,4,日本🗾", wide[128];
        char *in = i % 2 == 0 ? text : text + 3, *out = wide;
        size_t left = strlen(in), room = sizeof wide;
        iconv_t converter = iconv_open(encodings[i / 2], "UTF-8");
        assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
        iconv_close(converter);

        const size_t size = (size_t)(out - wide);
        assert_string_equal(outcome(wide, size), "1-2=Côte;3-4=日本🗾;");
        assert_refused(wide, size - 1, "line 2: this is not text");
    }
}

static void faults_name_their_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "the file has no ranges"},
        {"# nothing\nlow,high,label\n", "the file has no ranges"},
        {"Report\n1,2,AU", "line 1: expected low,high,label"},
        {"1,2,AU\r\n\r\n3 4 NZ", "line 3: expected low,high,label"},
        {"1,2,AU\nlow,high,label", "line 2: 'low' is not an IPv4 address"},
        {"l.0.0.0,l.0.0.9,AU\n1,2,NZ", "line 1: 'l.0.0.0' is not"},
        {"fe80::%eth0,fe80::ff,AU\n1,2,NZ", "line 1: 'fe80::%eth0' is not an IPv6 address"},
        {"1,::2,AU", "line 1: one of 1 and ::2 is IPv4, and the other IPv6"},
        {"1::,2::,AU\n1::5,1::6,NZ", "line 2: 1::5-1::6 overlaps the range on line 1"},
        {"#N/A,2,AU\n3,4,NZ", "line 1: '#N/A' is not"},
        {"1,2,AU\n#REF!,#REF!,NZ", "line 2: '#REF!' is not"},
        {"1,4294967296,AU", "line 1: '4294967296' is not"},
        {"1,18446744073709551618,AU", "line 1: '18446744073709551618' is not"},
        {"-1,2,AU", "line 1: '-1' is not"},
        {"1,1.68E+07,AU", "line 1: '1.68E+07' is not"},
        {"1,16.777.216,AU", "line 1: '16.777.216' is not"},
        {"1,010.0.0.1,AU", "line 1: '010.0.0.1' is not"},
        {"country,from,to\nAU,1,2", "line 2: 'AU' is not an IPv4 address; put the label last"},
        {"2,1,AU", "line 1: the low address 2 is above"},
        {"1,2", "line 1: the label is empty"},
        {"1,2,Korea, South", "line 1: there are 4 columns, not 3"},
        {"1,2,\"AU\n3,4,NZ\"", "line 1: the quotes in column 3"},
        {"1,2,\"A\"U", "line 1: the quotes in column 3"},
        {"1,2,\033[0m", "line 1: the label '?[0m' has a control character"},
        {"1,2,C\xf4te", "line 1: the label 'C?te' is not printable UTF-8"},
        {"1,2,\xc0\xaf", "line 1: the label"},
        {"1,2,\xed\xa0\x80", "line 1: the label"},
        {"5,9,AU\n\n1,5,NZ", "line 1: 0.0.0.5-0.0.0.9 overlaps the range on line 3"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_refused(cases[i][0], strlen(cases[i][0]), cases[i][1]);
    assert_refused("1,2,AU\n3,4,N\0Z", 14, "line 2: this is not text");
}

static void sizes_are_limited(void **state)
{
    (void)state;
    char line[4 + LABEL_MAX + 1] = "1,2,";
    memset(line + 4, 'x', LABEL_MAX + 1);
    assert_int_equal(strlen(outcome(line, sizeof line - 1)), strlen("1-2=;") + LABEL_MAX);
    assert_refused(line, sizeof line, "line 1: the label is longer than 255 bytes");
    memset(line + 4, ',', LABEL_MAX);
    assert_refused(line, sizeof line, "line 1: there are more than 64 columns");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_of_one_table_agree),
        cmocka_unit_test(labels_and_bounds_are_kept_exactly),
        cmocka_unit_test(wide_encodings_are_read_with_or_without_a_mark),
        cmocka_unit_test(faults_name_their_line),
        cmocka_unit_test(sizes_are_limited),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
