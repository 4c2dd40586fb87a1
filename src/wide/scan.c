/* The ordered walk of the wide shape: fans are in order, and each bucket is sorted as it is read.
 */
#include "core/sort.h"
#include "wide/wide.h"

enum { PLACE_BITS = 6, MAX_PREFETCHED_KEYS = 128 };

struct haul {
    size_t count;
    uint64_t ranks[SIMD_LANES + 1];
    void *values[SIMD_LANES + 1];
};

/* Reads the entries that the scan wants. Nothing in the loop branches on a key. */
static ALWAYS_INLINE void read_wanted(link_t link, const struct scan *scan, struct haul *haul)
{
    const struct slot *slots = bucket_slots(link);
    const uint64_t flip = scan->flip, from = scan->from, extent = scan->to - scan->from;
    uint64_t state;
    do {
        state = bucket_state(link);
        size_t count = 0;
        for (uint64_t live = state & STATE_LIVE; live != 0; live &= live - 1) {
            const struct slot *slot = &slots[lowest_bit(live)];
            const uint64_t rank = slot_key(slot) ^ flip;
            haul->ranks[count] = rank;
            haul->values[count] = slot_value(slot);
            count += rank - from <= extent;
        }
        haul->count = count;
    } while (UNLIKELY(!bucket_kept_version(link, state)));
}

/* Finds each entry's place in order, by its leading bits if those are enough to tell. */
static ALWAYS_INLINE void find_places(const struct haul *haul, int32_t *places, order_fn *order)
{
    uint64_t differing = 0;
    for (size_t i = 0; i < haul->count; i++)
        differing |= haul->ranks[i] ^ haul->ranks[0];
    const unsigned kept = 31 - PLACE_BITS, dropped = MAX(bit_length(differing), kept) - kept;
    int32_t numbers[SIMD_LANES] = {0};
    for (size_t i = 0; i < haul->count; i++)
        numbers[i] = (int32_t)(((haul->ranks[i] >> dropped) & low_bits(kept)) << PLACE_BITS | i);
    order(numbers, haul->count, places);
}

static ALWAYS_INLINE void scan_bucket(link_t link, struct scan *scan, order_fn *order)
{
    struct haul haul;
    read_wanted(link, scan, &haul);
    if (haul.count == 0)
        return;
    if (scan->room == 1) {
        size_t least = 0;
        uint64_t rank = haul.ranks[0];
        for (size_t i = 1; i < haul.count; i++) {
            least = haul.ranks[i] < rank ? i : least;
            rank = MIN(rank, haul.ranks[i]);
        }
        *scan->out = (struct hbst_entry){rank ^ scan->flip, haul.values[least]};
        scan_advance(scan, 1);
        return;
    }
    int32_t places[SIMD_LANES];
    find_places(&haul, places, order);
    struct hbst_entry sorted[SIMD_LANES];
    for (size_t i = 0; i < haul.count; i++)
        sorted[places[i]] = (struct hbst_entry){haul.ranks[i], haul.values[i]};
    bool in_order = true;
    for (size_t i = 1; i < haul.count; i++)
        in_order &= sorted[i - 1].key < sorted[i].key;
    if (UNLIKELY(!in_order))
        hbst_sort_entries(sorted, haul.count);
    const size_t count = MIN(haul.count, scan->room);
    for (size_t i = 0; i < count; i++)
        scan->out[i] = (struct hbst_entry){sorted[i].key ^ scan->flip, sorted[i].value};
    scan_advance(scan, count);
}

typedef void scan_bucket_fn(link_t link, struct scan *scan);

static void walk(link_t link, struct scan *scan, scan_bucket_fn *scan_one)
{
    if (!link_is_fan(link)) {
        if (!link_is_empty(link))
            scan_one(link, scan);
        return;
    }
    const struct interval interval = fan_interval(link);
    const struct interval ranks = interval_around(interval.low ^ scan->flip, interval.bits);
    if (ranks.low > scan->to || interval_high(ranks) < scan->from)
        return;
    const _Atomic link_t *links = fan_of(link)->links;
    const size_t mirror = fan_index(link, scan->flip);
    const size_t last = fan_index(link, MIN(scan->to, interval_high(ranks)));
    size_t index = fan_index(link, MAX(scan->from, ranks.low));

    for (size_t ahead = index; index <= last && scan_is_open(scan); index++) {
        const link_t child = link_load(&links[index ^ mirror]);
        if (link_is_empty(child))
            continue;
        ahead = MAX(ahead, index);
        for (; ahead <= last && (ahead - index) * 24 < MIN(scan->room, MAX_PREFETCHED_KEYS);
             ahead++) {
            const link_t next = link_load(&links[ahead ^ mirror]);
            prefetch_block(link_node(next),
                           link_is_fan(next) ? CACHE_LINE : bucket_block(next).size);
        }
        walk(child, scan, scan_one);
    }
}

static void scan_bucket_baseline(link_t link, struct scan *scan)
{
    scan_bucket(link, scan, order_baseline);
}

void hbst_wide_scan_baseline(const struct hbst *tree, struct scan *scan)
{
    walk(link_load(&tree->root), scan, scan_bucket_baseline);
}

#if HAVE_AVX2_VARIANT
static WITH_AVX2 void scan_bucket_avx2(link_t link, struct scan *scan)
{
    scan_bucket(link, scan, order_avx2);
}

void hbst_wide_scan_avx2(const struct hbst *tree, struct scan *scan)
{
    walk(link_load(&tree->root), scan, scan_bucket_avx2);
}
#endif
