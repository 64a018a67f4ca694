/* The numerical methods behind law.h. Of the two tails, each is asked for the smaller
 * one, or nearly. None calls another, or law.c. */
#ifndef VV_METHODS_H
#define VV_METHODS_H

#include "law.h"

#define VV_PI 3.141592653589793
#define VV_EULER 0.5772156649015329

/* c[0] + c[1] x + ..., for a count that is a multiple of 4. Four chains run side by
 * side: Horner's one would leave the CPU waiting on each product. */
VV_INLINE double vv_polynomial(const double *c, int count, double x)
{
    double x2 = x * x, x4 = x2 * x2, sums[4] = {0};
    for (int j = count - 4; j >= 0; j -= 4)
        for (int i = 0; i < 4; i++)
            sums[i] = sums[i] * x4 + c[j + i];
    return (sums[0] + sums[2] * x2) + x * (sums[1] + sums[3] * x2);
}

/* saddle.c: the log, for x >= beta / 36 where neither taylor.h nor expansion.h serves. */
double vv_saddle_point(double beta, double x);
double vv_by_saddle(double beta, double x, double t, vv_kind kind);

/* jumps.c: the log pdf or log sf for x >= 64, where the saddle point has t^2 > 32 x. */
double vv_by_jumps(double beta, double x, double t, vv_kind kind);

#endif
