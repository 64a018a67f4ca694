# What compiled callers reach: the functions of _core.pxd, and the table of vervaat.h.

from cpython.pycapsule cimport PyCapsule_New
from libc.stddef cimport ptrdiff_t

from vervaat._kernels cimport vv_evaluate, vv_fill, vv_fill_strided, vv_semismooth
from vervaat._types cimport (
    VERVAAT_AUTO, VERVAAT_BAD_BETA, VERVAAT_BAD_LENGTH, VERVAAT_BAD_METHOD, VERVAAT_CFTP,
    VERVAAT_MAX_BETA, VERVAAT_NO_MEMORY, VERVAAT_OK, VERVAAT_REJECTION, bitgen_t
)

cdef extern from "vervaat.h":
    """
    static vervaat_api_ api = {
        VERVAAT_API_VERSION_, vv_fill, vv_fill_strided, vv_evaluate, vv_semismooth
    };
    """
    ctypedef struct vervaat_api_:
        pass

    vervaat_api_ api

_C_API = PyCapsule_New(&api, "vervaat._core._C_API", NULL)

# vervaat_codes.h, for Python.
_MAX_BETA = VERVAAT_MAX_BETA
_METHODS = {"auto": VERVAAT_AUTO, "cftp": VERVAAT_CFTP, "rejection": VERVAAT_REJECTION}
_STATUS = {
    "OK": VERVAAT_OK,
    "BAD_BETA": VERVAAT_BAD_BETA,
    "BAD_METHOD": VERVAAT_BAD_METHOD,
    "BAD_LENGTH": VERVAAT_BAD_LENGTH,
    "NO_MEMORY": VERVAAT_NO_MEMORY,
}


cdef int draw(bitgen_t *bitgen, double beta, int method, double *out) noexcept nogil:
    return vv_fill(bitgen, beta, method, 1, out)


cdef int fill(
    bitgen_t *bitgen, double beta, int method, size_t n, double *out
) noexcept nogil:
    return vv_fill(bitgen, beta, method, n, out)


cdef int _fill_strided(
    bitgen_t *bitgen, const double *beta, size_t betas, ptrdiff_t beta_stride,
    int method, size_t n, double *out, ptrdiff_t out_stride,
) noexcept nogil:
    return vv_fill_strided(bitgen, beta, betas, beta_stride, method, n, out, out_stride)


cdef double _evaluate(int function, double x, double beta) noexcept nogil:
    return vv_evaluate(function, x, beta)


cdef double _semismooth(double u, double v, double k) noexcept nogil:
    return vv_semismooth(u, v, k)
