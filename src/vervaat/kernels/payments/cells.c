#include "cells.h"

#include <float.h>

/* Sums start from the far end, so that a small tail keeps its digits. */
static size_t cells_of_sign(double sign, const double *values, const double *chances,
                            size_t n, vv_cell *cells)
{
    size_t count = 0;
    double sum = 0;
    for (size_t k = 0, i; k < n && sign * values[i = sign > 0 ? n - 1 - k : k] > DBL_MIN;
         k++) {
        sum = chances == NULL ? (double)(k + 1) / (double)n : VV_MIN(sum + chances[i], 1);
        count += count == 0 || cells[count - 1].end != values[i];
        cells[count - 1] = (vv_cell){.end = values[i], .high = sum, .low = sum};
    }
    for (size_t i = 0; i < count / 2; i++) {
        vv_cell outer = cells[i];
        cells[i] = cells[count - 1 - i];
        cells[count - 1 - i] = outer;
    }
    for (size_t i = 0; i < count; i++) {
        double ratio = i > 0 ? cells[i].end / cells[i - 1].end : INFINITY;
        cells[i].width = ratio <= DBL_MAX
                             ? log2(ratio)
                             : log2(sign * cells[i].end) -
                                   (i > 0 ? log2(sign * cells[i - 1].end) : VV_LEAST_LOG2);
    }
    return count;
}

size_t vv_cells_of_values(const double *values, const double *chances, size_t n,
                          vv_cell *cells)
{
    size_t positive = cells_of_sign(1, values, chances, n, cells);
    return positive + cells_of_sign(-1, values, chances, n, cells + positive);
}

int vv_ask_exponential(vv_tail_source *self, const double *x, size_t n, double *S)
{
    (void)self;
    for (size_t i = 0; i < n; i++)
        S[i] = exp(-x[i]);
    return VERVAAT_OK;
}
