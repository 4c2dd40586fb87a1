#include "bytes/row.h"

void hbst_row_consume(struct change *change, link_t comb, struct row *row)
{
    row->count = comb_count(comb);
    for (size_t i = 0; i < row->count; i++) {
        _Atomic link_t *at = &comb_of(comb)->links[i];
        const link_t link = link_load(at);
        hbst_change_claim(change, (struct claim){at, link, LINK_FROZEN});
        row->links[i] = link_child(link);
        row->cuts[i] = comb_cut(comb, i);
    }
    hbst_change_retire(change, comb_block(comb));
}

/* Moves the links from one index on to another, each with the cut after it. */
static void shift(struct row *row, size_t from, size_t to)
{
    memmove(&row->links[to], &row->links[from], (row->count - from) * sizeof *row->links);
    memmove(&row->cuts[to], &row->cuts[from], (row->count - from) * sizeof *row->cuts);
    row->count += to - from;
}

void hbst_row_splice(struct row *row, size_t index, const struct row *inner)
{
    shift(row, index, index + inner->count - 1);
    memcpy(&row->links[index], inner->links, inner->count * sizeof *row->links);
    memcpy(&row->cuts[index], inner->cuts, (inner->count - 1) * sizeof *row->cuts);
}

void hbst_row_insert(struct row *row, size_t index, link_t link, cut_t cut, bool is_greater)
{
    struct row pair;
    if (is_greater)
        row_of_two(&pair, row->links[index - 1], cut, link);
    else
        row_of_two(&pair, link, cut, row->links[index]);
    hbst_row_splice(row, index - is_greater, &pair);
}

void hbst_row_drop(struct row *row, size_t index)
{
    if (index > 0 && index + 1 < row->count)
        row->cuts[index - 1] = MIN(row->cuts[index - 1], row->cuts[index]);
    shift(row, index + 1, index);
}

static unsigned tallest(const link_t *links, size_t count)
{
    unsigned height = 0;
    for (size_t i = 0; i < count; i++)
        height = MAX(height, node_height(links[i]));
    return height;
}

unsigned hbst_row_height(const struct row *row)
{
    return tallest(row->links, row->count);
}

bool hbst_row_is_within(const struct row *row, size_t base)
{
    for (size_t i = 0; i + 1 < row->count; i++)
        if (cut_offset(row->cuts[i]) >= base + WINDOW)
            return false;
    return true;
}

/* The index of the least of the cuts between so many links. */
static size_t first_fork(const cut_t *cuts, size_t count)
{
    size_t least = 0;
    for (size_t i = 1; i + 1 < count; i++)
        least = cuts[i] < cuts[least] ? i : least;
    return least;
}

static link_t make(struct change *change, const link_t *links, const cut_t *cuts, size_t count)
{
    if (count == 1)
        return links[0];
    struct comb *comb = hbst_change_allocate(change, comb_size(count));
    if (comb == NULL)
        return LINK_EMPTY;
    memset(comb, 0, sizeof *comb);
    comb->base = (uint16_t)cut_offset(cuts[first_fork(cuts, count)]);
    link_init(comb->links, links[0]);
    uint32_t turns = 0;
    for (size_t i = 0; i + 1 < count; i++) {
        comb->offsets[i] = (uint8_t)(cut_offset(cuts[i]) - comb->base);
        comb->masks[i] = cut_mask(cuts[i]);
        /* The way to the next link leaves that to this one at the cut between them. */
        for (unsigned last; turns != 0 && cuts[last = bit_length(turns) - 1] > cuts[i];)
            turns ^= UINT32_C(1) << last;
        comb->turns[i + 1] = turns |= UINT32_C(1) << i;
        link_init(&comb->links[i + 1], links[i + 1]);
    }
    const unsigned height = tallest(links, count) + 1;
    return link_make(comb, (unsigned)count, MIN(height, MAX_HEIGHT)) | LINK_FAN;
}

link_t hbst_row_make(struct change *change, const struct row *row)
{
    ASSERT(row->count >= 1 && row->count <= COMB_LINKS);
    return make(change, row->links, row->cuts, row->count);
}

void hbst_row_halve(struct change *change, struct row *row)
{
    const size_t lesser = first_fork(row->cuts, row->count) + 1;
    const link_t first = make(change, row->links, row->cuts, lesser);
    const link_t second =
        make(change, row->links + lesser, row->cuts + lesser, row->count - lesser);
    row_of_two(row, first, row->cuts[lesser - 1], second);
}
