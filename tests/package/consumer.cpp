// SPDX-License-Identifier: MIT

// A user's program in C++98, so that every later standard takes it too. It expands each of the
// header's macros. Prints the version.
#include <hbst.h>

#include <cstdlib>
#include <iostream>
#include <vector>

static int collect(uint64_t key, void * /* value */, void *context)
{
    static_cast<std::vector<double> *>(context)->push_back(hbst_key_to_double(key));
    return 0;
}

static bool sorts_doubles(hbst *tree)
{
    double numbers[] = {2.5, -1e9, 0.125};
    const hbst_entry entries[] = {{hbst_key_from_double(numbers[0]), &numbers[0]},
                                  {hbst_key_from_double(numbers[1]), &numbers[1]},
                                  {hbst_key_from_double(numbers[2]), &numbers[2]}};
    std::vector<double> sorted;
    hbst_stats stats = HBST_STATS_INIT;
    return hbst_load(tree, entries, 3) == 0 && hbst_get_stats(tree, &stats) == 0 &&
           stats.keys == 3 && hbst_for_each(tree, 0, UINT64_MAX, collect, &sorted) == 0 &&
           sorted.size() == 3 && sorted[0] < sorted[1] && sorted[1] < sorted[2];
}

int main()
{
    const hbst_options options = HBST_OPTIONS_INIT;
    hbst *tree;
    if (hbst_create(&tree, &options) != 0 || !sorts_doubles(tree) || hbst_destroy(tree) != 0) {
        std::cerr << "consumer: the tree gave a wrong result\n";
        return EXIT_FAILURE;
    }
    std::cout << hbst_version() << '\n';
    return EXIT_SUCCESS;
}
