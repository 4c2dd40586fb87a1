/* SPDX-License-Identifier: MIT */
/* The program's own code may be left by unwinding, and the read section around it then closes. */
#include <cstdio>
#include <cstdlib>
#include <hbst.h>
#include <initializer_list>
#include <stdexcept>
#include <string>

#include "snippets_cpp.h"

static int throw_out(uint64_t, void *, void *)
{
    throw std::runtime_error("from the program");
}

static void throw_from_a_visit(struct hbst *tree)
{
    hbst_for_each(tree, 0, UINT64_MAX, throw_out, nullptr);
}

static int walk_again(uint64_t, void *, void *tree)
{
    return hbst_for_each_reverse(static_cast<struct hbst *>(tree), 0, UINT64_MAX, throw_out,
                                 nullptr);
}

static void throw_from_a_visit_in_a_visit(struct hbst *tree)
{
    hbst_for_each(tree, 0, UINT64_MAX, walk_again, tree);
}

/* The guard of docs/porting.md, which is left first by returning. */
static void throw_past_the_guard(struct hbst *tree)
{
    static std::string name = "two";
    if (hbst_insert(tree, 2, &name, nullptr) != 0 || name_of(tree, 2) != name)
        return;
    name_of(tree, 3);
}

static bool survives(enum hbst_shape shape, void (*throw_through)(struct hbst *))
{
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.shape = shape;
    struct hbst *tree = nullptr;
    if (hbst_create(&tree, &options) != 0 || hbst_insert(tree, 1, nullptr, nullptr) != 0)
        return false;
    try {
        throw_through(tree);
    } catch (const std::exception &) {
        return hbst_destroy(tree) == 0;
    }
    return false;
}

int main()
{
    int number = 0, failures = 0;
    for (const auto shape : {HBST_WIDE, HBST_BINARY}) {
        for (const auto scenario :
             {throw_from_a_visit, throw_from_a_visit_in_a_visit, throw_past_the_guard}) {
            const bool is_ok = survives(shape, scenario);
            failures += is_ok ? 0 : 1;
            std::printf("%s %d - an exception closes the read section\n", is_ok ? "ok" : "not ok",
                        ++number);
        }
    }
    std::printf("1..%d\n", number);
    return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
