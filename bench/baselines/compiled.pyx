"""The methods of baselines.h, and vervaat from Cython."""

from vervaat cimport VERVAAT_AUTO, bitgen_t, draw, fill_view
from vervaat._bridge cimport bitgen_of, check, vv_key_stream, vv_stream
from vervaat.special cimport logpdf

import vervaat

ctypedef double (*function)(double, double) noexcept nogil

cdef extern from "baselines.h":
    void c_unsplit "unsplit"(vv_stream, double, double, size_t, double *)
    void c_devroye_fawzi "devroye_fawzi"(vv_stream, size_t, double *)
    void c_multishift "multishift"(vv_stream, double, double, size_t, double *)
    void c_devroye_2001 "devroye_2001"(vv_stream, double, function, size_t, double *)


cdef vv_stream stream(rng) except *:
    return vv_key_stream(bitgen_of(rng.bit_generator))


def unsplit(double[::1] out, beta, rng):
    c_unsplit(stream(rng), beta, vervaat.cftp.x0(beta), out.shape[0], &out[0])


def devroye_fawzi(double[::1] out, beta, rng):
    if beta != 1:
        raise ValueError("beta must be 1")
    c_devroye_fawzi(stream(rng), out.shape[0], &out[0])


def multishift(double[::1] out, beta, rng):
    c_multishift(stream(rng), beta, vervaat.cftp.x0(beta), out.shape[0], &out[0])


def devroye_2001(double[::1] out, beta, rng):
    c_devroye_2001(stream(rng), beta, logpdf, out.shape[0], &out[0])


def cython_fill(double[:] out, double beta, rng):
    check(fill_view(bitgen_of(rng.bit_generator), beta, VERVAAT_AUTO, out))


def cython_singly(rng, double beta, double step, int count):
    """The sum of `count` single draws, as beta moves by `step` after each."""
    cdef bitgen_t *bitgen = bitgen_of(rng.bit_generator)
    cdef double total = 0, value = 0
    cdef int i
    for i in range(count):
        check(draw(bitgen, beta + i * step, VERVAAT_AUTO, &value))
        total += value
    return total
