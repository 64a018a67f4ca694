/* The law at small beta or small x, by a series for each interval between integers. */
#ifndef VV_TAYLOR_H
#define VV_TAYLOR_H

#include "methods.h"

/* Beyond these, series cancel or take too long to reach. */
#define VV_TAYLOR_MAX_BETA 16
#define VV_TAYLOR_MAX_X 64

#define VV_TAYLOR_TERMS 128
#define VV_TAYLOR_INTERVALS 84 /* the sf just below VV_TAYLOR_MAX_X needs 16 or so more */

#define VV_TAYLOR_BLOCK (9 * VV_TAYLOR_TERMS) /* doubles: three of the longest series */
#define VV_TAYLOR_BLOCKS ((VV_TAYLOR_INTERVALS + VV_TAYLOR_MAX_X + 2) / 3)

/* A function of x = k + s for 0 < s <= 1, in units of F(1) 2^exponent. It is
 *     a(s) + b(s) (s^beta - 1) / beta    left of the seam, and
 *     c(1 - s)                           from there on. */
typedef struct {
    int terms, exponent;
    double unit;
    double *a, *b, *c;
} vv_series;

/* Filled only as far as it has been needed. */
typedef struct {
    double beta, log_F1, F1;
    int solved;                      /* how many intervals */
    uint64_t summed;                 /* a bit for each tail that is ready */
    double end[VV_TAYLOR_INTERVALS]; /* f(k + 1) / beta, in the units of interval k */

    /* For each power s^j: 1 / (j + 1) and 1 / (j + 1 + beta). Then its integrals: left of
     * the seam, the same with the cusp's factor, and right of the seam. */
    double over[VV_TAYLOR_TERMS], over_shifted[VV_TAYLOR_TERMS];
    double a_weight[VV_TAYLOR_TERMS], b_weight[VV_TAYLOR_TERMS], c_weight[VV_TAYLOR_TERMS];

    vv_series density[VV_TAYLOR_INTERVALS], tail[VV_TAYLOR_MAX_X];

    /* Their coefficients, packed into blocks. A block that is NULL is got when it is
     * needed, and if that fails the series is `starved`, and gives NaN. */
    size_t used;
    bool starved;
    double *blocks[VV_TAYLOR_BLOCKS];
} vv_taylor;

void vv_taylor_set(vv_taylor *t, double beta, double log_F1);

/* For 1 < x < VV_TAYLOR_MAX_X. Each interval must always be asked for the same tail. */
double vv_by_taylor(vv_taylor *t, double x, vv_kind kind, bool logarithm);

#endif
