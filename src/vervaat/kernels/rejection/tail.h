/* The outer parts of a hat: one-sided exponentials that cover the rest of the support. */
#ifndef VV_TAIL_H
#define VV_TAIL_H

#include "../support/stream.h"
#include "target.h"

/* Hats are raised and squeezes lowered by this much in the log, far above the density's
 * rounding error. It costs a few evaluations, and does not touch the law. */
#define VV_MARGIN 1e-9

/* exp(log_height + slope (x - edge)), on the side of `edge` where that falls.
 * A slope of 0 stands for the flat hat on (0, edge). */
typedef struct {
    double edge, log_height, slope;
} vv_tail;

/* Flat where the support starts at 0, and an exponential would waste much area below. */
static inline vv_tail vv_left_tail(double edge, double log_height, double slope)
{
    return (vv_tail){edge, log_height, edge >= 0 && slope * edge < 1 ? 0 : slope};
}

static inline double vv_tail_area(const vv_tail *tail)
{
    return exp(tail->log_height) * (tail->slope == 0 ? tail->edge : 1 / fabs(tail->slope));
}

/* The whole multiples of ln 2 are drawn apart, or 52 bits would cut the tail at 37. */
static inline double vv_exponential(vv_stream *s)
{
    double halvings = vv_geometric(s) - 1;
    return halvings * log(2.0) - log1p(-vv_uniform(s) / 2);
}

/* A draw from the tail, and the log of the hat there. */
static inline double vv_tail_propose(const vv_tail *tail, vv_stream *s, double *log_hat)
{
    double x = tail->slope == 0 ? tail->edge * vv_uniform(s)
                                : tail->edge - vv_exponential(s) / tail->slope;
    *log_hat = tail->log_height + tail->slope * (x - tail->edge);
    return x;
}

/* Accept x with probability density / hat. */
static inline int vv_accept(vv_target *target, vv_stream *s, double x, double log_hat,
                            bool *accept)
{
    return vv_test_density(target, x, log_hat - vv_exponential(s), -INFINITY, log_hat,
                           accept);
}

#endif
