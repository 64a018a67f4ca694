/* The bulk of the law at large beta, by an expansion in 1 / beta. */
#ifndef VV_EXPANSION_H
#define VV_EXPANSION_H

#include "methods.h"

#define VV_EXPANSION_CELLS 4
#define VV_EXPANSION_TERMS 20

typedef struct {
    double beta, root; /* root = sqrt(beta) */
    unsigned summed;   /* a bit for each row below that is ready */
    double rows[2 * VV_EXPANSION_CELLS][VV_EXPANSION_TERMS];
} vv_expansion;

void vv_expansion_set(vv_expansion *e, double beta);
bool vv_expansion_serves(double beta, double x);
double vv_by_expansion(vv_expansion *e, double x, vv_kind kind, bool logarithm);

#endif
