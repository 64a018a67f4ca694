/* Perfect draws at any beta, at a cost linear in beta.
 *
 * Y(a) + Y(b) has the law of Y(a + b), so a draw is the sum of floor(2 beta) draws at
 * 1/2 and one at the fraction left over. The split is exact in floating point. */
#ifndef VV_PIECES_H
#define VV_PIECES_H

#include "simd/path.h"
#include "watch.h"

/* The most draws that vv_pieces takes, and the most that it gives a kernel at once. */
#define VV_BLOCK 4096

/* out[i] is a draw at beta[i * step], for i < n; step is 0 or 1. */
int vv_pieces(const vv_path *path, vv_queue *queue, vv_lanes *lanes, vv_watch *watch,
              const double *beta, size_t step, size_t n, double *out);

/* One draw by the plain algorithm, which is quicker than the lanes at small beta. */
int vv_pieces_one(vv_stream *stream, double beta, double *out);

#endif
