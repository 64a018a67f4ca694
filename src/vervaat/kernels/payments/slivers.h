/* The jumps in a staircase's slivers, by thinning. */
#ifndef VV_SLIVERS_H
#define VV_SLIVERS_H

#include "../sampler.h"
#include "staircase.h"

/* How far the law's own rounding may put S outside its cell's bounds. */
#define VV_TAIL_TOLERANCE 1e-6

/* Asking is slow, so proposals are held until there are many. */
#define VV_MAX_HELD 65536
#define VV_MAX_UNDECIDED 4096

/* Is the proposal at this place, in this cell and at this level, under S? */
typedef struct {
    double level;
    uint32_t place, cell;
} vv_question;

typedef struct {
    size_t held, undecided;
    double jump[VV_MAX_HELD]; /* 0 once it is rejected */
    uint16_t owner[VV_MAX_HELD];
    vv_question question[VV_MAX_UNDECIDED];
    double x[VV_MAX_UNDECIDED], S[VV_MAX_UNDECIDED];
} vv_proposals;

/* Add them to n draws, at betas that are at most the staircase's. */
int vv_add_jumps(vv_sampler *s, vv_proposals *p, const vv_cell *cells, size_t count,
                 const vv_staircase *stairs, vv_tail_source *tail, const double *beta,
                 size_t step, size_t n, double *out);

#endif
