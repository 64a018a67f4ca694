/* What every kernel includes first. */
#ifndef VV_COMMON_H
#define VV_COMMON_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "../../include/vervaat_codes.h"

/* A fused multiply-add on one vector path alone would change its bits.
 * GCC has no pragma for this: it needs -ffp-contract=off. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif

#ifdef _MSC_VER
#define VV_PREFETCH(address) ((void)(address))
#define VV_SELDOM(condition) (condition)
#else
#define VV_PREFETCH(address) __builtin_prefetch(address, 1, 2)
#define VV_SELDOM(condition) __builtin_expect(!!(condition), 0)
#endif

/* Tests define VV_COMPACT where speed does not matter: it halves the time to compile. */
#if defined(VV_COMPACT)
#define VV_INLINE static inline
#define VV_UNROLLED
#elif defined(_MSC_VER)
#define VV_INLINE static __forceinline
#define VV_UNROLLED
#else
#define VV_INLINE static inline __attribute__((always_inline))
#define VV_UNROLLED _Pragma("GCC unroll 8")
#endif

#define VV_COUNT(array) (sizeof(array) / sizeof *(array))
#define VV_MIN(a, b) ((a) < (b) ? (a) : (b))
#define VV_MAX(a, b) ((a) > (b) ? (a) : (b))

#define VV_LN_2 0.6931471805599453

/* Statuses beside the public ones. */
enum {
    VV_STOPPED = 1,  /* the caller's watch asked to stop, or its callback failed */
    VV_BAD_TAIL = 2, /* the payments' tail is not where their cells say */
    VV_OVERFLOW = 3  /* a draw is not finite */
};

/* Beside the public methods, the one other use of a beta. */
enum { VV_DENSITY = -1 };

/* The valid range of beta, for a method or for VV_DENSITY. A CPU that flushes subnormals
 * takes them for 0 here, as it will in all that follows. */
VV_INLINE bool vv_is_valid(double beta, int use)
{
    return (use == VV_DENSITY ? beta > 0 : beta >= 0) & (beta <= VERVAAT_MAX_BETA);
}

/* Hand a failed status up to the caller. */
#define VV_TRY(call)               \
    do {                           \
        int status_ = (call);      \
        if (status_ != VERVAAT_OK) \
            return status_;        \
    } while (0)

/* VV_OVERFLOW unless each is a number, and at most `limit` in size. */
VV_INLINE int vv_all_within(const double *x, size_t n, double limit)
{
    bool within = true;
    for (size_t i = 0; i < n; i++)
        within &= fabs(x[i]) <= limit;
    return within ? VERVAAT_OK : VV_OVERFLOW;
}

/* The place of the lowest bit that is set, among eight. */
VV_INLINE unsigned vv_lowest_bit(unsigned bits)
{
    bits &= 0 - bits;
    return ((bits & 0xf0) != 0) * 4 + ((bits & 0xcc) != 0) * 2 + ((bits & 0xaa) != 0);
}

/* The last i < count with edges[i] <= x, or 0. No branch depends on x. */
VV_INLINE size_t vv_find_cell(const double *edges, size_t count, double x)
{
    size_t i = 0;
    for (size_t half; (half = count / 2) > 0; count -= half)
        i += half & (0 - (size_t)(edges[i + half] <= x));
    return i;
}

#endif
