/* A staircase under the payments' tail S.
 *
 * The perpetuity has the Levy density beta S(x) / |x|, and Levy densities add. A step of
 * height p that ends at q has the density beta p / |x| up to q: it is q times a Vervaat
 * draw at beta p. What the steps leave of S are the slivers, whose jumps are finite in
 * number. Any staircase is exact at any beta. Its choice sets only the speed. */
#ifndef VV_STAIRCASE_H
#define VV_STAIRCASE_H

#include "../support/watch.h"
#include "cells.h"

/* One allocation: free it. */
typedef struct {
    double beta; /* the greatest that it serves */
    size_t steps;
    double *end, *height; /* of each step */

    /* Each cell has a box over its sliver, from the staircase's level up to its `high`. */
    double *level;
    double *area; /* running totals of the boxes, against log2 |x|: 0, then each cell */
} vv_staircase;

/* A cheap one for this beta and method. Free *stairs even on failure. */
int vv_lay_staircase(const vv_cell *cells, size_t count, double beta, int method,
                     vv_watch *watch, vv_staircase **stairs);

#endif
