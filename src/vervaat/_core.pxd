# As the functions of include/vervaat.h, which describes them.

from libc.stddef cimport ptrdiff_t

from vervaat._types cimport VERVAAT_BAD_LENGTH, bitgen_t


cdef int draw(bitgen_t *bitgen, double beta, int method, double *out) noexcept nogil
cdef int fill(
    bitgen_t *bitgen, double beta, int method, size_t n, double *out
) noexcept nogil

# Private, but inline functions call them from other modules: their signatures stay.
cdef double _evaluate(int function, double x, double beta) noexcept nogil
cdef int _fill_strided(
    bitgen_t *bitgen, const double *beta, size_t betas, ptrdiff_t beta_stride,
    int method, size_t n, double *out, ptrdiff_t out_stride,
) noexcept nogil


# Inline, so that no module depends on how another's Cython laid out a memoryview.
cdef inline int fill_view(
    bitgen_t *bitgen, double beta, int method, double[:] out
) noexcept nogil:
    cdef double *first = &out[0] if out.shape[0] else NULL
    return _fill_strided(bitgen, &beta, 1, 0, method, out.shape[0], first, out.strides[0])


cdef inline int fill_view_each(
    bitgen_t *bitgen, const double[:] betas, int method, double[:] out
) noexcept nogil:
    cdef Py_ssize_t n = out.shape[0]
    if betas.shape[0] != n:
        return VERVAAT_BAD_LENGTH
    cdef const double *beta = &betas[0] if n else NULL
    cdef double *first = &out[0] if n else NULL
    return _fill_strided(
        bitgen, beta, n, betas.strides[0], method, n, first, out.strides[0]
    )
