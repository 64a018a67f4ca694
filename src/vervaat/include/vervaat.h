/* Exact draws from Vervaat perpetuities, for C and C++ extension modules.
 *
 * Compile with vervaat.get_include() and numpy.get_include() on the include path. There
 * is nothing to link. Call vervaat_import() once in each source file that draws, with the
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
#include <numpy/random/bitgen.h>

#include "vervaat_codes.h"

/* Private. Later versions may add members at the end, and then raise `version`. */
typedef struct {
    int version;
    int (*fill)(bitgen_t *bitgen, double beta, int method, size_t n, double *out);
} vervaat_api_;

static const vervaat_api_ *vervaat_imported_ = NULL;

/* Returns 0, or -1 with a Python exception set. */
static inline int vervaat_import(void)
{
    vervaat_imported_ = (const vervaat_api_ *)PyCapsule_Import("vervaat._core._C_API", 0);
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

#endif
