/* Moves the entries that a scan wants from one bucket to its output, in order. */
#include "core/sort.h"
#include "wide/wide.h"

/* An entry is sorted by a 31-bit number: the leading bits that differ, and then its index. */
enum { INDEX_BITS = 6, LEADING_BITS = 31 - INDEX_BITS };

/* For each of count distinct numbers, finds how many are less. Arrays are SIMD_LANES long. */
typedef void order_fn(const int32_t *numbers, size_t count, int32_t *places);

/* Counts with a group of vectors at a time. A comparison gives -1 in each lane where it holds. */
#define DEFINE_ORDER(name, bytes, TARGET)                                                          \
    static ALWAYS_INLINE TARGET void name(const int32_t *numbers, size_t count, int32_t *places)   \
    {                                                                                              \
        typedef int32_t lanes __attribute__((vector_size(bytes)));                                 \
        enum { GROUP = 16, VECTORS = GROUP * sizeof(int32_t) / (bytes) };                          \
        for (size_t first = 0; first < count; first += GROUP) {                                    \
            lanes own[VECTORS], less[VECTORS] = {{0}};                                             \
            memcpy(own, numbers + first, sizeof own);                                              \
            for (size_t other = 0; other < count; other++)                                         \
                for (size_t i = 0; i < VECTORS; i++)                                               \
                    less[i] -= own[i] > numbers[other];                                            \
            memcpy(places + first, less, sizeof less);                                             \
        }                                                                                          \
    }

DEFINE_ORDER(order_baseline, 16, )
#if HAVE_X86_VARIANTS
DEFINE_ORDER(order_avx2, 32, WITH_AVX2)
#endif

struct crop {
    size_t count;
    struct hbst_entry entries[SIMD_LANES]; /* keyed by rank */
};

/* Nothing in the loop branches on a key. */
static ALWAYS_INLINE void read_wanted(link_t link, const struct scan *scan, struct crop *crop)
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
            crop->entries[count] = (struct hbst_entry){rank, slot_value(slot)};
            count += rank - from <= extent;
        }
        crop->count = count;
    } while (UNLIKELY(!bucket_kept_version(link, state)));
}

static ALWAYS_INLINE struct hbst_entry least_of(const struct crop *crop)
{
    size_t least = 0;
    uint64_t rank = crop->entries[0].key;
    for (size_t i = 1; i < crop->count; i++) {
        least = crop->entries[i].key < rank ? i : least;
        rank = MIN(rank, crop->entries[i].key);
    }
    return crop->entries[least];
}

static ALWAYS_INLINE bool is_in_order(const struct hbst_entry *entries, size_t count)
{
    size_t i = 1;
    while (i < count && entries[i - 1].key < entries[i].key)
        i++;
    return i >= count;
}

static ALWAYS_INLINE void sort_into(struct hbst_entry *sorted, const struct crop *crop,
                                    order_fn *order)
{
    uint64_t differing = 0;
    for (size_t i = 0; i < crop->count; i++)
        differing |= crop->entries[i].key ^ crop->entries[0].key;
    const unsigned dropped = MAX(bit_length(differing), LEADING_BITS) - LEADING_BITS;

    int32_t numbers[SIMD_LANES] = {0}, places[SIMD_LANES];
    for (size_t i = 0; i < crop->count; i++) {
        const uint64_t leading = (crop->entries[i].key >> dropped) & low_bits(LEADING_BITS);
        numbers[i] = (int32_t)(leading << INDEX_BITS | i);
    }
    order(numbers, crop->count, places);
    for (size_t i = 0; i < crop->count; i++)
        sorted[places[i]] = crop->entries[i];
    if (dropped > 0 && UNLIKELY(!is_in_order(sorted, crop->count)))
        hbst_sort_entries(sorted, crop->count);
}

static ALWAYS_INLINE void harvest(link_t link, struct scan *scan, order_fn *order)
{
    struct crop crop;
    read_wanted(link, scan, &crop);
    const size_t count = MIN(crop.count, scan->room);
    if (count == 0)
        return;

    struct hbst_entry sorted[SIMD_LANES];
    const struct hbst_entry *result = sorted;
    if (count == 1)
        sorted[0] = least_of(&crop);
    else if (is_in_order(crop.entries, crop.count))
        result = crop.entries;
    else
        sort_into(sorted, &crop, order);

    for (size_t i = 0; i < count; i++)
        scan->out[i] = (struct hbst_entry){result[i].key ^ scan->flip, result[i].value};
    scan_advance(scan, count);
}

void hbst_wide_harvest_baseline(link_t link, struct scan *scan)
{
    harvest(link, scan, order_baseline);
}

#if HAVE_X86_VARIANTS
WITH_AVX2 void hbst_wide_harvest_avx2(link_t link, struct scan *scan)
{
    harvest(link, scan, order_avx2);
}
#endif
