#include "path.h"

const vv_path *vv_current_path = &vv_path_scalar;

#if defined(VV_X86_64) && defined(_MSC_VER)
#include <intrin.h>

/* The CPU must have the feature, and the system must save the registers it uses. */
static bool supports(int leaf7_bit, unsigned saved_registers)
{
    int info[4];
    __cpuid(info, 0);
    if (info[0] < 7)
        return false;
    __cpuid(info, 1);
    bool has_xgetbv = info[2] >> 27 & 1;
    if (!has_xgetbv || (_xgetbv(0) & saved_registers) != saved_registers)
        return false;
    __cpuidex(info, 7, 0);
    return info[1] >> leaf7_bit & 1;
}
#define HAS_AVX512 supports(16, 0xe6)
#define HAS_AVX2 supports(5, 0x06)
#elif defined(VV_X86_64)
#define HAS_AVX512 __builtin_cpu_supports("avx512f")
#define HAS_AVX2 __builtin_cpu_supports("avx2")
#endif

const vv_path *vv_available_path(int rank)
{
#if defined(VV_X86_64)
    if (HAS_AVX512 && rank-- == 0)
        return &vv_path_avx512;
    if (HAS_AVX2 && rank-- == 0)
        return &vv_path_avx2;
#elif defined(VV_ARM64)
    if (rank-- == 0)
        return &vv_path_neon;
#endif
    return rank == 0 ? &vv_path_scalar : NULL;
}
