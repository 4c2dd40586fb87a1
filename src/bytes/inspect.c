#include "bytes/inspect.h"

#include "bytes/bytes.h"

enum { LONGEST_DRAWN = 48 };

/* Whether two keys are in order, and part at a cut from least to most. */
static bool rise_at(const struct key *lesser, const struct key *greater, cut_t least, cut_t most)
{
    const cut_t cut = hbst_key_cut(lesser, greater, 0);
    return cut != NO_CUT && cut >= least && cut <= most && key_bit(greater, cut);
}

static bool text_is_in_place(const struct hbst *tree, link_t bucket, cut_t least,
                             struct boundary boundary)
{
    const struct text text = text_of(bucket);
    struct key key = text_key(&text, 0);
    if (!link_is_empty(boundary.bucket)) {
        const struct text earlier = text_of(boundary.bucket);
        const struct key last = text_last_key(&earlier);
        if (!rise_at(&last, &key, boundary.cut, boundary.cut))
            return false;
    }
    for (size_t index = 0; index < text_limit(&text); index++) {
        if (!text_has(&text, index))
            continue;
        const struct key before = key;
        key = text_key(&text, index);
        if (tree->finder->find_bucket(tree, &key) != bucket ||
            (index > 0 && !rise_at(&before, &key, least, NO_CUT)))
            return false;
    }
    return true;
}

static NOINLINE bool entries_are_found(const struct hbst *tree, const struct visited *node)
{
    uint8_t whole[HBST_MAX_KEY_SIZE];
    const struct text text = text_of(node->link);
    for (size_t i = 0; i < node->view.keys; i++) {
        const struct key key = text_key(&text, index_of(node->view.entries[i]));
        void *value = NULL;
        key_copy(whole, &key, 0, key.size);
        if (!tree->finder->get(tree, whole, key.size, &value) ||
            value != node->view.entries[i].value)
            return false;
    }
    return true;
}

static bool comb_is_in_place(link_t comb, cut_t least)
{
    for (size_t i = 0; i < comb_count(comb); i++)
        if (link_is_empty(link_load(&comb_of(comb)->links[i])) ||
            (i > 0 && comb_cut(comb, i - 1) < least))
            return false;
    return true;
}

bool hbst_bytes_is_in_place(const struct hbst *tree, const struct visited *node,
                            struct boundary *boundary)
{
    const cut_t least = node->depth == 1 ? 0 : comb_cut_above(node->parent, node->index) + 1;
    if (node->index > 0)
        boundary->cut = comb_cut(node->parent, node->index - 1);
    if (link_is_comb(node->link))
        return comb_is_in_place(node->link, least);
    const bool is_in_place =
        text_is_in_place(tree, node->link, least, *boundary) && entries_are_found(tree, node);
    boundary->bucket = node->link;
    return is_in_place;
}

/* A long key is drawn by its end, which is where it differs from its neighbours. */
static void write_key(FILE *out, const struct key *key)
{
    const size_t skipped = MAX(key->size, LONGEST_DRAWN) - LONGEST_DRAWN;
    fputs(skipped > 0 ? "...\\\"" : "\\\"", out);
    for (size_t offset = skipped; offset < key->size; offset++) {
        const uint8_t byte = *key_at(key, offset);
        if (byte >= ' ' && byte <= '~' && strchr("\"\\&", byte) == NULL)
            fputc(byte, out);
        else
            fprintf(out, "\\\\x%02x", byte);
    }
    fputs("\\\"\\l", out);
}

void hbst_bytes_write_label(FILE *out, const struct visited *node)
{
    if (link_is_comb(node->link)) {
        fprintf(out, "comb of %zu\\nfrom byte %u", comb_count(node->link),
                comb_of(node->link)->base);
        return;
    }
    const struct text text = text_of(node->link);
    for (size_t i = 0; i < node->view.keys; i++) {
        const struct key key = text_key(&text, index_of(node->view.entries[i]));
        write_key(out, &key);
    }
}
