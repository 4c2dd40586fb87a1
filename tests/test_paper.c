/* SPDX-License-Identifier: MIT */
/* The claims of the paper (Queiroz, arXiv:1711.07746), in the binary shape. See docs/paper.md. */
#include "drawing.h"
#include "harness.h"

#define NONE UINT64_MAX

static void use_key_bits(struct fixture *f, unsigned key_bits)
{
    f->options.key_bits = key_bits;
    remake_tree(f);
}

static void build_figure_2(struct fixture *f)
{
    use_key_bits(f, 4);
    add_series(f->tree, 0, 1, 16);
}

static uint64_t key_in(const struct drawn_node *node)
{
    return node ? node->key : NONE;
}

TEST_ON(KIND_BINARY, inserting_0_to_15_gives_figure_2)
{
    /* By key. The paper's intervals leave out their upper end; these include it. */
    static const struct {
        uint64_t low, high, left, right;
    } figure[16] = {
        {0, 15, 1, 8},    {0, 7, 2, 4},         {0, 3, NONE, 3},    {2, 3, NONE, NONE},
        {4, 7, 5, 6},     {4, 5, NONE, NONE},   {6, 7, NONE, 7},    {7, 7, NONE, NONE},
        {8, 15, 9, 12},   {8, 11, NONE, 10},    {10, 11, NONE, 11}, {11, 11, NONE, NONE},
        {12, 15, 13, 14}, {12, 13, NONE, NONE}, {14, 15, NONE, 15}, {15, 15, NONE, NONE},
    };
    struct drawing drawing;
    build_figure_2(f);
    read_drawing(&drawing, f->tree);
    assert_int_equal(drawing.count, 16);
    for (uint64_t key = 0; key < 16; key++) {
        const struct drawn_node *node = node_with(&drawing, key);
        assert_int_equal(node->low, figure[key].low);
        assert_int_equal(node->high, figure[key].high);
        assert_int_equal(key_in(node->children[0]), figure[key].left);
        assert_int_equal(key_in(node->children[1]), figure[key].right);
    }
}

TEST_ON(KIND_BINARY, inserting_the_midpoints_gives_figure_1)
{
    struct drawing drawing;
    use_key_bits(f, 4);
    add_keys(f->tree, KEYS(8, 4, 12, 2, 6, 10, 14, 1, 3, 5, 7, 9, 11, 13, 15));
    read_drawing(&drawing, f->tree);
    for (uint64_t key = 2; key < 16; key += 2) {
        const uint64_t reach = (key & -key) / 2;
        assert_int_equal(key_in(node_with(&drawing, key)->children[0]), key - reach);
        assert_int_equal(key_in(node_with(&drawing, key)->children[1]), key + reach);
    }
}

TEST_ON(KIND_BINARY, each_key_lies_on_its_side_of_every_hidden_reference_above_it)
{
    struct drawing drawing;
    uint64_t seed = 1;
    use_key_bits(f, 8);
    for (unsigned i = 0; i < 2000; i++) {
        const uint64_t key = random_below(&seed, 256);
        if (hbst_insert(f->tree, key, value_of(key), NULL) == -EEXIST)
            take(f->tree, key);
    }
    read_drawing(&drawing, f->tree);
    assert_int_equal(drawing.count, stats_of(f->tree).nodes);
    for (const struct drawn_node *node = drawing.nodes; node < drawing.nodes + drawing.count;
         node++)
        for (const struct drawn_node *below = node; below->parent; below = below->parent) {
            const struct drawn_node *above = below->parent;
            assert_ptr_equal(above->children[node->key >= (above->low + above->high + 1) / 2],
                             below);
        }
}

TEST_ON(KIND_BINARY, an_insert_moves_no_other_key)
{
    int depths[1000];
    use_key_bits(f, 10);
    for (uint64_t key = 0; key < LENGTH(depths); key++) {
        add(f->tree, key);
        depths[key] = hbst_depth(f->tree, key);
    }
    for (uint64_t key = 0; key < LENGTH(depths); key++)
        assert_int_equal(hbst_depth(f->tree, key), depths[key]);
}

/* Adds all keys of that width: rising, falling, scattered. An odd stride meets each key once. */
static void assert_height_in_any_order(struct fixture *f, unsigned key_bits, unsigned width)
{
    static const uint64_t strides[] = {1, UINT64_MAX, 0x9e3779b97f4a7c15};
    for (size_t order = 0; order < LENGTH(strides); order++) {
        use_key_bits(f, key_bits);
        for (uint64_t i = 0; i < BIT(width); i++)
            add(f->tree, (i + (order != 0)) * strides[order] % BIT(width));
        assert_in_range(stats_of(f->tree).height, 1, width + 1);
    }
}

TEST(height_is_at_most_b_plus_one_in_any_order)
{
    for (unsigned bits = 1; bits <= (SANITIZED ? 10 : 14); bits++)
        assert_height_in_any_order(f, bits, bits);
}

/* Each key follows the whole path of those before it. */
static void build_the_longest_path(struct fixture *f, unsigned bits)
{
    use_key_bits(f, bits);
    for (unsigned bit = bits; bit-- > 0;)
        add(f->tree, BIT(bit));
    add(f->tree, 0);
}

TEST_ON(KIND_BINARY, the_worst_order_reaches_b_plus_one_exactly)
{
    for (unsigned bits = 1; bits <= 64; bits++) {
        build_the_longest_path(f, bits);
        assert_int_equal(stats_of(f->tree).height, bits + 1);
        assert_int_equal(hbst_depth(f->tree, 0), bits + 1);
    }
}

TEST_ON(KIND_BINARY, a_path_of_65_nodes_can_be_walked_drawn_and_copied)
{
    struct drawing drawing;
    uint64_t keys[65] = {0};
    for (unsigned bit = 0; bit < 64; bit++)
        keys[bit + 1] = BIT(bit);
    build_the_longest_path(f, 64);
    assert_true(holds_exactly(f->tree, keys, 65));
    read_drawing(&drawing, f->tree);
    assert_int_equal(node_with(&drawing, 0)->high, 0);
    take(f->tree, BIT(63));
    assert_int_equal(hbst_compact(f->tree), 0);
    assert_int_equal(hbst_depth(f->tree, 0), 1);
    assert_true(holds_exactly(f->tree, keys, 64));
}

TEST_ON(KIND_BINARY, a_removed_key_leaves_a_tombstone)
{
    struct drawing drawing;
    build_figure_2(f);
    take(f->tree, 4);
    read_drawing(&drawing, f->tree);
    for (uint64_t key = 0; key < 16; key++)
        assert_int_equal(node_with(&drawing, key)->tombstone, key == 4);
    assert_int_equal(stats_of(f->tree).tombstones, 1);
    assert_true(holds(f->tree, 7));
}

TEST_ON(KIND_BINARY, a_key_is_removed_though_the_root_is_a_tombstone)
{
    build_figure_2(f);
    take(f->tree, 0);
    take(f->tree, 4);
    assert_int_equal(hbst_remove(f->tree, 4, NULL), -ENOENT);
}

TEST_ON(KIND_BINARY, a_new_key_takes_the_topmost_tombstone_on_its_path)
{
    use_key_bits(f, 4);
    add_series(f->tree, 0, 1, 15);
    take(f->tree, 12);
    take(f->tree, 8);
    add(f->tree, 15);
    assert_int_equal(hbst_depth(f->tree, 15), 2);
    assert_int_equal(stats_of(f->tree).nodes, 15);
    assert_int_equal(stats_of(f->tree).tombstones, 1);
}

TEST_ON(KIND_BINARY, a_key_that_comes_back_takes_a_tombstone_above_its_own)
{
    build_figure_2(f);
    take(f->tree, 12);
    take(f->tree, 8);
    add(f->tree, 12);
    assert_int_equal(hbst_depth(f->tree, 12), 2);
}

TEST_ON(KIND_BINARY, a_tombstone_off_the_path_is_not_reused)
{
    use_key_bits(f, 4);
    add_series(f->tree, 0, 1, 15);
    take(f->tree, 4);
    add(f->tree, 15);
    assert_int_equal(hbst_depth(f->tree, 15), 5);
    assert_int_equal(stats_of(f->tree).tombstones, 1);
}

TEST_ON(KIND_BINARY, a_key_that_is_live_below_a_tombstone_is_not_duplicated)
{
    build_figure_2(f);
    take(f->tree, 8);
    assert_int_equal(hbst_insert(f->tree, 15, NULL, NULL), -EEXIST);
    assert_int_equal(hbst_put(f->tree, 15, value_of(15), NULL), 1);
    take(f->tree, 15);
    assert_false(hbst_get(f->tree, 15, NULL));
}

TEST_ON(KIND_BINARY, hard_deletion_substitutes_a_descendant_leaf)
{
    struct drawing drawing;
    build_figure_2(f);
    take(f->tree, 8);
    assert_int_equal(hbst_compact(f->tree), 0);
    read_drawing(&drawing, f->tree);
    assert_int_equal(drawing.count, 15);
    const struct drawn_node *substitute = node_with(&drawing, 0)->children[1];
    assert_in_set(key_in(substitute), ((LargestIntegralType[]){11, 13, 15}), 3);
    assert_int_equal(key_in(substitute->children[0]), 9);
    assert_int_equal(key_in(substitute->children[1]), 12);
    assert_true(substitute->low == 8 && substitute->high == 15);
}

TEST(tombstones_are_cleared_unasked_before_they_dominate)
{
    enum { COUNT = 1 << (SANITIZED ? 12 : 14) };
    static const uint64_t strides[] = {1, COUNT - 1, 7919};
    for (size_t order = 0; order < LENGTH(strides); order++) {
        add_series(f->tree, 0, 1, COUNT);
        for (uint64_t i = 0; i < COUNT; i++) {
            take(f->tree, i * strides[order] % COUNT);
            if (i % 512 == 511)
                assert_in_range(stats_of(f->tree).tombstones, 0, hbst_count(f->tree) + 64);
        }
    }
}

TEST_ON(KIND_BINARY, adaptive_b_keeps_16_bit_keys_within_height_17)
{
    assert_height_in_any_order(f, 0, 16);
}

TEST_ON(KIND_BINARY, adaptive_b_inserts_above_and_between_nodes)
{
    add_keys(f->tree, KEYS(1, BIT(20)));
    assert_int_equal(hbst_depth(f->tree, 1), 2);
    add(f->tree, BIT(10));
    assert_int_equal(hbst_depth(f->tree, BIT(20)), 1);
    assert_int_equal(hbst_depth(f->tree, BIT(10)), 2);
    assert_int_equal(hbst_depth(f->tree, 1), 3);
}

TEST_ON(KIND_BINARY, adaptive_b_keeps_the_midpoint_through_a_hard_deletion)
{
    struct drawing drawing;
    add_keys(f->tree, KEYS(1000, 3, 600, 5));
    take(f->tree, 1000);
    assert_int_equal(hbst_compact(f->tree), 0);
    assert_true(holds_exactly(f->tree, KEYS(3, 5, 600)));
    read_drawing(&drawing, f->tree);
    const struct drawn_node *root = node_with(&drawing, 3);
    while (root->parent)
        root = root->parent;
    assert_int_equal(root->high, 1023);
}

TEST_ON(KIND_WIDE, the_wide_shape_crosses_many_hidden_levels_a_step)
{
    add_scrambled(f->tree, 0, 100000);
    assert_in_range(stats_of(f->tree).height, 2, 6);
}

/* A pop costs its descent plus the tombstones it passes, so neither may grow. */
TEST(pops_leave_nothing_behind_to_slow_later_ones)
{
    enum { QUEUE = 1000, POPS = SCALED(200000) };
    add_series(f->tree, 0, 1, QUEUE);
    const struct hbst_stats fresh = stats_of(f->tree);
    for (uint64_t i = 0; i < POPS; i++) {
        add(f->tree, QUEUE + i);
        assert_int_equal(hbst_pop_first(f->tree, UINT64_MAX, NULL), 0);
        if (i % 997 == 0)
            assert_in_range(stats_of(f->tree).nodes, 1, 2 * fresh.nodes + 64);
    }
}
