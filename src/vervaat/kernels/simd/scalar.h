/* The vector layer in portable C, one lane wide. It defines what the others must do.
 * Code for a single draw includes it too, and so shares the kernels' steps. */
#ifndef VV_SCALAR_H
#define VV_SCALAR_H

#include "../support/common.h"

#define WIDTH 1

typedef double vd;   /* WIDTH doubles */
typedef uint64_t vu; /* WIDTH words */
typedef bool vm;     /* WIDTH truth values */

/* No pointer need be aligned beyond its element. */
VV_INLINE vd splat(double x) { return x; }
VV_INLINE vd load(const double *p) { return *p; }
VV_INLINE void store(double *p, vd x) { *p = x; }
VV_INLINE vd add(vd x, vd y) { return x + y; }
VV_INLINE vd sub(vd x, vd y) { return x - y; }
VV_INLINE vd mul(vd x, vd y) { return x * y; }
VV_INLINE vd divide(vd x, vd y) { return x / y; }
VV_INLINE vd minimum(vd x, vd y) { return VV_MIN(x, y); } /* unspecified for a NaN */
VV_INLINE vd maximum(vd x, vd y) { return VV_MAX(x, y); }
VV_INLINE vd square_root(vd x) { return sqrt(x); }

VV_INLINE vu splat_u(uint64_t x) { return x; }
VV_INLINE vu load_u(const uint64_t *p) { return *p; }
VV_INLINE void store_u(uint64_t *p, vu x) { *p = x; }
VV_INLINE vu add_u(vu x, vu y) { return x + y; }
VV_INLINE vu and_u(vu x, vu y) { return x & y; }
VV_INLINE vu or_u(vu x, vu y) { return x | y; }
VV_INLINE vu xor_u(vu x, vu y) { return x ^ y; }
#define SHIFT_LEFT(x, n) ((x) << (n))
#define SHIFT_RIGHT(x, n) ((x) >> (n))
VV_INLINE vu rotate_left_24(vu x) { return x << 24 | x >> 40; }

/* The same bits, seen as the other type. */
VV_INLINE vu bits_of(vd x)
{
    vu u;
    memcpy(&u, &x, sizeof u);
    return u;
}
VV_INLINE vd from_bits(vu u)
{
    vd x;
    memcpy(&x, &u, sizeof x);
    return x;
}

VV_INLINE vm less(vd x, vd y) { return x < y; }
VV_INLINE vm less_u(vu x, vu y) { return x < y; } /* unspecified from 2^63 up */
VV_INLINE vm equal(vd x, vd y) { return x == y; }

/* m ? x : y, but never as a branch: it would be mispredicted. */
VV_INLINE vd choose(vm m, vd x, vd y)
{
    return from_bits(bits_of(y) ^ ((bits_of(x) ^ bits_of(y)) & (0 - (vu)m)));
}

/* choose(m, x, 0), which some CPUs do quicker. */
VV_INLINE vd where(vm m, vd x) { return from_bits(bits_of(x) & (0 - (vu)m)); }

/* Lane i of the mask is bit i. */
VV_INLINE unsigned mask_bits(vm m) { return m; }
VV_INLINE unsigned count_bits(unsigned bits) { return bits; }

/* Pack the marked lanes into the lowest ones, in order; the rest hold anything. */
VV_INLINE vd compress(vd x, unsigned bits)
{
    (void)bits;
    return x;
}

/* Spread the lowest lanes over the marked ones, in order; the rest hold 0. */
VV_INLINE vd expand(vd x, unsigned bits) { return where(bits, x); }

/* p[i[lane]] and its successor. Gather instructions are slower on most CPUs. */
VV_INLINE void load_pairs(const double *p, const uint64_t *i, vd *first, vd *second)
{
    *first = p[i[0]];
    *second = p[i[0] + 1];
}

#endif
