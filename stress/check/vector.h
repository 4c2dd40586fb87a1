/* SPDX-License-Identifier: MIT */

/* Growing arrays for the harness, which gives up if it runs out of memory. */
#ifndef STRESS_VECTOR_H
#define STRESS_VECTOR_H

#include <stdio.h>
#include <stdlib.h>

/* All zero is an empty vector; free(vector.items) ends it. */
#define VECTOR(type)                                                                               \
    struct {                                                                                       \
        __typeof__(type) *items;                                                                   \
        size_t count, capacity;                                                                    \
    }

#define VECTOR_PUSH(vector, item)                                                                  \
    ((vector).items =                                                                              \
         vector_make_room((vector).items, (vector).count, &(vector).capacity, sizeof(item)),       \
     (vector).items[(vector).count++] = (item))

static inline void *must_have(void *block)
{
    if (block == NULL) {
        perror("the harness is out of memory");
        abort();
    }
    return block;
}

static inline void *zeroed_array(size_t count, size_t item_size)
{
    return must_have(calloc(count > 0 ? count : 1, item_size));
}

static inline void *vector_make_room(void *items, size_t count, size_t *capacity, size_t item_size)
{
    if (count < *capacity)
        return items;
    *capacity = 2 * count + 4;
    return must_have(reallocarray(items, *capacity, item_size));
}

#endif
