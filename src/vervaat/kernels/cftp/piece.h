/* Splitting beta. Y(a) + Y(b) has the law of Y(a + b), so a draw is the sum of
 * floor(2 beta) draws at 1/2, perhaps one at 1/4, and one at the fraction left over.
 * The split is exact in floating point, and W = U^2 and W = U^4 need no exp or log. */
#ifndef VV_PIECE_H
#define VV_PIECE_H

#include "../support/common.h"

/* The betas of a batch: all 1/2; all 1/4; each its own and at most 1/2; or all the same
 * and below 1/4. The last two need powers. */
typedef enum { VV_HALF, VV_QUARTER, VV_FRACTION, VV_REST } vv_piece;

VV_INLINE bool vv_needs_powers(vv_piece piece) { return piece >= VV_FRACTION; }

VV_INLINE int64_t vv_halves_in(double beta) { return (int64_t)(2 * beta); }

VV_INLINE double vv_fraction_in(double beta)
{
    return beta - 0.5 * (double)vv_halves_in(beta);
}

VV_INLINE double vv_rest_in(double beta)
{
    return beta - 0.25 * (double)(int64_t)(4 * beta);
}

/* 1/beta, kept finite. Below 1e-300 every W underflows to 0 either way. */
VV_INLINE double vv_exponent_of(double fraction) { return 1 / VV_MAX(fraction, 1e-300); }

#endif
