/* SPDX-License-Identifier: MIT */
/*
 * Lets every test of integer keys run on a tree of byte strings too. Each keyed call is renamed to
 * one that, on such a tree, spells its integers as strings of the same order.
 */
#ifndef HBST_TESTS_SPELLED_H
#define HBST_TESTS_SPELLED_H

#include <hbst.h>

enum kind { KIND_WIDE = HBST_WIDE, KIND_BINARY = HBST_BINARY, KIND_BYTES, KIND_COUNT };

extern const char *const kind_names[KIND_COUNT];

/* Byte strings cannot have key_bits, so this clears it. */
void options_set_kind(struct hbst_options *options, enum kind kind);

/* All drop a key's trailing zero digits, so that 0 is the empty string, and many keys nest. */
enum spelling {
    SPELLING_NESTED, /* a byte for every two bits */
    SPELLING_PLAIN,  /* a byte for every eight */
    SPELLING_SPACED, /* nested, with runs between the digits that put forks far apart */
    SPELLING_COUNT
};

/* Change it only while no tree has spelled keys. */
extern enum spelling spelling;

/*
 * Finds a floor by hbst_bytes_longest_prefix, if of all the keys that the tree may ever have, those
 * up to key are its prefixes. Otherwise it is hbst_floor.
 */
bool floor_by_prefix(const struct hbst *tree, const uint64_t *rising_keys, size_t count,
                     uint64_t key, struct hbst_entry *entry);

/* clang-format off */
#define EACH_KEYED_CALL(X) \
    X(get) X(insert) X(put) X(remove) X(replace_if) X(remove_if) X(get_many) X(depth) X(first) \
    X(last) X(floor) X(ceiling) X(lower) X(higher) X(cursor_next) X(cursor_prev) X(scan) \
    X(scan_reverse) X(for_each) X(for_each_reverse) X(count_range) X(pop_first) X(pop_last) \
    X(load) X(remove_range) X(commit)
/* clang-format on */
#define DECLARE_SPELLED(call) __typeof__(hbst_##call) spelled_##call;
EACH_KEYED_CALL(DECLARE_SPELLED)

#ifndef KEEP_REAL_CALLS
#define hbst_get spelled_get
#define hbst_insert spelled_insert
#define hbst_put spelled_put
#define hbst_remove spelled_remove
#define hbst_replace_if spelled_replace_if
#define hbst_remove_if spelled_remove_if
#define hbst_get_many spelled_get_many
#define hbst_depth spelled_depth
#define hbst_first spelled_first
#define hbst_last spelled_last
#define hbst_floor spelled_floor
#define hbst_ceiling spelled_ceiling
#define hbst_lower spelled_lower
#define hbst_higher spelled_higher
#define hbst_cursor_next spelled_cursor_next
#define hbst_cursor_prev spelled_cursor_prev
#define hbst_scan spelled_scan
#define hbst_scan_reverse spelled_scan_reverse
#define hbst_for_each spelled_for_each
#define hbst_for_each_reverse spelled_for_each_reverse
#define hbst_count_range spelled_count_range
#define hbst_pop_first spelled_pop_first
#define hbst_pop_last spelled_pop_last
#define hbst_load spelled_load
#define hbst_remove_range spelled_remove_range
#define hbst_commit spelled_commit
#endif

#endif
