/* SPDX-License-Identifier: MIT */

/* An index under test, hbst included, and the operations that workloads give it. */
#ifndef BENCH_PEER_H
#define BENCH_PEER_H

#include <hbst.h>
#include <pthread.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a peer can do beyond get, insert and put. Macros, since loops.h tests them with #if. */
#define CAN_REMOVE 0x001U
#define CAN_REMOVE_SHARED 0x002U /* remove or pop beside other threads */
#define CAN_FLOOR 0x004U         /* and ceiling */
#define CAN_SCAN 0x008U
#define CAN_POP 0x010U
#define CAN_LOAD 0x020U
#define CAN_GET_MANY 0x040U
#define CAN_COMPACT 0x080U /* and count the bytes of its nodes */
#define CAN_BALANCE 0x100U /* rising keys do not take quadratic time */
#define CAN_STRINGS 0x200U /* in place of integers */
#define CAN_ZERO_BYTES 0x400U
#define CAN_BANK 0x800U
#define CAN_SNAPSHOT 0x1000U /* and commit: the index is a struct hbst */
#define CAN_AS_MAP (CAN_REMOVE | CAN_REMOVE_SHARED | CAN_BALANCE)
#define CAN_AS_ORDERED_MAP (CAN_AS_MAP | CAN_FLOOR | CAN_SCAN | CAN_POP | CAN_LOAD)

/* What a peer asks of its user. */
#define WANTS_RWLOCK 0x1U
#define WANTS_WRITER_MUTEX 0x2U
#define WANTS_THREAD_HOOKS 0x4U
#define WANTS_SETTLING 0x8U

enum { GET_MANY_KEYS = 64, SCAN_ENTRIES = 100, STAMP_BITS = 8, FIRST_STAMP = 1, STAMPS = 255 };

/* Each kind implies its right answer, so that the loop that runs it can check it. */
enum op_kind {
    OP_GET,          /* a present key */
    OP_GET_MANY,     /* present keys, GET_MANY_KEYS to a call; never in a mix */
    OP_GET_RACING,   /* a key that another thread may not have inserted yet */
    OP_GET_STAMP,    /* a key whose value must have the op's stamp */
    OP_FLOOR,        /* expected is the key to find */
    OP_CEILING,      /* the same */
    OP_SCAN,         /* expected is the ordered_sum of the entries' digest */
    OP_SCAN_GROWING, /* beside inserts; expected is the greatest key that it may end on */
    OP_INSERT,       /* an absent key; this kind and those below write */
    OP_PUT,          /* a present key, with the op's stamp */
    OP_MODIFY,       /* OP_GET, then OP_PUT */
    OP_REMOVE,       /* a present key */
    OP_POP,          /* the keys of a round's pops are those that must come out, on any thread */
    OP_MIXED         /* of a batch: each op names its kind */
};

/* All of an operation but its key. Keys lie apart, so that a lookup loop reads nothing else. */
struct op {
    uint64_t expected;
    uint32_t length; /* of a scan */
    uint8_t kind;
    uint8_t stamp;
};

/* For peers that cannot be shared bare. One whose readers need no lock gets the mutex. */
struct locks {
    pthread_rwlock_t rwlock;
    pthread_mutex_t mutex;
};

struct batch {
    enum op_kind kind;
    const uint64_t *keys;
    const struct op *ops; /* may be NULL for OP_GET, OP_GET_MANY, OP_INSERT, OP_REMOVE and OP_POP */
    size_t count;
    struct locks *locks; /* NULL on one thread */
};

struct tally {
    uint64_t wrong;
    uint64_t pop_balance; /* keys popped less keys due: 0 over all threads of a round */
};

/* The same sorted entries, in each form that a bulk loader takes. */
struct load {
    const uint64_t *keys;
    const uint64_t *values;
    const struct hbst_entry *entries;
    size_t count;
};

/* What an audit found. An account's balance is its stamp, so it counts modulo STAMPS. */
struct books {
    uint64_t accounts, total;
};

/* Each call is of one instant, beside other threads. */
struct bank {
    bool (*transfer)(void *index, struct locks *locks, uint64_t from, uint64_t to);
    struct books (*audit)(void *index, struct locks *locks);
};

struct peer {
    const char *name;
    unsigned abilities;
    void *(*create)(void);
    void (*destroy)(void *index);
    void (*run)(void *index, const struct batch *batch, struct tally *tally);
    void (*enter_thread)(void);
    void (*leave_thread)(void);
    void (*settle)(void *index, size_t keys); /* finishes background work; called at rest */
    bool (*load)(void *index, const struct load *load);
    bool (*compact)(void *index);
    size_t (*node_bytes)(void *index);
    const struct bank *bank;
};

/* The peers of this build, ended by NULL. */
extern const struct peer *const peers[];

/* A value names its key, so any answer can be checked. Its stamp, never 0, lets a put change it. */
static inline uint64_t value_for(uint64_t key, uint8_t stamp)
{
    return key << STAMP_BITS | stamp;
}

static inline bool value_fits(uint64_t value, uint64_t key)
{
    return (value ^ key << STAMP_BITS) >> STAMP_BITS == 0;
}

static inline uint64_t value_credited(uint64_t value)
{
    return (uint8_t)value == STAMPS ? value - (STAMPS - 1) : value + 1;
}

static inline uint64_t value_debited(uint64_t value)
{
    return (uint8_t)value == FIRST_STAMP ? value + (STAMPS - 1) : value - 1;
}

static inline void books_add(struct books *books, uint64_t key, uint64_t value)
{
    books->accounts += value_fits(value, key);
    books->total += (uint8_t)value;
}

/* What a scan does with its entries: little, yet enough to show a wrong, lost or misplaced one. */
struct digest {
    uint64_t key_sum, value_sum, ordered_sum, last_key, count;
};

static inline void digest_add(struct digest *digest, uint64_t key, uint64_t value)
{
    digest->key_sum += key;
    digest->value_sum += value >> STAMP_BITS;
    digest->ordered_sum += digest->key_sum;
    digest->last_key = key;
    digest->count++;
}

#ifdef __cplusplus
}
#endif

#endif
