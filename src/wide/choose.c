/* Picks the variant of the wide shape that suits the processor. See variant.h. */
#include "core/shape.h"

extern const struct shape hbst_wide_shape_baseline, hbst_wide_shape_avx2;

const struct shape *hbst_wide_shape(void)
{
    /* Tests ask for the baseline, so that one machine runs both. */
#if defined(HBST_HAS_AVX2_VARIANT) && !defined(HBST_BASELINE_ONLY)
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt"))
        return &hbst_wide_shape_avx2;
#endif
    return &hbst_wide_shape_baseline;
}
