/* One thread's means of making a block of draws, by any method. job.c chooses which. */
#ifndef VV_SAMPLER_H
#define VV_SAMPLER_H

#include "rejection/table.h"
#include "simd/path.h"
#include "support/watch.h"
#include "thresholds.h"

/* The most draws that one keying of the lanes makes, and that a kernel is given at once. */
#define VV_BLOCK 4096

typedef struct {
    const vv_path *path;
    vv_watch *watch;
    vv_lanes lanes;
    vv_queue queue; /* for cftp */
    union {
        double halves[VV_BLOCK];
        uint16_t misses[VV_BLOCK + 1];
    } scratch;
} vv_sampler;

/* out[i] is drawn at beta[i * step], where step is 0 or 1, for i < n <= VV_BLOCK. Given a
 * sampler, `out` and the betas must go on to a whole row of lanes. */

/* cftp/: perfect simulation. */
int vv_by_cftp(vv_sampler *s, const double *beta, size_t step, size_t n, double *out);
double vv_one_by_cftp(vv_stream *stream, double beta); /* 2 beta < VV_SINGLY_MAX_WORK */

/* rejection/: above VV_MAP_ABOVE, */
int vv_by_map(vv_sampler *s, const double *beta, size_t step, size_t n, double *out);
int vv_one_by_map(vv_stream *stream, double beta, double *out);

/* and from 1 up to it. */
int vv_by_table(vv_sampler *s, const vv_table *table, size_t n, double *out);
int vv_by_hat(vv_stream *stream, const double *beta, size_t step, size_t n, double *out);

#endif
