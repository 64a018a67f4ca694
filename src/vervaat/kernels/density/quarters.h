/* A function of u >= 1 with a delay of 1, as a Taylor series for each quarter of a unit.
 * Each is about its quarter's middle. The nearest singularity is nine times as far from
 * there as the quarter's ends are, so 16 terms leave 5e-16. */
#ifndef VV_QUARTERS_H
#define VV_QUARTERS_H

#include "methods.h"

#define VV_QUARTER_TERMS 16

typedef double vv_quarter[VV_QUARTER_TERMS];

VV_INLINE double vv_quarter_middle(int quarter) { return 0.25 * quarter + 0.125; }

/* series[i] serves from u = i / 4. */
VV_INLINE double vv_by_quarters(const vv_quarter *series, double u)
{
    int quarter = (int)(4 * u);
    return vv_polynomial(series[quarter], VV_QUARTER_TERMS, u - vv_quarter_middle(quarter));
}

/* The integral of a series from its middle to an offset. */
VV_INLINE double vv_quarter_integral(const vv_quarter series, double offset)
{
    double sum = 0;
    for (int j = VV_QUARTER_TERMS - 1; j >= 0; j--)
        sum = (sum + series[j] / (j + 1)) * offset;
    return sum;
}

#endif
