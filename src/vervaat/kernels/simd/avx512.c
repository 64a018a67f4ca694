/* The vector layer for AVX-512F. scalar.h says what each operation means. */
#include "path.h"

#ifdef VV_X86_64
#include <immintrin.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,popcnt"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx512f,popcnt")
#endif

#define PATH vv_path_avx512
#define PATH_NAME "avx512"
#define WIDTH 8

typedef __m512d vd;
typedef __m512i vu;
typedef __mmask8 vm;

VV_INLINE vd splat(double x) { return _mm512_set1_pd(x); }
VV_INLINE vd load(const double *p) { return _mm512_loadu_pd(p); }
VV_INLINE void store(double *p, vd x) { _mm512_storeu_pd(p, x); }
VV_INLINE vd add(vd x, vd y) { return _mm512_add_pd(x, y); }
VV_INLINE vd sub(vd x, vd y) { return _mm512_sub_pd(x, y); }
VV_INLINE vd mul(vd x, vd y) { return _mm512_mul_pd(x, y); }
VV_INLINE vd divide(vd x, vd y) { return _mm512_div_pd(x, y); }
VV_INLINE vd minimum(vd x, vd y) { return _mm512_min_pd(x, y); }
VV_INLINE vd maximum(vd x, vd y) { return _mm512_max_pd(x, y); }
VV_INLINE vd square_root(vd x) { return _mm512_sqrt_pd(x); }

VV_INLINE vu splat_u(uint64_t x) { return _mm512_set1_epi64((long long)x); }
VV_INLINE vu load_u(const uint64_t *p) { return _mm512_loadu_si512(p); }
VV_INLINE void store_u(uint64_t *p, vu x) { _mm512_storeu_si512(p, x); }
VV_INLINE vu add_u(vu x, vu y) { return _mm512_add_epi64(x, y); }
VV_INLINE vu and_u(vu x, vu y) { return _mm512_and_epi64(x, y); }
VV_INLINE vu or_u(vu x, vu y) { return _mm512_or_epi64(x, y); }
VV_INLINE vu xor_u(vu x, vu y) { return _mm512_xor_epi64(x, y); }
#define SHIFT_LEFT _mm512_slli_epi64
#define SHIFT_RIGHT _mm512_srli_epi64
VV_INLINE vu rotate_left_24(vu x) { return _mm512_rol_epi64(x, 24); }

VV_INLINE vu bits_of(vd x) { return _mm512_castpd_si512(x); }
VV_INLINE vd from_bits(vu u) { return _mm512_castsi512_pd(u); }

VV_INLINE vm less(vd x, vd y) { return _mm512_cmp_pd_mask(x, y, _CMP_LT_OQ); }
VV_INLINE vm less_u(vu x, vu y) { return _mm512_cmpgt_epi64_mask(y, x); }
VV_INLINE vm equal(vd x, vd y) { return _mm512_cmp_pd_mask(x, y, _CMP_EQ_OQ); }
VV_INLINE vd choose(vm m, vd x, vd y) { return _mm512_mask_blend_pd(m, y, x); }
VV_INLINE vd where(vm m, vd x) { return _mm512_maskz_mov_pd(m, x); }
VV_INLINE unsigned mask_bits(vm m) { return m; }
VV_INLINE unsigned count_bits(unsigned bits) { return (unsigned)_mm_popcnt_u32(bits); }
VV_INLINE vd compress(vd x, unsigned bits)
{
    return _mm512_mask_compress_pd(x, (vm)bits, x);
}
VV_INLINE vd expand(vd x, unsigned bits) { return _mm512_maskz_expand_pd((vm)bits, x); }

VV_INLINE vd every_other_pair(const double *p, const uint64_t *i)
{
    __m256d low = _mm256_set_m128d(_mm_loadu_pd(p + i[2]), _mm_loadu_pd(p + i[0]));
    __m256d high = _mm256_set_m128d(_mm_loadu_pd(p + i[6]), _mm_loadu_pd(p + i[4]));
    return _mm512_insertf64x4(_mm512_castpd256_pd512(low), high, 1);
}

VV_INLINE void load_pairs(const double *p, const uint64_t *i, vd *first, vd *second)
{
    vd even = every_other_pair(p, i), odd = every_other_pair(p, i + 1);
    *first = _mm512_unpacklo_pd(even, odd);
    *second = _mm512_unpackhi_pd(even, odd);
}

#include "kernels.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
