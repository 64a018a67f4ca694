/* The memory of lanes.h: one slot for every step of every draw in a batch. */
#ifndef VV_QUEUE_H
#define VV_QUEUE_H

#include "../support/stream.h"

/* x0 is 2 while 1/beta is at least ln 3 / ln(3/2) = 2.70951129..., then 3 to beyond
 * beta = 1/2. The constant is rounded toward the larger x0, which is always valid. */
#define VV_X0_IS_2_FROM 2.7095113

/* The betas of a batch: all 1/2, all 1/4, or each its own and at most 1/2. */
typedef enum { VV_HALF, VV_QUARTER, VV_FRACTION } vv_piece;

/* Zero it before first use. The arrays share one allocation. */
typedef struct {
    double *slot;   /* holds D_{-t+1}, then perhaps W_{-t}(1), then X_{-t+1} */
    uint64_t *link; /* for each vector: where its survivors went << 8 | which they are */

    /* For VV_FRACTION only. */
    double *exponent; /* 1/beta */
    double *driver;   /* U_{-t+1}, and then W_{-t+1}(1) */

    size_t capacity;
    void *memory;
} vv_queue;

/* Make room for `capacity` slots, keeping what the queue holds. */
int vv_queue_reserve(vv_queue *queue, size_t capacity);

/* The slots that a batch of `count` draws starts with: E T is at most 2.2. */
VV_INLINE size_t vv_queue_estimate(size_t count) { return 5 * count / 2 + 256; }

/* n rounded up to whole rows of lanes. */
VV_INLINE size_t vv_whole_rows(size_t n)
{
    return (n + VV_LANES - 1) / VV_LANES * VV_LANES;
}

#endif
