/* The numerical methods behind law.h. Each returns the log of the kind asked for. */
#ifndef VV_METHODS_H
#define VV_METHODS_H

#include "law.h"

/* taylor.c: for beta < 12 and 1 <= x < 64. */
#define VV_TAYLOR_MAX_BETA 12
#define VV_TAYLOR_MAX_X 64
vv_taylor *vv_taylor_new(void);
void vv_taylor_reset(vv_taylor *taylor);
double vv_by_taylor(vv_law *law, double x, vv_kind kind);

/* saddle.c: for the rest, with x >= beta / 36. Ask for the smaller tail, or nearly. */
double vv_saddle_point(double beta, double x);
double vv_by_saddle(double beta, double x, double t, vv_kind kind);

/* log E exp(t (Y - beta)) / beta, for -2 <= t <= 45. */
double vv_centred_cumulant(double t);

/* jumps.c: pdf and sf for x >= 64, where the saddle point has t^2 > 32 x. */
double vv_by_jumps(double beta, double x, double t, vv_kind kind);

#endif
