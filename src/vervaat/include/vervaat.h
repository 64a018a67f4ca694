/* Vervaat perpetuities for C and C++ extension modules: exact draws, and their law.
 *
 * Compile with vervaat.get_include() and numpy.get_include() on the include path. There
 * is nothing to link. Call vervaat_import() once in each source file that uses it, with the
 * GIL held. The other functions need no GIL, and never take it.
 *
 * `bitgen` is the pointer in a NumPy bit generator's capsule:
 *
 *     PyCapsule_GetPointer(<rng.bit_generator.capsule>, "BitGenerator")
 *
 * Keep the bit generator alive, and hold its `lock` if other threads can reach it.
 *
 * `method` is VERVAAT_AUTO, VERVAAT_CFTP or VERVAAT_REJECTION. The result is VERVAAT_OK
 * or a negative code from vervaat_codes.h. A bad argument leaves `bitgen` and `out` as
 * they were. The draws are those of vervaat.sample_into. A call cannot be interrupted,
 * and VERVAAT_CFTP takes time in proportion to n * beta. */
#ifndef VERVAAT_H
#define VERVAAT_H

#include <Python.h>
#include <math.h>
#include <stddef.h>
#include <numpy/random/bitgen.h>

#include "vervaat_codes.h"

/* Private. Later versions may add members at the end, and then raise the version. */
#define VERVAAT_API_VERSION_ 3
typedef struct {
    int version;
    int (*fill)(bitgen_t *bitgen, double beta, int method, size_t n, double *out);
    int (*fill_strided)(bitgen_t *bitgen, const double *beta, size_t betas,
                        ptrdiff_t beta_stride, int method, size_t n, double *out,
                        ptrdiff_t out_stride);
    double (*evaluate)(int function, double x, double beta);
    double (*semismooth)(double u, double v, double k);
} vervaat_api_;

static const vervaat_api_ *vervaat_imported_ = NULL;

/* Returns 0, or -1 with a Python exception set. */
static inline int vervaat_import(void)
{
    vervaat_imported_ = (const vervaat_api_ *)PyCapsule_Import("vervaat._core._C_API", 0);
    if (vervaat_imported_ != NULL && vervaat_imported_->version < VERVAAT_API_VERSION_) {
        vervaat_imported_ = NULL;
        PyErr_SetString(PyExc_ImportError, "this module was built for a later vervaat");
    }
    return vervaat_imported_ == NULL ? -1 : 0;
}

/* Store n draws in out[0], ..., out[n - 1]. */
static inline int vervaat_fill(bitgen_t *bitgen, double beta, int method, size_t n,
                               double *out)
{
    if (vervaat_imported_ == NULL)
        return VERVAAT_NOT_IMPORTED;
    return vervaat_imported_->fill(bitgen, beta, method, n, out);
}

/* Store one draw in *out. */
static inline int vervaat_draw(bitgen_t *bitgen, double beta, int method, double *out)
{
    return vervaat_fill(bitgen, beta, method, 1, out);
}

/* Store a draw at betas[i] in out[i], for each i < n. The two arrays may overlap. */
static inline int vervaat_fill_each(bitgen_t *bitgen, const double *betas, int method,
                                    size_t n, double *out)
{
    if (vervaat_imported_ == NULL)
        return VERVAAT_NOT_IMPORTED;
    return vervaat_imported_->fill_strided(bitgen, betas, n, sizeof *betas, method, n, out,
                                           sizeof *out);
}

/* Private. */
static inline double vervaat_evaluate_(int function, double x, double beta)
{
    return vervaat_imported_ == NULL ? NAN : vervaat_imported_->evaluate(function, x, beta);
}

/* The functions of vervaat.special. They give NaN for a bad beta or k, if vervaat_import
 * has not been called, or if there is no memory. */
static inline double vervaat_pdf(double x, double beta)
{
    return vervaat_evaluate_(VERVAAT_PDF_, x, beta);
}
static inline double vervaat_logpdf(double x, double beta)
{
    return vervaat_evaluate_(VERVAAT_LOGPDF_, x, beta);
}
static inline double vervaat_cdf(double x, double beta)
{
    return vervaat_evaluate_(VERVAAT_CDF_, x, beta);
}
static inline double vervaat_logcdf(double x, double beta)
{
    return vervaat_evaluate_(VERVAAT_LOGCDF_, x, beta);
}
static inline double vervaat_sf(double x, double beta)
{
    return vervaat_evaluate_(VERVAAT_SF_, x, beta);
}
static inline double vervaat_logsf(double x, double beta)
{
    return vervaat_evaluate_(VERVAAT_LOGSF_, x, beta);
}
static inline double vervaat_ppf(double q, double beta)
{
    return vervaat_evaluate_(VERVAAT_PPF_, q, beta);
}
static inline double vervaat_isf(double q, double beta)
{
    return vervaat_evaluate_(VERVAAT_ISF_, q, beta);
}
static inline double vervaat_dickman_rho(double u)
{
    return vervaat_evaluate_(VERVAAT_RHO_, u, 1);
}
static inline double vervaat_log_dickman_rho(double u)
{
    return vervaat_evaluate_(VERVAAT_LOG_RHO_, u, 1);
}
static inline double vervaat_buchstab_omega(double u)
{
    return vervaat_evaluate_(VERVAAT_OMEGA_, u, 1);
}
static inline double vervaat_semismooth(double u, double v, int k)
{
    return vervaat_imported_ == NULL ? NAN : vervaat_imported_->semismooth(u, v, k);
}

#endif
