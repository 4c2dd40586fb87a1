/* A radix sort from the top digit down: several times as fast as qsort, and it needs no memory. */
#include "core/sort.h"

#include "platform/compiler.h"

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS, FEW_ENTRIES = 48 };

static size_t digit_of(struct hbst_entry entry, unsigned shift)
{
    return (entry.key >> shift) % DIGITS;
}

/* Groups the entries by one digit, and sets where each group ends. */
static NOINLINE void distribute(struct hbst_entry *entries, size_t count, unsigned shift,
                                size_t ends[DIGITS])
{
    size_t next[DIGITS];
    memset(ends, 0, DIGITS * sizeof *ends);
    for (size_t i = 0; i < count; i++)
        ends[digit_of(entries[i], shift)]++;
    for (size_t digit = 0, start = 0; digit < DIGITS; digit++) {
        next[digit] = start;
        start = ends[digit] += start;
    }
    /* Each swap settles one entry. Sweeping, unlike chasing a cycle, lets the misses overlap. */
    for (size_t unsettled = count; unsettled > 0;) {
        for (size_t digit = 0; digit < DIGITS; digit++) {
            for (size_t i = next[digit]; i < ends[digit]; i++, unsettled--) {
                const struct hbst_entry entry = entries[i];
                const size_t home = next[digit_of(entry, shift)]++;
                entries[i] = entries[home];
                entries[home] = entry;
            }
        }
    }
}

void hbst_sort_entries(struct hbst_entry *entries, size_t count)
{
    if (count <= FEW_ENTRIES) {
        insertion_sort(entries, count);
        return;
    }
    uint64_t differing = 0;
    for (size_t i = 1; i < count; i++)
        differing |= entries[i].key ^ entries[0].key;
    if (differing == 0)
        return;

    size_t ends[DIGITS];
    distribute(entries, count, MAX(bit_length(differing), DIGIT_BITS) - DIGIT_BITS, ends);
    for (size_t digit = 0, start = 0; digit < DIGITS; start = ends[digit++])
        hbst_sort_entries(entries + start, ends[digit] - start);
}
