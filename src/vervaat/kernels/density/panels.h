/* A function as polynomials on adjoining panels. _density/_panels.py fits them. */
#ifndef VV_PANELS_H
#define VV_PANELS_H

#include "../support/common.h"

#define VV_PANEL_TERMS 14

typedef struct {
    size_t count;
    const double *edges;  /* count + 1, increasing */
    const double *series; /* for each panel, in powers of z on [-1, 1]; NaN if no fit */
} vv_panels;

/* NaN where no panel knows. */
VV_INLINE double vv_panels_at(const vv_panels *panels, double x)
{
    if (panels->count == 0 || x < panels->edges[0] || x >= panels->edges[panels->count])
        return NAN;
    size_t i = vv_find_cell(panels->edges, panels->count, x);
    double left = panels->edges[i], right = panels->edges[i + 1];
    double z = ((x - left) - (right - x)) / (right - left);

    /* Estrin's scheme: Horner's would leave the CPU waiting on each product. */
    const double *c = panels->series + i * VV_PANEL_TERMS;
    double z2 = z * z, z4 = z2 * z2, pairs[VV_PANEL_TERMS / 2];
    for (int j = 0; j < VV_PANEL_TERMS / 2; j++)
        pairs[j] = c[2 * j] + c[2 * j + 1] * z;
    double high = (pairs[4] + pairs[5] * z2) + pairs[6] * z4;
    return (pairs[0] + pairs[1] * z2) + ((pairs[2] + pairs[3] * z2) + high * z4) * z4;
}

#endif
