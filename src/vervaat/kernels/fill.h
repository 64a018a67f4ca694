/* Whole calls in one thread, with their arguments checked: what compiled callers reach. */
#ifndef VV_FILL_H
#define VV_FILL_H

#include "job.h"

/* VERVAAT_BAD_BETA if any element is not valid for `use`, and then one such in *bad. */
int vv_check_betas(const vv_array *betas, int use, vv_watch *watch, double *bad);

/* `betas` is 1 or n. Strides are in bytes. */
int vv_fill_strided(bitgen_t *bitgen, const double *beta, size_t betas,
                    ptrdiff_t beta_stride, int method, size_t n, double *out,
                    ptrdiff_t out_stride);

/* The same for one beta and a plain array. */
int vv_fill(bitgen_t *bitgen, double beta, int method, size_t n, double *out);

#endif
