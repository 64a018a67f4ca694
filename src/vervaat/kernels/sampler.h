/* One thread's means of making a block of draws, by either method. */
#ifndef VV_SAMPLER_H
#define VV_SAMPLER_H

#include "rejection/table.h"
#include "simd/path.h"
#include "support/watch.h"

/* The most draws that are made from one key, and that a kernel is given at once. */
#define VV_BLOCK 4096

typedef struct {
    const vv_path *path;
    vv_watch *watch;
    vv_lanes lanes;
    vv_queue queue; /* for cftp */
    vv_law law;     /* for rejection */
    union {
        double halves[VV_BLOCK];
        uint16_t misses[VV_BLOCK];
    } scratch;
} vv_sampler;

/* In all that follows n <= VV_BLOCK, and `out` has room for whole rows of lanes.
 * out[i] is drawn at beta[i * step], where step is 0 or 1. */

/* pieces.c: perfect simulation. */
int vv_by_cftp(vv_sampler *s, const double *beta, size_t step, size_t n, double *out);

/* rejection/block.c. vv_by_hat leaves alone each out[i] whose beta is below `least`. */
int vv_by_table(vv_sampler *s, const vv_table *table, size_t n, double *out);
int vv_by_hat(vv_sampler *s, const double *beta, size_t step, double least, size_t n,
              double *out);

/* A single draw from a single stream. */
int vv_one_by_cftp(vv_stream *stream, double beta, double *out);
int vv_one_by_hat(vv_stream *stream, double beta, double *out);

#endif
