/* SPDX-License-Identifier: MIT */

/* The model's memory, and the ghost state against which it is checked. */

#define KEYS 4
#define SLOTS 3
#define BUCKET_KEYS (SLOTS - 1)
#define LAST_VERSION 2
#define NO_SLOT SLOTS
#define ABSENT 0

/* Nodes are never reused. Only a CAS that wins makes any, so to run out is to livelock. */
#define BUCKETS 12
#define FANS 5
#define PROCESSES 4

/* A link is a node's number from 1, with tags. */
#define EMPTY 0
#define FAN 16
#define WIDE_FAN 32
#define FROZEN 64
#define NODE(link) ((link) & 15)
#define IS_FAN(link) (((link) & FAN) != 0)
#define IS_BUCKET(link) (NODE(link) != 0 && !IS_FAN(link))
#define IS_FROZEN(link) (((link) & FROZEN) != 0)
#define SHIFT(fan) (((fan) & WIDE_FAN) != 0 -> 0 : 1)
#define FAN_LENGTH(fan) (KEYS >> SHIFT(fan))
#define FIRST_LINK(fan) (1 + KEYS * (NODE(fan) - 1))
#define FAN_LINK(fan, key) (FIRST_LINK(fan) + ((key) >> SHIFT(fan)))
#define ROOT 0

/* A bucket's state: a bit for each live slot, the frozen bit, and the version. */
#define STATE_FROZEN 8
#define VERSION_ONE 16
#define VERSION(state) ((state) >> 4)
#define BIT_OF(slot) ((slot) == NO_SLOT -> 0 : 1 << (slot))
#define HAS(bits, n) ((((bits) >> (n)) & 1) != 0)
#define STATE_KEYS(state) (((state) & 1) + ((state) >> 1 & 1) + ((state) >> 2 & 1))
#define BUCKET(link) buckets[NODE(link) - 1]

/* Which processes run. Those before FAN_UNDER_A_READER start with a bucket at the root. */
#define SLOTS_UNDER_A_READER 1
#define SLOTS_UNDER_A_WRITER 2
#define SLOTS_UNDER_BOTH 3
#define FAN_UNDER_A_READER 4
#define FAN_UNDER_A_WRITER 5
#define FAN_UNDER_WRITERS 6
#define NEAREST_UNDER_A_WRITER 7
#define NEAREST_UNDER_A_SHAPER 8
#define NEAREST_BESIDE_CLOSING 9

/* Each breaks one rule of the protocol. 0 is none. */
#define NO_VERSION_BUMP 1
#define VERSION_WRAPS 2
#define SATURATED_SLOT_FREED 3
#define NO_VERSION_CHECK 4
#define BUCKET_NOT_FROZEN 5
#define EMPTY_LINK_NOT_FROZEN 6
#define FROZEN_LINK_SWAPPED 7
#define BUCKET_CARRIED_INTO_WIDER_FAN 8
#define UPDATE_NOT_BUILT_IN 9
#define NO_HELPING 10
#define CLAIM_NOT_CHECKED 11
#define RETREAT_NOT_COUNTED 12
#define SATURATED_BUCKET_FILLED 13
#define STATE_NOT_READ_AGAIN 14
#define LINK_CLOSED_UNFROZEN 15
#define SLOT_TAKEN_TWICE 16

typedef Bucket {
    byte state;
    byte taken; /* a bit for each hash byte that is not free */
    byte keys[SLOTS], values[SLOTS]
}

Bucket buckets[BUCKETS];
byte links[1 + KEYS * FANS];
byte closed[FANS];
byte retreats; /* all nodes share one count */
byte bucket_count, fan_count;
byte flaw;
bool frames_are_narrow;

/* Ghosts: each key's value by the order of the CASes, and those it has had during each call. */
byte truth[KEYS];
byte watched_key[PROCESSES];
short values_during_call[PROCESSES];
bool is_nearest[PROCESSES]; /* it watches the ceiling of its key */
short retired_buckets;

/* Scratch, dead outside the step that sets it. */
hidden byte k, n, group, made, fan_made, found, holder;
hidden short reachable;

/* Sets made to a bucket of the entries of copy from key first on, or to an empty link. */
inline make_bucket(first, length)
{
    made = EMPTY;
    n = 0;
    for (k : first .. first + length - 1) {
        if
        :: copy[k] != ABSENT ->
            assert(bucket_count < BUCKETS);
            made = bucket_count + 1;
            BUCKET(made).keys[n] = k;
            BUCKET(made).values[n] = copy[k];
            n++;
            BUCKET(made).state = (1 << n) - 1;
            BUCKET(made).taken = (1 << n) - 1
        :: else
        fi
    }
    bucket_count = bucket_count + (made != EMPTY)
}

inline new_fan(shift)
{
    assert(fan_count < FANS);
    fan_count++;
    fan_made = fan_count | FAN | (shift == 0 -> WIDE_FAN : 0)
}

/* Sets made to a fan over new buckets of the entries of copy. */
inline make_fan(shift)
{
    new_fan(shift);
    for (group : 0 .. FAN_LENGTH(fan_made) - 1) {
        make_bucket((group << shift), (1 << shift));
        links[FIRST_LINK(fan_made) + group] = made
    }
    made = fan_made
}

inline retire(set)
{
    assert((retired_buckets & (set)) == 0);
    retired_buckets = retired_buckets | (set)
}

/* After each CAS that wins: the tree holds just the truth, and just the buckets not retired. */
inline audit()
{
    reachable = 0;
    for (k : 0 .. KEYS - 1) {
        holder = (IS_FAN(links[ROOT]) -> links[FAN_LINK(links[ROOT], k)] : links[ROOT]);
        found = ABSENT;
        if
        :: IS_BUCKET(holder) ->
            reachable = reachable | 1 << NODE(holder);
            for (n : 0 .. SLOTS - 1) {
                if
                :: HAS(BUCKET(holder).state, n) && BUCKET(holder).keys[n] == k ->
                    assert(found == ABSENT);
                    found = BUCKET(holder).values[n]
                :: else
                fi
            }
        :: else
        fi;
        assert(found == truth[k])
    }
    assert((reachable ^ retired_buckets) == (2 << bucket_count) - 2)
}

/* Sets found to the value of the least key from this one on. */
inline find_ceiling(from)
{
    found = ABSENT;
    for (k : 0 .. KEYS - 1) {
        found = (k >= from && found == ABSENT -> truth[k] : found)
    }
}

/* The instant at which an update takes effect: it must replace the value that it will report. */
inline take_effect()
{
    assert(truth[key] == old);
    truth[key] = value;
    for (n : 0 .. PROCESSES - 1) {
        if
        :: values_during_call[n] != 0 && is_nearest[n] ->
            find_ceiling(watched_key[n]);
            values_during_call[n] = values_during_call[n] | 1 << found
        :: values_during_call[n] != 0 && !is_nearest[n] && watched_key[n] == key ->
            values_during_call[n] = values_during_call[n] | 1 << value
        :: else
        fi
    }
    is_done = true
}
