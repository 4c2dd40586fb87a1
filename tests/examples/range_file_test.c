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
        "Report\n\nlow,high,label\n1,2,AU\n256,511,NZ\n",
        "Ranges, as of 20.12.2026 14:00:00\n1\t2\tAU\n256\t511\tNZ\n",
        "Ranges\t\t\nFirst IP\tLast IP\tCountry\n1\t2\tAU\n256\t511\tNZ\n",
        "country,from,to\nAU,1,2\n# a remark\nNZ,256,511\n",
        "start,count,country\n1,2,AU\n0.0.1.0,256,NZ\n",
        "# start,count,country\n1,2,AU\n256,256,NZ\n",
        "# start,count,country\nlow,high,label\n1,2,AU\n256,511,NZ\n",
        "eka,vika,maa\n0.0.1.0,0.0.1.255,NZ\n0.0.0.1,0.0.0.2,AU\n",
        "network_start_integer,network_last_integer,cc\n1,2,AU\n256,511,NZ\n",
        "network,low,high,label\n0.0.0.0/24,1,2,AU\n,256,511,NZ\n",
        "1,2,AU\n0.0.1.0/24,NZ\n",
        "first,last,low,high,label\nAda,King,1,2,AU\n,,256,511,NZ\n",
        "low,high,label\n1,2,AU\nlow,high,label\n256,511,NZ\n",
        ",ipStart,ipEnd,cc\n0,1,2,AU\n1,256,511,NZ\n",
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
        {"1,2,Korea, South", "1-2=Korea, South;"},
        {"1,2,a,,c,,", "1-2=a, , c;"},
        {"1\t1\t\"Acme\" Ltd", "1-1=\"Acme\" Ltd;"},
        {"0.0.0.0/0,four\n::/0,six",
         "0-4294967295=four;::-ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff=six;"},
        {"0.0.0.7/32,four\n::7/128,six", "7-7=four;::7-::7=six;"},
        {"asn,start,end\n5,7,9", "7-9=5;"},
        {"# label,low,high\n#1 office,1,2", "1-2=#1 office;"},
        {"network,cc\n0.0.0.0/30,AU\n0.0.0.9,NZ", "0-3=AU;9-9=NZ;"},
        {"ip_from,ip_to,cidr,asn\n256,511,0.0.1.0/24,7", "256-511=0.0.1.0/24, 7;"},
        {"1,10,100", "1-10=100;"},
        {"low,high,label\n0.0.0.0,255.0.0.0,most", "0-4278190080=most;"},
        {"label,low,high\n#1 customer,1,2", "1-2=#1 customer;"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_string_equal(outcome(cases[i][0], strlen(cases[i][0])), cases[i][1]);
}

/* The layouts are the publishers'; the addresses are those set aside for documentation. */
static void publishers_files_load_as_downloaded(void **state)
{
    (void)state;
#define FOUR "3221225984-3221226239="
#define SIX "2001:db8::-2001:db8::ffff="
    static const char *const cases[][2] = {
        /* IP2Location: IPv4; then IPv6, with IPv4 inside it; then a row that spans both. */
        {"\"0\",\"16777215\",\"-\",\"-\"\r\n\"3221225984\",\"3221226239\",\"NL\","
         "\"Netherlands\"\r\n",
         "0-16777215=-, -;" FOUR "NL, Netherlands;"},
        {"0,281470681743359,-\n281473902969344,281473902969599,NL\n"
         "42540766411282592856903984951653826560,42540766411282592856903984951653892095,DE\n",
         FOUR "NL;::-::fffe:ffff:ffff=-;" SIX "DE;"},
        {"0,340282366920938463463374607431768211455,-",
         "0-4294967295=-;::-::fffe:ffff:ffff=-;::1:0:0:0-ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff=-"
         ";"},
        /* iptoasn. */
        {"192.0.2.0\t192.0.2.255\t64500\tNL\tSome Name, Inc.\n"
         "2001:db8::\t2001:db8::ffff\t0\tNone\tNot routed\n",
         FOUR "64500, NL, Some Name, Inc.;" SIX "0, None, Not routed;"},
        {"3221225984\t3221226239\t64500\tNL\tSome Name\n", FOUR "64500, NL, Some Name;"},
        /* DB-IP. */
        {"192.0.2.0,192.0.2.255,NL\n2001:db8::,2001:db8::ffff,DE\n", FOUR "NL;" SIX "DE;"},
        /* GeoLite2. */
        {"network,autonomous_system_number,autonomous_system_organization\n"
         "192.0.2.0/24,64500,\"Example, Inc.\"\n2001:db8::/112,64501,Other\n",
         FOUR "64500, Example, Inc.;" SIX "64501, Other;"},
        {"192.0.2.0/24,64500,\"Example, Inc.\"\n", FOUR "64500, Example, Inc.;"},
        {"network,geoname_id,registered_country_geoname_id,represented_country_geoname_id,"
         "is_anonymous_proxy,is_satellite_provider,is_anycast\n192.0.2.0/24,,2750405,,0,0,\n",
         FOUR ", 2750405, , 0, 0;"},
        /* The registries. */
        {"# terms\n2.3|ripencc|1700000000|4|19830705|20261220|+0100\nripencc|*|ipv4|*|2|summary\n"
         "ripencc|NL|asn|64500|1|19930901|allocated\n"
         "ripencc|NL|ipv4|192.0.2.0|256|20100712|allocated|5ab1\n"
         "ripencc||ipv4|0.0.1.0|768||available\nripencc|DE|ipv6|2001:db8::|112|19990826|assigned\n",
         "256-1023=available;" FOUR "NL;" SIX "DE;"},
        {"ripencc|NL|ipv4|192.0.2.0|256|20100712|allocated", FOUR "NL;"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_string_equal(outcome(cases[i][0], strlen(cases[i][0])), cases[i][1]);
}

static void what_could_be_misread_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"a,b,c\n1,2,AU", "line 1: the header does not say which columns are the addresses: 'a'"},
        {"start,size,cc\n1,24,AU",
         "line 1: the header does not say which columns are the addresses: 'size'"},
        {"gateway,start,upto\n0.0.0.1,0.0.0.2,0.0.0.9", "line 1: the header does not say"},
        {"first,last,start,end\n1,2,3,4", "line 1: the columns 'first' and 'start' could mean"},
        {"64500,192.0.2.0,192.0.2.255", "line 1: the addresses seem to come after '64500'"},
        {"64500,3221225984,3221226239", "line 1: the addresses seem to come after '64500'"},
        {"AU,1,2\n3,4,NZ", "line 1: the addresses seem to come after 'AU'"},
        {"AU 0.0.0.1 0.0.0.2\n3,4,NZ", "line 1: expected low,high,label"},
        {"10.0.0.0,255.0.0.0,private", "line 1: 255.0.0.0 could be a netmask"},
        {"network,mask,name\n10.0.0.0,255.0.0.0,private", "line 2: '10.0.0.0' is not a network"},
        {"192.0.2.0,256,NL", "line 1: 256 cannot end a range from 192.0.2.0; if it is a count"},
        {"start,count,cc\n2001:db8::,32,NL", "line 2: after an IPv6 address, '32' could be"},
        {"start,count,cc\n255.255.255.0,257,NL",
         "line 2: 257 addresses from 255.255.255.0 run past"},
        {"start,count,cc\n1,0,NL", "line 2: '0' is not a count"},
        {"192.0.2.1/24,NL", "line 1: 192.0.2.1 is not the first address of its /24 network"},
        {"192.0.2.0/33,NL", "line 1: the prefix length of 192.0.2.0 must be 0 to 32"},
        {"16/28,NL", "line 1: '16/28' is not a network"},
        {"0,340282366920938463463374607431768211456,-", "line 1: '3402823669"},
        {"0,3402823669209384634633746074317682114550,-", "line 1: '3402823669"},
        {"low,high,label\n1,2,Korea, South", "line 2: there are 4 columns, but the header has 3"},
        {"1,2,AU\n3\t4\tNZ", "line 2: this row is separated by tabs, and those above it by commas"},
        {"1,2,A\tU", "line 1: the label 'A\\tU' has a control character"},
        {"arin|US|ipv4|192.0.2.0|256|0|assigned\narin|US|ipv5|1|1|0|assigned",
         "line 2: expected registry|"},
        {"arin|US|ipv6|192.0.2.0|24|0|assigned", "line 1: '192.0.2.0' is not an IPv6 address"},
        {"ip,gateway,site\n10.0.0.5,10.0.0.254,a", "line 1: the header does not say"},
        {"ip,mask,name\n10.0.0.0,255.255.255.255,a", "line 1: the header does not say"},
        {"start,end (exclusive),cc\n10.0.0.0,10.0.1.0,a", "line 1: the header does not say"},
        {"network,start,end\n10.0.0.0/24,10,50", "line 2: the range could be 10.0.0.0/24, or"},
        {"network,first,last\n10.0.0.0/24,10.0.0.1,10.0.0.254", "line 2: the range could be"},
        {"ip,from,to\n10.0.0.1,1700000000,1700000500", "line 2: the range could be 10.0.0.1, or"},
        {"1,2,AU\n########,########,NZ", "line 2: '########' is not an IPv4 address; a spread"},
        {"1,2,AU\n#¡VALOR!,4,NZ", "line 2: '#¡VALOR!' is not"},
        {"0,1,2\n256,511,AU", "line 1: this could be a range, or the columns' numbers"},
        {"0,42540528806023200000000000000000000000,JP", "line 1: '425405288060232"},
        {",,AU\n2.0.0.0,2.0.0.255,FR", "line 1: this is neither a range nor a header"},
        {"TBD,TBD,AU\n2.0.0.0,2.0.0.255,FR", "line 1: this is neither a range nor a header"},
        {"1,2,AU3,4,NZ\n5,6,FR", "line 2: there are 3 columns, but the first range has 5"},
        {"5,6,FR\n1,2,AU3,4,NZ", "line 2: there are 5 columns, but the first range has 3"},
        {"3,221,225,984,3,221,226,239,NL", "line 1: the numbers seem to have commas"},
        {"\"1,2,AU\"", "line 1: the whole row is in one pair of quotes"},
        {"10.0.0.0/24", "line 1: 10.0.0.0/24 needs a label"},
        {"1.0.0.0-1.0.0.255,AU",
         "line 1: '1.0.0.0-1.0.0.255' is not an IPv4 address; give the two"},
        {"1,10.000.0.1,AU", "line 1: '10.000.0.1' is not an IPv4 address; drop the leading zeros"},
        {"{\"start\":1,\"end\":2}", "line 1: this is JSON"},
        {"PK\3\4\24", "this is a ZIP archive; unpack it"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_refused(cases[i][0], strlen(cases[i][0]), cases[i][1]);
}

static void gzipped_files_are_read_only_if_whole(void **state)
{
    (void)state;
    /* What gzip makes of "1,2,AU\n" and of "3,4,NZ\n". */
    static const char two[] =
        "\37\213\10\0\0\0\0\0\2\3\63\324\61\322\161\14\345\2\0\115\350\122\204\7\0\0\0"
        "\37\213\10\0\0\0\0\0\2\3\63\326\61\321\361\213\342\2\0\66\127\111\20\7\0\0\0";
    const size_t size = sizeof two - 1;
#ifdef HAVE_ZLIB
    assert_string_equal(outcome(two, size / 2), "1-2=AU;");
    assert_string_equal(outcome(two, size), "1-2=AU;3-4=NZ;");
    assert_refused(two, size - 1, "the gzip file is damaged or cut short");
#else
    assert_refused(two, size, "this is a gzip archive; unpack it");
#endif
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
        {"2,1,AU", "line 1: the low address 2 is above"},
        {"1,2", "line 1: the label is empty"},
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
    line[4] = 'A', line[5] = 'U', line[6] = ',';
    assert_string_equal(outcome(line, sizeof line), "1-2=AU;"); /* the columns that fit */
    memset(line + 4, ',', LABEL_MAX);
    assert_refused(line, sizeof line, "line 1: there are more than 64 columns");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_of_one_table_agree),
        cmocka_unit_test(labels_and_bounds_are_kept_exactly),
        cmocka_unit_test(publishers_files_load_as_downloaded),
        cmocka_unit_test(what_could_be_misread_is_refused),
        cmocka_unit_test(gzipped_files_are_read_only_if_whole),
        cmocka_unit_test(wide_encodings_are_read_with_or_without_a_mark),
        cmocka_unit_test(faults_name_their_line),
        cmocka_unit_test(sizes_are_limited),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
