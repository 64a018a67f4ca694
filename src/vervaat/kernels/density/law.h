/* The law at one beta > 0: density, tails and quantiles, anywhere.
 *
 * It is in C because the rejection sampler calls it without the GIL, at a beta that may
 * change with every draw. law.c picks among the methods, which have a file each. */
#ifndef VV_LAW_H
#define VV_LAW_H

#include "panels.h"

typedef enum { VV_PDF, VV_CDF, VV_SF } vv_kind;

typedef struct vv_taylor vv_taylor;

/* Zero it, set beta any number of times, and free it. Not to be shared by threads. */
typedef struct {
    double beta;
    double middle;     /* a whole number near the median: max(floor(beta), 1) */
    double shift;      /* -log F(1) / beta, so that F(x) = (x / e^shift)^beta on [0, 1] */
    vv_taylor *taylor; /* filled as far as it has been needed */

    /* Optional shortcuts to vv_log_pdf and vv_log_tail. vv_law_set clears them. */
    vv_panels density, tail;
} vv_law;

int vv_law_set(vv_law *law, double beta);
void vv_law_free(vv_law *law);

/* x may be any double, infinite or NaN too. */
double vv_log_pdf(vv_law *law, double x);

/* The log of cdf or sf; with `logarithm` false, the probability itself. */
double vv_probability(vv_law *law, double x, vv_kind kind, bool logarithm);

/* For finite x > 0, the smaller tail or nearly so: log cdf below `middle`, then log sf. */
double vv_log_tail(vv_law *law, double x);

/* The x at which the cdf or the sf is p. */
double vv_quantile(vv_law *law, double p, vv_kind kind);

#endif
