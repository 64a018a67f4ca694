/* One perfect draw: the algorithm at the end of section 4 of Fill and Huber (2010),
 * in their notation and under their step numbers. */
#ifndef VV_CFTP_H
#define VV_CFTP_H

#include "../support/stream.h"
#include "../support/watch.h"

/* The step from time -t to time -t + 1. */
typedef struct {
    double D;      /* the dominating walk before it */
    double U;      /* the imputed uniform */
    double W1, W2; /* the driving variables */
    double X;      /* the perpetuity's chain after it */
} vv_step;

/* A draw's past. Zero it before the first draw, and free `steps` after the last. */
typedef struct {
    double D0;
    size_t T, capacity;
    vv_step *steps; /* steps[t - 1] starts at time -t */
} vv_past;

/* W = U^(1/beta). */
VV_INLINE double vv_power(double U, double beta)
{
    return beta == 1 ? U : beta == 0.5 ? U * U : pow(U, 1 / beta);
}

/* The multigamma coupler of proposition 2.1. */
VV_INLINE double vv_phi(double x, double w1, double w2)
{
    return w1 * (1 + x) <= 1 ? w2 : w1 * (1 + x);
}

/* Step 1: D_0, from the walk's stationary law. */
VV_INLINE double vv_geometric_start(vv_stream *s, double x0)
{
    return x0 - 2 + vv_geometric(s);
}

/* Steps 2 to 4: from D_{-t+1} (`later`) to D_{-t}, U_{-t} and W_{-t}(1). */
VV_INLINE vv_step vv_backward_step(vv_stream *s, double beta, double x0, double later)
{
    vv_step step = {0};
    step.D = vv_uniform(s) < 1.0 / 3 ? later + 1 : VV_MAX(later - 1, x0 - 1);

    /* The move is read forward in time, and a hold at the floor reads as "down". */
    bool up = later > step.D;
    step.U = up ? 1 - VV_MAX(vv_uniform(s) / 3, 0x1p-53) : vv_uniform(s) * (2.0 / 3);
    step.W1 = vv_power(step.U, beta);
    return step;
}

/* Step 5: does this step send all of [0, D] to one point? */
VV_INLINE bool vv_coalesces(const vv_step *step) { return step->W1 * (1 + step->D) <= 1; }

/* Steps 5 to 7: X_0. The first step forgets its start, so 0 serves as well as any. */
static inline double vv_forward_pass(vv_stream *s, double beta, vv_past *past)
{
    double X = 0;
    for (size_t t = past->T; t > 0; t--) {
        vv_step *step = &past->steps[t - 1];
        step->W2 = vv_power(vv_uniform(s), beta);
        step->X = X = vv_phi(X, step->W1, step->W2);
    }
    return X;
}

/* T has no upper bound, and a past that was cut short would bias the law. */
static inline int vv_grow_past(vv_past *past)
{
    size_t capacity = VV_MAX(16, 2 * past->capacity);
    vv_step *steps = realloc(past->steps, capacity * sizeof *steps);
    if (steps == NULL)
        return VERVAAT_NO_MEMORY;
    past->steps = steps;
    past->capacity = capacity;
    return VERVAAT_OK;
}

/* Steps 1 to 5: set past->T, and if `keep`, the steps that the forward pass needs. */
VV_INLINE int vv_backward_pass(vv_stream *s, double beta, double x0, bool keep,
                               vv_past *past, vv_watch *watch)
{
    vv_step step = {.D = past->D0 = vv_geometric_start(s, x0)};
    past->T = 0;
    do {
        step = vv_backward_step(s, beta, x0, step.D);
        if (keep) {
            if (past->T == past->capacity)
                VV_TRY(vv_grow_past(past));
            past->steps[past->T] = step;
        }
        if (++past->T % 4096 == 0)
            VV_TRY(vv_watch_check(watch));
    } while (!vv_coalesces(&step));
    return VERVAAT_OK;
}

/* The whole algorithm. x0 is that of equation (3.2), or any larger whole number. */
static inline int vv_cftp(vv_stream *s, double beta, double x0, vv_past *past,
                          vv_watch *watch, double *X0)
{
    VV_TRY(vv_backward_pass(s, beta, x0, true, past, watch));
    *X0 = vv_forward_pass(s, beta, past);
    return VERVAAT_OK;
}

#endif
