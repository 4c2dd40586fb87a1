/* SPDX-License-Identifier: MIT */

/*
 * Comes before each of the library's files, and the scenarios. gcc's -fsanitize=thread turns their
 * accesses into calls, which accesses.cc passes to Relacy. This does the same for what they ask of
 * the C library, and has each atomic access say which function it is in.
 */
#ifndef WEAK_STAND_IN_H
#define WEAK_STAND_IN_H

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "machine.h"

/* NOLINTBEGIN(bugprone-reserved-identifier): <stdatomic.h> is made of these. */
#define AT_SITE(access) (machine_site = __func__, access)
#define __atomic_load(...) AT_SITE(__atomic_load(__VA_ARGS__))
#define __atomic_store(...) AT_SITE(__atomic_store(__VA_ARGS__))
#define __atomic_exchange(...) AT_SITE(__atomic_exchange(__VA_ARGS__))
#define __atomic_compare_exchange(...) AT_SITE(__atomic_compare_exchange(__VA_ARGS__))
#define __atomic_fetch_add(...) AT_SITE(__atomic_fetch_add(__VA_ARGS__))
#define __atomic_fetch_sub(...) AT_SITE(__atomic_fetch_sub(__VA_ARGS__))
#define __atomic_fetch_and(...) AT_SITE(__atomic_fetch_and(__VA_ARGS__))
#define __atomic_fetch_or(...) AT_SITE(__atomic_fetch_or(__VA_ARGS__))
#define __sync_bool_compare_and_swap(...) AT_SITE(__sync_bool_compare_and_swap(__VA_ARGS__))
/* NOLINTEND(bugprone-reserved-identifier) */

#define memcpy machine_move
#define memmove machine_move
#define memset machine_fill
#define memcmp machine_compare
#define malloc machine_allocate
#define aligned_alloc(alignment, size) machine_allocate(size)
#define calloc(count, size) machine_fill(machine_allocate((count) * (size)), 0, (count) * (size))
#define free machine_free

#define pthread_mutex_lock machine_lock
#define pthread_mutex_unlock machine_unlock
#define pthread_create(thread, attributes, function, argument)                                     \
    (machine_start(function, argument), 0)
#define syscall machine_system_call

#endif
