/* SPDX-License-Identifier: MIT */
#include "harness.h"

enum { MAX_TESTS = 128 };

static struct test {
    char name[128];
    void (*body)(struct fixture *);
    enum kind kind;
} tests[MAX_TESTS];
static size_t test_count;

/* Not on the stack, which a failed assertion unwinds while callbacks still point here. */
static struct fixture fixture;

void register_test(const char *name, void (*body)(struct fixture *), unsigned kinds)
{
    for (enum kind kind = 0; kind < KIND_COUNT; kind++) {
        if ((kinds >> kind & 1) == 0)
            continue;
        REQUIRE(test_count < MAX_TESTS);
        struct test *test = &tests[test_count++];
        *test = (struct test){.body = body, .kind = kind};
        snprintf(test->name, sizeof test->name, "%s/%s", name, kind_names[kind]);
    }
}

static void count_release(void *value, void *context)
{
    struct fixture *f = context;
    f->released_sum += (uintptr_t)value;
    f->released++;
}

struct hbst *make_tree(const struct fixture *f)
{
    struct hbst *tree = NULL;
    assert_int_equal(hbst_create(&tree, &f->options), 0);
    return tree;
}

void destroy_tree(struct fixture *f)
{
    assert_int_equal(hbst_destroy(f->tree), 0);
    f->tree = NULL;
}

void remake_tree(struct fixture *f)
{
    destroy_tree(f);
    f->released = 0;
    f->released_sum = 0;
    f->tree = make_tree(f);
}

void use_heap(struct fixture *f)
{
    f->options.allocator = &f->heap.allocator;
    remake_tree(f);
}

size_t released_after_barrier(struct fixture *f)
{
    assert_int_equal(hbst_barrier(f->tree), 0);
    return f->released;
}

static void run(void **state)
{
    const struct test *test = *state;
    struct fixture *f = &fixture;
    hbst_destroy(f->tree); /* left by a test that failed */
    *f = (struct fixture){.options = HBST_OPTIONS_INIT};
    options_set_kind(&f->options, test->kind);
    spelling = SPELLING_PLAIN;
    f->options.release = count_release;
    f->options.release_context = f;
    heap_init(&f->heap);
    remake_tree(f);

    test->body(f);

    if (f->tree)
        assert_int_equal(hbst_verify(f->tree), 0);
    destroy_tree(f);
    assert_int_equal(f->heap.bytes, 0);
}

int main(int argc, char **argv)
{
    /* One group, since TAP allows one plan. */
    static struct CMUnitTest group[MAX_TESTS];
    for (size_t i = 0; i < test_count; i++)
        group[i] = (struct CMUnitTest){tests[i].name, run, NULL, NULL, &tests[i]};
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return _cmocka_run_group_tests(argv[0], group, test_count, NULL, NULL) != 0;
}
