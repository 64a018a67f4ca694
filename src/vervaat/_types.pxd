# The types and constants of the compiled interface.

from libc.stdint cimport uint32_t, uint64_t

# Not cimported from numpy.random, which would tie a wheel to the layout of its classes.
cdef extern from "numpy/random/bitgen.h":
    struct bitgen:
        void *state
        uint64_t (*next_uint64)(void *state) noexcept nogil
        uint32_t (*next_uint32)(void *state) noexcept nogil
        double (*next_double)(void *state) noexcept nogil
        uint64_t (*next_raw)(void *state) noexcept nogil

    ctypedef bitgen bitgen_t

cdef extern from "vervaat_codes.h":
    const double VERVAAT_MAX_BETA

    enum:
        VERVAAT_AUTO
        VERVAAT_CFTP
        VERVAAT_REJECTION

    enum:
        VERVAAT_OK
        VERVAAT_BAD_BETA
        VERVAAT_BAD_METHOD
        VERVAAT_BAD_POINTER
        VERVAAT_NO_MEMORY
        VERVAAT_BAD_HAT
        VERVAAT_BAD_LENGTH
