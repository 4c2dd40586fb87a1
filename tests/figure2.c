/* SPDX-License-Identifier: MIT */
/* Draws Figure 2 of the paper for docs/paper.md. */
#include <hbst.h>

int main(void)
{
    struct hbst_options options = HBST_OPTIONS_INIT;
    options.shape = HBST_BINARY;
    options.key_bits = 4;
    struct hbst *tree = NULL;
    int error = hbst_create(&tree, &options);
    for (uint64_t key = 0; key < 16 && !error; key++)
        error = hbst_insert(tree, key, NULL, NULL);
    if (!error)
        error = hbst_write_dot(tree, stdout);
    if (error)
        fprintf(stderr, "figure2: %s\n", strerror(-error));
    hbst_destroy(tree);
    return error != 0;
}
