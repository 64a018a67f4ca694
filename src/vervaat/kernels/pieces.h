/* Perfect draws at any beta, at a cost linear in beta.
 *
 * Y(a) + Y(b) has the law of Y(a + b), so a draw is the sum of floor(2 beta) draws at
 * 1/2, perhaps one at 1/4, and one at the fraction left over. The split is exact in
 * floating point, and W = U^2 and W = U^4 need no exp or log. */
#ifndef VV_PIECES_H
#define VV_PIECES_H

#include "simd/path.h"
#include "watch.h"

/* The most draws that vv_pieces takes, and the most that it gives a kernel at once. */
#define VV_BLOCK 4096

/* What one thread needs to make draws. */
typedef struct {
    const vv_path *path;
    vv_lanes lanes;
    vv_queue queue;
    vv_watch *watch;
    double *batch; /* room for VV_BLOCK */
} vv_sampler;

/* out[i] is a draw at beta[i * step], for i < n; step is 0 or 1.
 * `out` must have room for whole rows of lanes. */
int vv_pieces(vv_sampler *s, const double *beta, size_t step, size_t n, double *out);

/* One draw by the plain algorithm, which is quicker than the lanes at small beta. */
int vv_pieces_one(vv_stream *stream, double beta, double *out);

#endif
