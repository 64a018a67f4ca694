# As the functions of include/vervaat.h, which describes them.

cimport cython
from libc.stddef cimport ptrdiff_t

from vervaat._types cimport VERVAAT_BAD_LENGTH, bitgen_t


cdef int draw(bitgen_t *bitgen, double beta, int method, double *out) noexcept nogil
cdef int fill(
    bitgen_t *bitgen, double beta, int method, size_t n, double *out
) noexcept nogil

# Private, but inline functions call them from other modules: their signatures stay.
cdef double _evaluate(int function, double x, double beta) noexcept nogil
cdef double _semismooth(double u, double v, double k) noexcept nogil
cdef int _fill_strided(
    bitgen_t *bitgen, const double *beta, size_t betas, ptrdiff_t beta_stride,
    int method, size_t n, double *out, ptrdiff_t out_stride,
) noexcept nogil


# Inline, so that no module depends on how another's Cython laid out a memoryview.
cdef inline int fill_view(
    bitgen_t *bitgen, double beta, int method, double[:] out
) noexcept nogil:
    with cython.boundscheck(False):
        return _fill_strided(
            bitgen, &beta, 1, 0, method, out.shape[0], &out[0], out.strides[0]
        )


cdef inline int fill_view_each(
    bitgen_t *bitgen, const double[:] betas, int method, double[:] out
) noexcept nogil:
    if betas.shape[0] != out.shape[0]:
        return VERVAAT_BAD_LENGTH
    with cython.boundscheck(False):
        return _fill_strided(
            bitgen, &betas[0], betas.shape[0], betas.strides[0],
            method, out.shape[0], &out[0], out.strides[0],
        )
