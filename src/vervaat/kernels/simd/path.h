/* A vector path: the kernels, compiled for one instruction set.
 *
 * Each of avx512.c, avx2.c, neon.c and scalar.c defines the same small layer and then
 * includes kernels.h. scalar.c says what each operation means. Only operations that
 * IEEE 754 defines exactly are in the layer, so every path gives the same bits. */
#ifndef VV_PATH_H
#define VV_PATH_H

#include "../queue.h"

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define VV_X86_64
#elif defined(__aarch64__) || defined(_M_ARM64)
#define VV_ARM64
#endif

typedef struct {
    const char *name;

    /* Leave `count` perfect draws in the queue's first slots: at beta = 1/2, or at the
     * betas whose exponents stand in the queue, for whole rows of lanes. */
    int (*draw_halves)(vv_queue *queue, vv_lanes *lanes, size_t count);
    int (*draw_fractions)(vv_queue *queue, vv_lanes *lanes, size_t count);

    /* total[i] += x[i] */
    void (*accumulate)(double *total, const double *x, size_t n);
} vv_path;

extern const vv_path vv_path_avx512, vv_path_avx2, vv_path_neon, vv_path_scalar;

/* The path that new jobs take: scalar until it is set. */
extern const vv_path *vv_current_path;

/* The paths that this CPU can run, best first; NULL past the last. */
const vv_path *vv_available_path(int rank);

#endif
