/* SPDX-License-Identifier: MIT */

/*
 * The machine's memory. It takes the place of ThreadSanitizer's runtime, and keeps Relacy's record
 * of each address beside it. Real memory always has the latest value.
 */
#include "engine.hh"

enum { ARENA_SIZE = 256 << 10, BLOCK = 64, MAX_ATOMICS = 4096, MAX_OBJECTS = 64, RUBBISH = 0xab };

struct atomic_word {
    const volatile void *address;
    rl::atomic_data_impl<MACHINE_THREADS> history;
    uint64_t values[rl::atomic_history_size];
};

struct byte_record {
    unsigned run;
    atomic_word *word; /* that starts here */
    rl::var_data_impl<MACHINE_THREADS> accesses;
};

alignas(BLOCK) static unsigned char arena[ARENA_SIZE];
static byte_record byte_records[ARENA_SIZE];
static size_t block_sizes[ARENA_SIZE / BLOCK];
static atomic_word atomics[MAX_ATOMICS], *globals[MAX_OBJECTS];

static struct object {
    const void *address;
    rl::sync_var<MACHINE_THREADS> clock;
} objects[MAX_OBJECTS];

static size_t arena_used, atomic_count, global_count, object_count;
static unsigned run_number;
static bool looks_away[MACHINE_THREADS], has_weakened;

void reset_memory()
{
    arena_used = atomic_count = global_count = object_count = 0;
    run_number++;
}

static rl::thread_info_base &self()
{
    return *rl::ctx().threadx_;
}

static void check_room(size_t count, size_t most)
{
    if (count >= most)
        machine_fail("the scenario is too large for the machine");
}

/* Only the arena has records: stacks are private, and the library's globals are all atomic. */
static byte_record *record_of(const volatile void *address)
{
    const uintptr_t offset =
        reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(arena);
    if (offset >= ARENA_SIZE)
        return nullptr;
    if (byte_records[offset].run != run_number)
        byte_records[offset] = {run_number, nullptr, {}};
    return &byte_records[offset];
}

static void access_plainly(const volatile void *address, size_t size, bool is_write)
{
    if (!threads_are_running || record_of(address) == nullptr || looks_away[machine_thread()])
        return;
    for (size_t i = 0; i < size; i++) {
        byte_record *record = record_of(static_cast<const volatile char *>(address) + i);
        if (!(is_write ? record->accesses.store(self()) : record->accesses.load(self()))) {
            note_access(is_write ? "write" : "read", address, size, false);
            machine_fail("a data race");
        }
        if (is_write)
            record->word = nullptr;
    }
}

static atomic_word *make_word(const volatile void *address, uint64_t value)
{
    check_room(atomic_count, MAX_ATOMICS);
    atomic_word *word = &atomics[atomic_count++];
    word->address = address;
    std::destroy_at(&word->history);
    ::new (&word->history) rl::atomic_data_impl<MACHINE_THREADS>;
    const unsigned index = self().atomic_init(&word->history);
    word->values[index] = value;
    /* Relacy leaves this unset. No thread has seen the value yet. */
    std::fill_n(word->history.history_[index].first_seen_order_, MACHINE_THREADS,
                static_cast<rl::timestamp_t>(-1));
    return word;
}

/* An atomic access races with a plain write, just as a plain read does. */
template <typename T> static atomic_word *word_at(const volatile T *address)
{
    access_plainly(address, 1, false);
    if (byte_record *record = record_of(address))
        return record->word != nullptr ? record->word : record->word = make_word(address, *address);
    for (size_t i = 0; i < global_count; i++)
        if (globals[i]->address == address)
            return globals[i];
    check_room(global_count, MAX_OBJECTS);
    return globals[global_count++] = make_word(address, *address);
}

static bool is_site(const char *function)
{
    return function != nullptr && strcmp(machine_site, function) == 0;
}

static int order_here(int order)
{
    if (!is_site(current_search.weakened))
        return order;
    has_weakened = true;
    return current_search.keeps_acquire_release ? std::min(order, __ATOMIC_ACQ_REL)
                                                : __ATOMIC_RELAXED;
}

bool machine_has_weakened()
{
    return has_weakened;
}

template <typename T> static T load(const volatile T *address, int order)
{
    if (!threads_are_running)
        return *address;
    take_step();
    order = order_here(order);
    const bool is_strict =
        order == __ATOMIC_SEQ_CST &&
        !(current_search.has_stale_links &&
          (is_site("link_load") || is_site("bucket_state") || is_site("witness_retreats")));
    atomic_word *word = word_at(address);
    const unsigned index = is_strict                   ? self().atomic_load_seq_cst(&word->history)
                           : order != __ATOMIC_RELAXED ? self().atomic_load_acquire(&word->history)
                                                       : self().atomic_load_relaxed(&word->history);
    note_access("load", address, word->values[index], word->values[index] != *address);
    return static_cast<T>(word->values[index]);
}

uint32_t load_for_futex(const uint32_t *word)
{
    machine_site = "futex";
    take_step();
    self().atomic_load_relaxed_rmw(&word_at(word)->history);
    return *word;
}

template <typename T> static void store(volatile T *address, T value, int order)
{
    if (threads_are_running) {
        take_step();
        order = order_here(order);
        atomic_word *word = word_at(address);
        word->values[order == __ATOMIC_SEQ_CST   ? self().atomic_store_seq_cst(&word->history)
                     : order != __ATOMIC_RELAXED ? self().atomic_store_release(&word->history)
                                                 : self().atomic_store_relaxed(&word->history)] =
            value;
        note_access("store", address, value, false);
    }
    *address = value;
}

/* The step has been taken. */
template <typename T> static T replace(volatile T *address, T value, int order)
{
    if (threads_are_running) {
        order = order_here(order);
        atomic_word *word = word_at(address);
        rl::atomic_data *history = &word->history;
        bool unused;
        word->values[order == __ATOMIC_SEQ_CST   ? self().atomic_rmw_seq_cst(history, unused)
                     : order == __ATOMIC_ACQ_REL ? self().atomic_rmw_acq_rel(history, unused)
                     : order == __ATOMIC_RELEASE ? self().atomic_rmw_release(history, unused)
                     : order == __ATOMIC_ACQUIRE ? self().atomic_rmw_acquire(history, unused)
                                                 : self().atomic_rmw_relaxed(history, unused)] =
            value;
        note_access("swap", address, value, false);
    }
    const T old = *address;
    *address = value;
    return old;
}

template <typename T> static void fail_to_replace(volatile T *address, int order)
{
    if (!threads_are_running)
        return;
    rl::atomic_data *history = &word_at(address)->history;
    if (order_here(order) == __ATOMIC_RELAXED)
        self().atomic_load_relaxed_rmw(history);
    else
        self().atomic_load_acquire_rmw(history);
    note_access("fail", address, *address, false);
}

static void step_if_running()
{
    if (threads_are_running)
        take_step();
}

template <typename T>
static bool compare_and_swap(volatile T *address, T *expected, T value, int order,
                             int failure_order)
{
    step_if_running();
    const bool matches = *address == *expected;
    if (matches)
        replace(address, value, order);
    else
        fail_to_replace(address, failure_order);
    *expected = matches ? *expected : *address;
    return matches;
}

static rl::sync_var<MACHINE_THREADS> &clock_of(const void *address)
{
    for (size_t i = 0; i < object_count; i++)
        if (objects[i].address == address)
            return objects[i].clock;
    check_room(object_count, MAX_OBJECTS);
    objects[object_count].address = address;
    objects[object_count].clock.iteration_begin();
    return objects[object_count++].clock;
}

void machine_release(const void *object)
{
    clock_of(object).release(&self());
}

void machine_acquire(const void *object)
{
    clock_of(object).acquire(&self());
}

void *machine_allocate(size_t size)
{
    unsigned char *block = arena + arena_used;
    block_sizes[arena_used / BLOCK] = size;
    arena_used += (size + BLOCK - 1) / BLOCK * BLOCK;
    check_room(arena_used, ARENA_SIZE);
    return memset(block, RUBBISH, size);
}

void machine_free(void *block)
{
    if (block != nullptr)
        machine_fill(block, RUBBISH,
                     block_sizes[(static_cast<unsigned char *>(block) - arena) / BLOCK]);
}

void *machine_move(void *to, const void *from, size_t size)
{
    access_plainly(from, size, false);
    access_plainly(to, size, true);
    return memmove(to, from, size);
}

void *machine_fill(void *to, int byte, size_t size)
{
    access_plainly(to, size, true);
    return memset(to, byte, size);
}

int machine_compare(const void *one, const void *other, size_t size)
{
    access_plainly(one, size, false);
    access_plainly(other, size, false);
    return memcmp(one, other, size);
}

/* clang-format off */
/* NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses): the compiler calls these. */
#define MODIFICATION(bits, name, result) \
    uint##bits##_t __tsan_atomic##bits##_##name(volatile uint##bits##_t *at, uint##bits##_t operand, int order) \
    { step_if_running(); return replace(at, static_cast<uint##bits##_t>(result), order); }
#define COMPARISON(bits, name) \
    int __tsan_atomic##bits##_##name(volatile uint##bits##_t *at, uint##bits##_t *expected, uint##bits##_t value, \
                                     int order, int failure_order) \
    { return compare_and_swap(at, expected, value, order, failure_order); }
#define ATOMICS(bits) \
    uint##bits##_t __tsan_atomic##bits##_load(const volatile uint##bits##_t *at, int order) { return load(at, order); } \
    void __tsan_atomic##bits##_store(volatile uint##bits##_t *at, uint##bits##_t value, int order) { store(at, value, order); } \
    MODIFICATION(bits, exchange, operand) \
    MODIFICATION(bits, fetch_add, *at + operand) MODIFICATION(bits, fetch_sub, *at - operand) \
    MODIFICATION(bits, fetch_and, *at & operand) MODIFICATION(bits, fetch_or, *at | operand) \
    COMPARISON(bits, compare_exchange_strong) COMPARISON(bits, compare_exchange_weak)
#define PLAIN(size) \
    void __tsan_read##size(void *at) { access_plainly(at, size, false); } \
    void __tsan_write##size(void *at) { access_plainly(at, size, true); }

extern "C" {
ATOMICS(8) ATOMICS(16) ATOMICS(32) ATOMICS(64)
PLAIN(1) PLAIN(2) PLAIN(4) PLAIN(8) PLAIN(16)
void __tsan_read_range(void *at, size_t size) { access_plainly(at, size, false); }
void __tsan_write_range(void *at, size_t size) { access_plainly(at, size, true); }
void __tsan_release(void *object) { machine_release(object); }
void __tsan_acquire(void *object) { machine_acquire(object); }
void AnnotateIgnoreWritesBegin(const char * /*file*/, int /*line*/) { looks_away[machine_thread()] = true; }
void AnnotateIgnoreWritesEnd(const char * /*file*/, int /*line*/) { looks_away[machine_thread()] = false; }
void __tsan_init() {}
/* clang-format on */

/* The root and its guard. */
__extension__ int __tsan_atomic128_compare_exchange_strong(volatile uint64_t *words,
                                                           const uint64_t *expected,
                                                           unsigned __int128 value, int order,
                                                           int failure_order)
{
    step_if_running();
    const bool matches = words[0] == expected[0] && words[1] == expected[1];
    for (unsigned i = 0; i < 2; i++) {
        if (matches)
            replace(&words[i], static_cast<uint64_t>(value >> 64 * i), order);
        else
            fail_to_replace(&words[i], failure_order);
    }
    return matches;
}
}
/* NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses) */
