/* Picks the variant of the wide shape that suits the processor. See variant.h. */
#include "core/shape.h"
#include "wide/variant.h"

extern const struct shape hbst_wide_shape_baseline, hbst_wide_shape_avx2;

const struct shape *hbst_wide_shape(void)
{
    return BEST_VARIANT(hbst_wide_shape);
}
