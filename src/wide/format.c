#include "wide/format.h"

#define CAPACITY(lines, remainder)                                                                 \
    MIN(((lines)*CACHE_LINE - sizeof(struct bucket)) / BYTES_PER_SLOT(remainder), BUCKET_SLOTS)

/* Each part starts where the last one ends, or as soon after as is aligned. */
#define FIRST_DIGEST(capacity) (sizeof(struct bucket) + ((capacity) + 1) / 2 * 2)
#define FIRST_SLOT(capacity, alignment)                                                            \
    ((FIRST_DIGEST(capacity) + (capacity) * sizeof(uint16_t) + (alignment)-1) &                    \
     -(size_t)(alignment))

#define FORMAT(lines, remainder)                                                                   \
    [(lines)*REMAINDER_KINDS + (remainder)] = {                                                    \
        .capacity = CAPACITY(lines, remainder),                                                    \
        .first_digest = FIRST_DIGEST(CAPACITY(lines, remainder)),                                  \
        .first_slot =                                                                              \
            FIRST_SLOT(CAPACITY(lines, remainder), (remainder) == REMAINDER_SHORT ? 4 : 8),        \
        .group_stride = CAPACITY(lines, remainder) > DIGEST_GROUP ? DIGEST_GROUP : 0,              \
    }
#define FORMATS(lines)                                                                             \
    FORMAT(lines, REMAINDER_SHARED), FORMAT(lines, REMAINDER_SHORT), FORMAT(lines, REMAINDER_LONG)

const struct format hbst_formats[] = {
    FORMATS(1),  FORMATS(2),  FORMATS(3),  FORMATS(4),  FORMATS(5),
    FORMATS(6),  FORMATS(7),  FORMATS(8),  FORMATS(9),  FORMATS(10),
    FORMATS(11), FORMATS(12), FORMATS(13), FORMATS(14), FORMATS(15),
};

_Static_assert(CAPACITY(MAX_BUCKET_LINES, REMAINDER_LONG) == BUCKET_SLOTS, "a full bucket fits");
