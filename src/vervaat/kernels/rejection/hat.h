/* Rejection with no table, for a few draws at a small beta >= 1: Devroye's scheme (section
 * 1.3 of the paper) with a flat top and two exponential tails for its hat. */
#ifndef VV_HAT_H
#define VV_HAT_H

#include "tail.h"

typedef struct {
    vv_tail left, right;
    double log_top; /* between the tails' edges */
    double area[3]; /* running totals: left, top, right */
} vv_hat;

vv_hat vv_hat_for(double beta);
int vv_hat_draw(const vv_hat *hat, vv_target *target, vv_stream *s, double *x);

#endif
