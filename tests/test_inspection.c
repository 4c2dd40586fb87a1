/* SPDX-License-Identifier: MIT */
/* Statistics, depth and drawings. */
#include "drawing.h"
#include "harness.h"

TEST(an_empty_tree_reports_zeros)
{
    const struct hbst_stats stats = stats_of(f->tree), zeros = HBST_STATS_INIT;
    assert_memory_equal(&stats, &zeros, sizeof stats);
}

TEST(a_lone_key_is_at_depth_one)
{
    add(f->tree, 42);
    assert_int_equal(hbst_depth(f->tree, 42), 1);
    assert_int_equal(stats_of(f->tree).height, 1);
    assert_int_equal(stats_of(f->tree).nodes, 1);
}

TEST(an_absent_or_removed_key_has_no_depth)
{
    add_series(f->tree, 0, 1, 100);
    take(f->tree, 50);
    assert_int_equal(hbst_depth(f->tree, 50), -ENOENT);
    assert_int_equal(hbst_depth(f->tree, 100), -ENOENT);
}

TEST(the_height_is_the_greatest_depth)
{
    add_scrambled(f->tree, 0, 5000);
    int deepest = 0;
    for (uint64_t i = 0; i < 5000; i++) {
        const int depth = hbst_depth(f->tree, scramble(i));
        deepest = depth > deepest ? depth : deepest;
    }
    assert_true(deepest > 1);
    assert_int_equal(stats_of(f->tree).height, deepest);
}

static size_t occurrences(const char *text, const char *word)
{
    size_t count = 0;
    for (; (text = strstr(text, word)) != NULL; text++)
        count++;
    return count;
}

TEST(a_drawing_has_an_edge_to_every_node_but_the_root)
{
    add_scrambled(f->tree, 0, 500);
    char *text = dot_text(f->tree);
    assert_memory_equal(text, "digraph", 7);
    assert_int_equal(occurrences(text, " -> "), stats_of(f->tree).nodes - 1);
    assert_int_equal(occurrences(text, "{"), occurrences(text, "}"));
    free(text);
}

TEST(an_empty_tree_is_drawn_as_an_empty_graph)
{
    char *text = dot_text(f->tree);
    assert_memory_equal(text, "digraph", 7);
    assert_null(strstr(text, "label="));
    free(text);
}

TEST_ON(KIND_BINARY, a_drawing_shows_the_whole_64_bit_interval)
{
    struct drawing drawing;
    add(f->tree, UINT64_MAX);
    read_drawing(&drawing, f->tree);
    assert_int_equal(node_with(&drawing, UINT64_MAX)->low, 0);
    assert_int_equal(node_with(&drawing, UINT64_MAX)->high, UINT64_MAX);
}

TEST(a_drawing_that_cannot_be_written_is_an_error)
{
    char room[8];
    FILE *out = fmemopen(room, sizeof room, "w");
    assert_non_null(out);
    add(f->tree, 1);
    assert_int_equal(hbst_write_dot(f->tree, out), -EIO);
    fclose(out);
}

static void *remember_block(size_t size, size_t alignment, void *last)
{
    return *(void **)last = memset(aligned_alloc(alignment, size), 0, size);
}

static void free_block(void *block, size_t size, void *last)
{
    (void)size;
    (void)last;
    free(block);
}

TEST(verify_notices_a_key_that_was_scribbled_on)
{
    const uint64_t key = 0xabcdef;
    void *node = NULL;
    f->options.allocator = &(struct hbst_allocator){remember_block, free_block, &node};
    f->options.key_bits = 24;
    remake_tree(f);
    add(f->tree, key);
    uint64_t *word = node;
    while (*word != key)
        word++;
    *word = BIT(40);
    assert_int_equal(hbst_verify(f->tree), -EUCLEAN);
    *word = key;
    destroy_tree(f);
}
