from vervaat._types cimport bitgen_t


# As vervaat_draw and vervaat_fill in include/vervaat.h.
cdef int draw(bitgen_t *bitgen, double beta, int method, double *out) noexcept nogil
cdef int fill(
    bitgen_t *bitgen, double beta, int method, size_t n, double *out
) noexcept nogil
