/* SPDX-License-Identifier: MIT */
/* What only byte-string keys have: their edges, their ranges, and building them from fields. */
#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

#define KEEP_REAL_CALLS
#include "harness.h"

#define TEXT(literal) (literal), sizeof(literal) - 1

static int never_visit(const void *key, size_t size, void *value, void *context)
{
    (void)key, (void)size, (void)value, (void)context;
    return 99;
}

TEST_ON(KIND_BYTES, options_that_do_not_suit_byte_strings_are_refused)
{
    struct hbst *tree = NULL;
    struct hbst_options refused[] = {f->options, f->options, f->options, f->options};
    refused[0].shape = HBST_BINARY;
    refused[1].key_bits = 64;
    refused[2].key_type = HBST_KEYS_BYTES + 1;
    refused[3].reserved_ = 1;
    for (size_t i = 0; i < LENGTH(refused); i++)
        assert_int_equal(hbst_create(&tree, &refused[i]), -EINVAL);
    assert_int_equal(sizeof f->options,
                     offsetof(struct hbst_options, reserved_) + sizeof(unsigned));
}

static void assert_bytes_calls_find_no_tree(struct hbst *tree)
{
    void *value = NULL;
    bool found = true;
    assert_false(hbst_bytes_get(tree, "", 0, NULL) || hbst_bytes_first(tree, NULL, NULL) ||
                 hbst_bytes_last(tree, NULL, NULL) || hbst_bytes_floor(tree, "a", 1, NULL) ||
                 hbst_bytes_ceiling(tree, "", 0, NULL) || hbst_bytes_lower(tree, "a", 1, NULL) ||
                 hbst_bytes_higher(tree, "", 0, NULL) || hbst_bytes_count_range(tree, NULL) ||
                 hbst_bytes_longest_prefix(tree, "a", 1, NULL, NULL) ||
                 hbst_bytes_get_many(tree, (const void *[]){""}, &(size_t){0}, 1, NULL, &found) ||
                 found);
    const int results[] = {hbst_bytes_insert(tree, "", 0, NULL, NULL),
                           hbst_bytes_put(tree, "", 0, NULL, NULL),
                           hbst_bytes_remove(tree, "", 0, NULL),
                           hbst_bytes_replace_if(tree, "", 0, &value, NULL),
                           hbst_bytes_remove_if(tree, "", 0, &value),
                           hbst_bytes_pop_first(tree, NULL, NULL),
                           hbst_bytes_pop_last(tree, NULL, NULL),
                           hbst_bytes_for_each(tree, NULL, never_visit, NULL),
                           hbst_bytes_for_each_reverse(tree, NULL, never_visit, NULL),
                           hbst_bytes_remove_range(tree, NULL, NULL),
                           hbst_bytes_load(tree, NULL, 0)};
    for (size_t i = 0; i < LENGTH(results); i++)
        assert_int_equal(results[i], -EINVAL);
}

TEST(calls_for_byte_strings_act_on_integers_as_on_no_tree)
{
    add_series(f->tree, 0, 1, 100);
    assert_bytes_calls_find_no_tree(f->tree);
    assert_bytes_calls_find_no_tree(NULL);
    assert_int_equal(hbst_count(f->tree), 100);
}

TEST_ON(KIND_BYTES, calls_for_integers_act_on_byte_strings_as_on_no_tree)
{
    struct hbst *tree = f->tree;
    struct hbst_entry entry = {0};
    struct hbst_cursor cursor;
    void *value = NULL;
    add_series(tree, 0, 1, 100);
    hbst_cursor_init(&cursor, tree, 0, UINT64_MAX);
    assert_false(hbst_get(tree, 0, NULL) || hbst_get_many(tree, &entry.key, 1, NULL, NULL) ||
                 hbst_first(tree, NULL) || hbst_last(tree, NULL) || hbst_floor(tree, 9, NULL) ||
                 hbst_ceiling(tree, 9, NULL) || hbst_lower(tree, 9, NULL) ||
                 hbst_higher(tree, 9, NULL) || hbst_cursor_next(&cursor, NULL) ||
                 hbst_cursor_prev(&cursor, NULL) || hbst_scan(tree, 0, 9, &entry, 1) ||
                 hbst_scan_reverse(tree, 0, 9, &entry, 1) || hbst_count_range(tree, 0, 9));
    const int results[] = {hbst_insert(tree, 0, NULL, NULL),
                           hbst_put(tree, 0, NULL, NULL),
                           hbst_remove(tree, 0, NULL),
                           hbst_replace_if(tree, 0, &value, NULL),
                           hbst_remove_if(tree, 0, &value),
                           hbst_pop_first(tree, 9, NULL),
                           hbst_pop_last(tree, 0, NULL),
                           hbst_for_each(tree, 0, 9, count_visit, NULL),
                           hbst_for_each_reverse(tree, 0, 9, count_visit, NULL),
                           hbst_remove_range(tree, 0, 9, NULL),
                           hbst_load(tree, NULL, 0),
                           hbst_depth(tree, 0)};
    for (size_t i = 0; i < LENGTH(results); i++)
        assert_int_equal(results[i], -EINVAL);
    assert_int_equal(hbst_count(tree), 100);
}

TEST_ON(KIND_BYTES, a_null_key_is_the_empty_one_unless_it_has_a_size)
{
    void *value = NULL;
    bool found[2];
    assert_int_equal(hbst_bytes_insert(f->tree, NULL, 0, f, NULL), 0);
    assert_true(hbst_bytes_get(f->tree, "", 0, &value) && value == f);
    assert_true(hbst_bytes_floor(f->tree, NULL, 0, NULL) &&
                hbst_bytes_longest_prefix(f->tree, NULL, 0, NULL, NULL));
    assert_int_equal(hbst_bytes_insert(f->tree, NULL, 1, f, NULL), -EINVAL);
    assert_false(hbst_bytes_get(f->tree, NULL, 1, NULL) ||
                 hbst_bytes_floor(f->tree, NULL, 1, NULL));
    assert_int_equal(hbst_bytes_get_many(f->tree, (const void *[]){NULL, NULL}, (size_t[]){1, 0}, 2,
                                         NULL, found),
                     1);
    assert_true(!found[0] && found[1]);
    assert_int_equal(hbst_bytes_remove(f->tree, NULL, 0, NULL), 0);
    assert_int_equal(hbst_bytes_load(f->tree, &(struct hbst_bytes_item){NULL, 1, f}, 1), -EINVAL);
}

TEST_ON(KIND_BYTES, a_key_that_is_too_long_to_store_is_still_a_probe)
{
    static uint8_t zeros[2 * HBST_MAX_KEY_SIZE];
    const size_t longest = HBST_MAX_KEY_SIZE;
    assert_int_equal(hbst_bytes_insert(f->tree, zeros, longest + 1, f, NULL), -ERANGE);
    assert_int_equal(hbst_bytes_load(f->tree, &(struct hbst_bytes_item){zeros, longest + 1, f}, 1),
                     -ERANGE);
    assert_int_equal(hbst_bytes_insert(f->tree, zeros, longest, f, NULL), 0);
    for (size_t size = longest + 1; size <= sizeof zeros; size += longest - 1) {
        struct hbst_bytes_entry entry = {0};
        size_t matched = 0;
        assert_false(hbst_bytes_get(f->tree, zeros, size, NULL) ||
                     hbst_bytes_ceiling(f->tree, zeros, size, NULL));
        assert_int_equal(hbst_bytes_remove(f->tree, zeros, size, NULL), -ENOENT);
        assert_true(hbst_bytes_lower(f->tree, zeros, size, &entry) && entry.size == longest);
        assert_true(hbst_bytes_longest_prefix(f->tree, zeros, size, &matched, NULL) &&
                    matched == longest);
        assert_int_equal(
            hbst_bytes_count_range(
                f->tree, &(struct hbst_bytes_range){.prefix = zeros, .prefix_size = size}),
            0);
    }
}

TEST_ON(KIND_BYTES, a_pop_into_a_short_buffer_removes_nothing)
{
    char buffer[5] = "....";
    struct hbst_bytes_entry entry = {buffer, 4, 0, NULL};
    assert_int_equal(hbst_bytes_insert(f->tree, TEXT("hello"), f, NULL), 0);
    assert_int_equal(hbst_bytes_pop_first(f->tree, NULL, &entry), -ENOBUFS);
    assert_true(entry.size == 5 && entry.value == NULL && hbst_count(f->tree) == 1);
    assert_string_equal(buffer, "....");
    entry = (struct hbst_bytes_entry){0};
    assert_int_equal(hbst_bytes_pop_last(f->tree, NULL, &entry), 0);
    assert_true(entry.size == 5 && entry.value == f);
}

TEST_ON(KIND_BYTES, no_byte_outside_a_key_is_read)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    uint8_t *pages = mmap(NULL, 3 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_true(pages != MAP_FAILED && mprotect(pages + page, page, PROT_READ | PROT_WRITE) == 0);
    for (size_t size = 0; size <= 300; size++) {
        memset(pages + page, (int)size % 3, page);
        const uint8_t *at_the_start = pages + page, *at_the_end = pages + 2 * page - size;
        const struct hbst_bytes_range range = {at_the_end, size, at_the_start, size,
                                               at_the_end, size, false,        false};
        assert_int_equal(hbst_bytes_insert(f->tree, at_the_end, size, f, NULL), 0);
        assert_int_equal(hbst_bytes_put(f->tree, at_the_start, size, NULL, NULL), 1);
        assert_true(hbst_bytes_get(f->tree, at_the_end, size, NULL) &&
                    hbst_bytes_floor(f->tree, at_the_end, size, NULL) &&
                    hbst_bytes_longest_prefix(f->tree, at_the_end, size, NULL, NULL) &&
                    hbst_bytes_last(f->tree, &range, NULL));
    }
    munmap(pages, 3 * page);
}

TEST_ON(KIND_BYTES, a_drawing_escapes_its_keys)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    assert_int_equal(hbst_bytes_insert(f->tree, TEXT("a\"\\\0\xff"), f, NULL), 0);
    assert_int_equal(hbst_write_dot(f->tree, out), 0);
    fclose(out);
    assert_non_null(
        strstr(text, "[label=\"\\\"a\\\\x22\\\\x5c\\\\x00\\\\xff\\\"\\l\", shape=box];"));
    free(text);
}

TEST_ON(KIND_BYTES, composite_keys_sort_field_by_field)
{
    static const struct {
        const char *bytes;
        size_t size;
    } names[] = {{TEXT("")},  {TEXT("\0")},      {TEXT("\0\0")}, {TEXT("\0\1")}, {TEXT("\1")},
                 {TEXT("a")}, {TEXT("a\0\xff")}, {TEXT("ab")},   {TEXT("\xff")}};
    const int64_t counts[] = {INT64_MIN, -1, 0, 255, 256, INT64_MAX};
    const double shares[] = {-INFINITY, -1.5, -0.0, 0.0, 1e-300, INFINITY};
    unsigned char bytes[32];
    struct hbst_key_builder key = {bytes, sizeof bytes, 0};
    for (size_t i = 0; i < LENGTH(names) * 36; i++) {
        key.size = 0;
        hbst_key_append_string(&key, names[i / 36].bytes, names[i / 36].size);
        hbst_key_append_i64(&key, counts[i / 6 % 6]);
        hbst_key_append_double(&key, shares[i % 6]);
        assert_false(hbst_bytes_ceiling(f->tree, bytes, key.size, NULL));
        assert_int_equal(hbst_bytes_insert(f->tree, bytes, key.size, NULL, NULL), 0);
        assert_int_equal(hbst_key_to_i64(hbst_key_read_u64(bytes + key.size - 16)),
                         counts[i / 6 % 6]);
    }
    key.size = 0;
    hbst_key_append_string(&key, TEXT("a"));
    assert_int_equal(
        hbst_bytes_count_range(
            f->tree, &(struct hbst_bytes_range){.prefix = bytes, .prefix_size = key.size}),
        36);
}

TEST_ONCE(a_builder_counts_what_does_not_fit_and_does_not_write_it)
{
    unsigned char bytes[] = "....";
    struct hbst_key_builder key = {bytes, 3, 0};
    hbst_key_append_u8(&key, 'x');
    hbst_key_append_u64(&key, UINT64_C(0x4142434445464748));
    assert_int_equal(key.size, 9);
    assert_string_equal(bytes, "xAB.");
}
