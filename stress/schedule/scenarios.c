/* SPDX-License-Identifier: MIT */

/*
 * Each scenario runs on each kind of tree, though most are aimed at one. In the tiny library a
 * bucket has four slots and three keys, a version counts to 3, a fan has at most 8 links, a fan
 * over two keys merges, and one tombstone may stand anywhere in a binary tree. A digest has three
 * bits, a short remainder five, and a witness can note eight words. A comb has three links, and a
 * text 24 bytes of suffixes.
 */
#include "scenarios.h"

/* A fan over {0, 1, 2} and {8}. Inserting 4 splits the first bucket, and the fan then widens. */
#define ABOUT_TO_WIDEN "insert 0 1 2 8 "
/* A fan of 8 links, which narrows when it loses a key. */
#define ABOUT_TO_NARROW "load 0 1 2 3 4 8 12 13 "
/* A fan over {0, 1} and {8}. Removing 1 merges them. */
#define ABOUT_TO_MERGE "insert 0 1 8 9 remove 9 "
/* A fan over {5} and {20, 21}. Removing 5 collapses it. */
#define ABOUT_TO_COLLAPSE "insert 5 20 21 22 remove 22 "
/* As a binary tree: 8 over 4 and 12, and 4 over 2 and 6. */
#define FIVE_NODES "key_bits 4 insert 8 4 12 2 6 "
#define TEN_PUTS "put 1 1 1 1 1 1 1 1 1 1 "
/* A fan over {0} and {8, 9, 10}, under more forks than a witness can note. */
#define TOO_DEEP "insert 0 8 9 10 64 512 4096 32768 262144 "
/* As byte strings: a full comb over {0}, {1, 2, 16} and {64}; then two levels; then more. */
#define THREE_LINKS "insert 0 1 2 16 64 "
#define FULL_COMBS THREE_LINKS "insert 256 1024 "
#define DEEP_COMBS FULL_COMBS "insert 4096 16384 65536 262144 "
/* Two buckets. The first has 7 in its text, so an entry can hop between them in place. */
#define TWO_TEXTS "insert 5 6 7 21 22 23 remove 7 "
#define THERE_AND_BACK "insert 7 remove 21 pause insert 21 remove 7 pause "
#define TWICE_THERE_AND_BACK THERE_AND_BACK THERE_AND_BACK
/* As byte strings 0, 64, 80, 84 and 85 are each a prefix of the next. These fill 84's bucket. */
#define NESTED "insert 85 86 87 "
/* One entry goes to and fro, and is always inserted before it is removed. */
#define HOPS "insert 2 remove 8 pause insert 8 remove 2 pause "

const struct scenario scenarios[] = {
    /* One key, and one bucket. */
    {"first-insert", "| insert 1 | insert 1 | insert 2 get 1"},
    {"one-winner", "insert 1 2 | replace_if 1 | remove_if 1 | remove 1"},
    {"same-pointer", "insert 1 2 | put_back 1 | put 1 | remove 1"},
    {"never-absent", "insert 1 2 | put 1 1 | get 1 scan 0 9"},
    {"slot-reuse-under-get", "insert 1 2 | get 1 get_many 1 3 | remove 1 insert 3"},
    {"slot-reuse-under-scan", "insert 1 2 4 | scan 0 9 | remove 1 insert 3 put 2"},
    {"slot-reuse-under-refusal", "insert 1 2 4 | insert 1 replace_if 2 | remove 1 insert 3 put 2"},
    {"remove_if-and-value-comes-back", "insert 1 2 | remove_if 1 | put 1 put_back 1"},
    {"remove-and-slot-comes-back", "insert 1 2 | remove 1 | put 1 1 1 1"},
    {"insert-and-slots-come-back", "insert 1 2 4 remove 4 | insert 3 | remove 1 insert 3"},
    {"last-free-slot", "insert 1 2 3 | put 1 | put 2"},
    {"last-free-slot-of-three", "insert 1 2 3 | put 1 | put 2 | remove 3"},
    {"saturation", "insert 1 2 put 1 1 | put 1 1 | get 1 put 2"},
    {"saturated-slot-under-get", "insert 1 2 put 2 2 2 | get 1 | put 1 insert 3"},
    {"saturated-slot-and-a-late-writer",
     "insert 1 2 put 2 2 | insert 3 | put 2 scan 0 9 | remove 2"},
    {"get-under-fire", "insert 1 2 | get 1 | " TEN_PUTS TEN_PUTS},
    {"stalled-reader", "insert 1 2 | hold get 1 | " TEN_PUTS},
    {"held-values", "insert 1 2 3 | hold insert 1 put 2 floor 3 | remove 1 2 3"},
    {"held-removals", "insert 1 2 3 | hold remove 1 pop_last scan 0 9 | put 1 2 3"},
    {"bucket-grows", "insert 1 | insert 2 | put 1 | remove 1"},
    {"bucket-empties", "insert 1 | remove 1 | insert 2 | get 2"},

    /* Frames and digests. */
    {"frame-widens", "insert 0 1 | insert 9 | put 1 | floor 5"},
    {"frame-needs-remainders", "insert 0 64 | insert 33 | insert 32 ceiling 1"},
    {"digests-tie", "insert 64 2 | insert 1 put 2 | ceiling 2 scan 0 99"},
    {"slot-reuse-under-floor", "insert 1 2 | floor 2 | remove 2 insert 3"},
    {"tied-slot-reuse", "insert 1 64 2 | floor 3 scan_reverse 0 99 | remove 2 insert 4 remove 1"},
    {"stale-digest-between-slots", "insert 0 1 2 remove 1 | scan 0 9 | insert 3 remove 3 insert 1"},

    /* Neighbours at one instant. */
    {"hop-between-buckets", "insert 0 8 9 10 | ceiling 1 | insert 2 remove 8"},
    {"hop-under-floor", "insert 0 1 2 9 remove 0 insert 10 remove 9 | floor 9 | insert 8 remove 2"},
    {"hop-under-a-pop", "load 0 1 2 3 12 13 14 remove 0 1 2 | pop_last | insert 16 remove 14"},
    {"hop-into-an-empty-link", "load 0 1 2 3 12 13 | ceiling 4 | insert 5 remove 12"},
    {"hop-above-a-fan", "insert 16 17 18 19 | ceiling 2 | insert 3 remove 16"},
    {"hop-out-of-a-prefix", "insert 16 17 18 19 remove 17 | ceiling 4 | insert 5 remove 16"},
    {"empty-link-comes-back",
     "load 0 1 2 3 12 13 remove 12 | ceiling 4 | insert 5 12 | remove 12 5"},
    {"fan-comes-back-to-the-root",
     "insert 16 17 18 19 remove 16 | ceiling 0 | insert 1 16 | remove 16 1"},
    {"fan-comes-back-to-a-fan",
     "insert 16 17 18 19 200 remove 16 | ceiling 0 | insert 1 16 | remove 16 1"},
    {"leaf-comes-and-goes",
     "key_bits 4 insert 15 14 | ceiling 0 | insert 1 9 | remove 9 pop_first"},
    {"saturated-state-comes-back",
     "insert 0 1 8 9 10 remove 1 8 put 0 0 | ceiling 1 | insert 2 8 | remove 8 2"},
    {"neighbours-agree",
     "insert 0 1 8 9 remove 1 8 insert 10 | ceiling 1 | insert 2 | insert 8 floor 8"},
    {"too-deep-to-note", TOO_DEEP "| ceiling 1 | " HOPS HOPS HOPS HOPS},
    {"too-deep-and-a-key-comes-back",
     TOO_DEEP "| ceiling 1 | insert 2 remove 8 | remove 2 insert 8"},
    {"closing",
     "load 0 1 2 4 8 12 13 14 pop_first pop_first | pop_first pop_first | insert 3 ceiling 0"},
    {"closed-link-reopens",
     "load 0 1 2 4 8 12 13 14 pop_first pop_first pop_first | insert 1 | ceiling 0 pop_first"},

    /* Fans. */
    {"split", "insert 0 1 8 | insert 9 | put 1 remove 8"},
    {"split-twice", "insert 0 1 8 | insert 9 | insert 2 | get 8"},
    {"split-under-scan", "insert 0 2 8 | insert 1 remove 2 | scan 0 9 scan_reverse 0 9"},
    {"insert-above-a-fan", "insert 0 1 2 3 | insert 64 | insert 32 remove 0"},
    {"insert-beside-a-fan-but-in-a-frame", "insert 0 1 2 3 | insert 4 | get 4"},
    {"insert-above-a-collapse", ABOUT_TO_COLLAPSE "| remove 5 | insert 64 get 20"},
    {"widen", ABOUT_TO_WIDEN "| insert 4 | put 8 remove 1"},
    {"widen-past-a-bucket", "insert 0 1 2 8 9 | insert 4 | insert 12"},
    {"widen-and-help", ABOUT_TO_WIDEN "| insert 4 | insert 12 5"},
    {"widen-under-scan", ABOUT_TO_WIDEN "| insert 4 remove 8 | scan 1 max get 8"},
    {"widen-over-a-narrow-fan", "insert 0 1 2 3 32 33 34 | insert 48 | insert 16"},
    {"narrow", ABOUT_TO_NARROW "| remove 13 | insert 6"},
    {"narrow-under-scan", ABOUT_TO_NARROW "| remove 13 insert 5 | scan_reverse 2 12"},
    {"insert-into-an-empty-link", "load 0 1 2 3 12 | remove 12 | insert 8"},
    {"merge", ABOUT_TO_MERGE "| remove 1 | insert 9 put 0"},
    {"merge-overflows", ABOUT_TO_MERGE "| compact | insert 2"},
    {"insert-under-an-unlinked-node", ABOUT_TO_COLLAPSE "| remove 5 | insert 6 get 6"},
    {"collapse-under-scan", ABOUT_TO_COLLAPSE "| scan 0 max | remove 5 insert 3"},
    {"collapse-under-a-longer-scan",
     "insert 5 6 7 0 1 2 3 remove 1 | scan 0 max | remove 0 2 3 5 insert 1"},
    {"collapse-into-a-frame", "insert 3 5 6 7 remove 5 | scan 0 max | remove 3 insert 1"},
    {"collapse-between-batches",
     "insert 67 69 70 71 remove 69 insert 0 | scan 0 max | remove 67 insert 65"},
    {"collapse-between-falling-batches",
     "insert 0 1 2 4 remove 2 insert 64 | scan_reverse 0 max | remove 4 insert 6"},
    {"collapse-under-ceiling", ABOUT_TO_COLLAPSE "| ceiling 6 4 | remove 5 insert 3"},
    {"collapse-under-floor", "insert 4 5 6 20 remove 6 | floor 19 21 | remove 20 insert 22"},
    {"collapse-twice", "insert 0 32 33 48 49 remove 49 | remove 0 | remove 48"},
    {"even-keys-stay", "insert 0 2 4 1 6 | scan 0 max | remove 1 insert 3 5"},
    {"extreme-keys",
     "insert 0 1 max | insert 0x8000000000000000 remove max | scan 0 max floor max"},

    /* Binary nodes. */
    {"insert-below-a-tombstone", "key_bits 4 insert 8 4 | remove 8 insert 4 | insert 4 remove 4"},
    {"duplicate-below-a-tombstone", "key_bits 4 insert 8 4 remove 8 | insert 4 | insert 4 | get 4"},
    {"tombstone-reuse", FIVE_NODES "remove 8 | insert 3 | insert 3 get 3"},
    {"tombstone-reuse-twice", FIVE_NODES "remove 8 | insert 3 | insert 13"},
    {"tombstone-reuse-under-scan", FIVE_NODES "remove 8 | insert 3 remove 3 | scan 0 15 get 3"},
    {"tombstone-reuse-with-a-child", "key_bits 4 insert 8 remove 8 | insert 4 | insert 2 remove 4"},
    {"tombstone-revived", FIVE_NODES "remove 4 | insert 4 | insert 3"},
    {"hard-delete", FIVE_NODES "remove 8 | compact | put 2 insert 1"},
    {"hard-delete-of-the-substitute", FIVE_NODES "remove 8 | compact | remove 2 get 2"},
    {"hard-delete-under-readers", FIVE_NODES "remove 8 | compact | get 2 | ceiling 0"},
    {"hard-delete-unasked", FIVE_NODES "remove 4 | remove 6 | remove 2"},
    {"replace-parent-and-child", FIVE_NODES "| put 8 | put 4 | insert 14"},
    {"insert-above-a-subtree", "insert 1 0 | insert 9 | insert 5 | remove 1"},

    /* Combs. */
    {"one-gap-two-keys", "insert 5 9 | insert 6 | insert 7 | get 6"},
    {"one-gap-one-key", "insert 5 9 | insert 6 | insert 6 remove 6 | insert 6"},
    {"gap-filled-under-a-ceiling", "insert 5 9 | ceiling 7 floor 5 | insert 6"},
    {"gap-filled-under-a-scan", "insert 5 9 | scan 7 9 scan_reverse 5 6 | insert 6"},
    {"text-slot-reuse-under-ceiling", "insert 5 7 9 | ceiling 6 | remove 7 put 9"},
    {"text-slot-reuse-under-copy", "insert 5 7 9 | insert 6 | remove 5 insert 6 | remove 6 put 9"},
    {"hop-between-texts", TWO_TEXTS "| ceiling 7 | insert 7 remove 21"},
    {"key-comes-back-to-an-empty-bucket", THREE_LINKS "| remove 64 | insert 64"},
    {"fork-inside-a-comb", THREE_LINKS "| insert 20 | put 64 insert 65 | get 20"},
    {"fork-above-a-comb", THREE_LINKS "| insert 256 | insert 512 remove 0"},
    {"fork-beside-a-drop", THREE_LINKS "| insert 20 | remove 64 | ceiling 4"},
    {"comb-splits", THREE_LINKS "| insert 4 | insert 8 | scan 0 max"},
    {"combs-split-twice", FULL_COMBS "| insert 4 | put 1024 remove 256"},
    {"combs-join", THREE_LINKS "insert 4 | remove 4 | insert 65 put 16"},
    {"buckets-merge", "insert 0 1 16 17 | remove 1 remove 17 | put 16 insert 18"},
    {"fork-beyond-the-window", "spelling 2 insert 0 1 2 3 | insert 16 20 21 | insert 22 floor 21"},
    {"long-key-splits-a-bucket", "spelling 2 insert 2 3 8 | insert 1 | insert 4 | get 3"},
    {"bucket-moves-down-and-back",
     "spelling 2 insert 20 22 | insert 0 remove 0 | insert 21 put 20 | ceiling 0"},
    {"drops-beside-each-other", THREE_LINKS "| remove 64 | remove 16 | remove_range 0 3"},
    {"drop-fails", THREE_LINKS "| refuse 1 remove 64 | remove 16 insert 64"},
    {"walk-forgets-its-way", DEEP_COMBS "| scan 0 max | remove 16 insert 5"},
    {"comb-comes-back", THREE_LINKS "remove 0 | ceiling 0 | insert 1024 0 | remove 0 1024"},
    {"comb-comes-back-to-a-comb",
     "spelling 2 insert 0x900 0x901 0x902 0x903 0x40000 remove 0x900 | ceiling 0x800 "
     "| insert 0x800 0x900 | remove 0x900 0x800"},
    {"too-many-combs-to-note",
     TWO_TEXTS "insert 64 256 1024 4096 16384 65536 262144 1048576 4194304 | ceiling 7 "
               "| " TWICE_THERE_AND_BACK TWICE_THERE_AND_BACK TWICE_THERE_AND_BACK},
    {"prefix-changes-behind-a-search", "insert 64 80 85 86 | longest_prefix 84 | put 64 remove 80"},
    {"prefix-hops-into-a-comb",
     "insert 80 85 86 96 256 1024 4096 remove 256 | longest_prefix 84 | insert 64 remove 80"},
    {"prefix-hops", NESTED "insert 80 | longest_prefix 84 | insert 64 remove 80"},
    {"prefix-hops-back", NESTED "insert 64 | longest_prefix 84 | insert 80 remove 64"},
    {"prefix-comes-and-goes", NESTED "insert 0 | longest_prefix 84 | insert 64 80 | remove 80 64"},

    /* Many keys. */
    {"load-beside-insert", "| load 1 2 8 9 | insert 3 get 9"},
    {"load-beside-load", "| load 1 2 8 9 | load 2 3 | scan 0 9"},
    {"load-over-empty-nodes", "insert 1 2 | remove 1 load 4 5 6 7 | remove 2 insert 3"},
    {"compact-twice", ABOUT_TO_MERGE "put 0 0 0 0 | compact | compact"},
    {"compact-beside-a-new-prefix", "insert 32 33 34 35 remove 35 | compact | insert 1"},
    {"pops", "insert 1 2 | pop_first | pop_first | pop_last"},
    {"pops-beside-inserts", ABOUT_TO_COLLAPSE "| pop_first | insert 3 pop_first"},
    {"remove_range", "insert 0 1 8 9 | remove_range 0 8 | put 1"},
    {"visits", "insert 0 1 8 9 | for_each 0 max | remove 1 put 8"},
    {"visitor-removes", "insert 0 1 2 | for_each_removing 0 max | put 1 2"},
    {"stats", ABOUT_TO_WIDEN "| insert 4 | stats"},

    /* Snapshots. */
    {"snapshot-of-a-slow-writer", "insert 1 9 | put 1 | snapshot look_by_gets put 9"},
    {"snapshot-between-two-writers", ABOUT_TO_MERGE "| put 1 | put 8 get 1 | snapshot"},
    {"snapshot-and-a-stale-value", "insert 1 | put 1 | put 1 snapshot"},
    {"snapshot-read-by-gets", "insert 1 2 | snapshot look_by_gets | remove 1 insert 3"},
    {"snapshot-read-by-floors", ABOUT_TO_MERGE "| snapshot look_by_floors | remove 8 insert 9"},
    {"snapshot-read-backwards", ABOUT_TO_MERGE "| snapshot look_back | remove 0 insert 4"},
    {"snapshot-of-an-empty-root", "| insert 1 | snapshot look insert 2 remove 2"},
    {"snapshot-of-a-load", "| load 1 2 8 9 | snapshot look_by_ceilings"},
    {"snapshots-of-a-load", "| snapshot snapshot look close close | load 1 | insert 2"},
    {"snapshot-of-a-split", "insert 0 1 8 | insert 9 | snapshot look"},
    {"snapshot-of-a-widening", ABOUT_TO_WIDEN "| insert 4 | snapshot put 8"},
    {"snapshot-of-a-collapse", ABOUT_TO_COLLAPSE "| pop_first | snapshot look insert 3"},
    {"snapshot-of-a-freed-node", "insert 1 | put 1 | insert 2 3 8 | snapshot"},
    {"snapshots-share-a-key", "insert 1 | snapshot snapshot look close close | put 1 | remove 1"},
    {"snapshots-close-together",
     "insert 1 snapshot | snapshot close | snapshot close | snapshot put 1"},
    {"snapshots-hold-one-value", "insert 1 | snapshot look close | snapshot look | remove 1"},
    {"snapshot-passes-a-value-on",
     "insert 1 | snapshot pause close | snapshot remove 1 hold look close"},
    {"snapshot-holds-a-moved-value", "insert 1 | snapshot look | move 1 2 remove 2"},
    {"snapshot-cannot-record", "insert 1 2 snapshot | refuse 2 remove 1 | refuse 3 put 1"},

    /* Commits. */
    {"commit-under-gets", "insert 1 9 | put_all 1 9 | get 1 9 1"},
    {"commit-under-a-ceiling", ABOUT_TO_MERGE "| hop 8 2 | ceiling 2 floor 9"},
    {"commit-under-a-pop", "insert 1 | move 1 9 | pop_first"},
    {"commit-under-pops", "insert 2 9 | hop 2 1 | pop_first pop_last"},
    {"commit-under-a-scan", "insert 1 8 | hop 1 9 8 | scan 0 max for_each_removing 0 max"},
    {"commit-under-a-prefix", NESTED "insert 80 | hop 80 64 | longest_prefix 84"},
    {"commit-hides-a-key-under-a-hop", "insert 1 8 | remove_all 1 | ceiling 0 | insert 0 remove 8"},
    {"commit-and-a-slow-writer", "insert 1 | put 1 | move 1 2"},
    {"commit-and-a-refusal", "insert 1 | hop 1 2 | insert 1 remove 2"},
    {"commit-only-checks", "insert 1 | put_if_first 1 9 | remove 1 get 9"},
    {"commits-check-each-other", "| put_unless_first 1 9 | put_unless_first 9 1"},
    {"commits-share-a-key", "insert 1 | move 1 2 | move 1 3"},
    {"commit-and-a-late-helper", "| put_all 1 | remove 1 | remove 1"},
    {"commit-of-a-split", "insert 0 1 8 | put_all 9 2 | put 8"},
    {"commit-and-a-widening", ABOUT_TO_WIDEN "| hop 8 12 | insert 4"},
    {"commit-of-a-collapse", ABOUT_TO_COLLAPSE "| remove_all 5 20 | insert 6"},
    {"commit-beside-a-load", "| put_all 1 9 | load 2 9"},
    {"commit-under-a-snapshot", "insert 1 | hop 1 9 | snapshot look_by_gets"},
    {"commit-and-another-key-under-a-snapshot", "insert 1 9 | put_all 1 | put 9 get 1 | snapshot"},
    {"commit-helped-under-a-snapshot", "insert 1 | move 1 9 | put 9 | snapshot"},
    {"commit-is-left-over", "insert 0 1 8 | refuse 3 hop 0 9 2 | ceiling 0 scan 0 9"},
    {"commit-is-left-over-and-helped", "insert 0 1 8 | refuse 4 put_all 1 9 2 | remove 9 snapshot"},
    {"commit-cannot-record", "insert 1 snapshot | refuse 4 move 1 2 | put 2"},
    {"commit-under-a-limit", "memory_limit 1024 insert 1 2 | put_all 1 2 | remove 1"},

    /* Too little memory. */
    {"late-key-can-be-removed",
     "insert 1 2 remove 2 | refuse 1 remove 1 | insert 1 2 remove_without_memory 1"},
    {"split-fails", "insert 0 1 8 | refuse 2 insert 9 | put 1 remove 8"},
    {"widening-is-put-off", ABOUT_TO_WIDEN "| refuse 4 insert 4 | insert 12"},
    {"widening-fails", ABOUT_TO_WIDEN "| refuse 5 insert 4 | insert 12"},
    {"memory-limit", "memory_limit 128 insert 0 1 2 | insert 8 9 | put 1 remove 2"},

    /* Seeded only. */
    {"four-writers", ABOUT_TO_WIDEN "| insert 4 5 | remove 8 0 | put 1 12 | pop_first compact"},
    {"three-writers-and-a-reader",
     ABOUT_TO_NARROW "| remove 13 12 8 | insert 6 7 5 | remove_range 0 2 | scan 0 max get 3 4"},
};

const size_t scenario_count = sizeof scenarios / sizeof *scenarios;
