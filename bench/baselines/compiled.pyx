"""The methods of baselines.h, and vervaat's Cython fill. Each fills `out` at `beta`."""

from vervaat cimport VERVAAT_AUTO, bitgen_t, fill
from vervaat._bridge cimport bitgen_of, check

import vervaat
from vervaat._density._panels import Function, panels

cdef extern from "baselines.h":
    ctypedef struct vv_stream:
        pass

    ctypedef struct vv_panels:
        size_t count
        const double *edges
        const double *series

    vv_stream vv_key_stream(bitgen_t *)
    void c_unsplit "unsplit"(vv_stream, double, double, size_t, double *)
    void c_devroye_fawzi "devroye_fawzi"(vv_stream, size_t, double *)
    void c_multishift "multishift"(vv_stream, double, double, size_t, double *)
    void c_devroye_2001 "devroye_2001"(vv_stream, double, vv_panels, size_t, double *)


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
    fitted = panels(Function.LOGPDF, float(beta))
    cdef const double[::1] edges = fitted.edges
    cdef const double[:, ::1] series = fitted.series
    cdef vv_panels density = vv_panels(series.shape[0], &edges[0], &series[0, 0])
    c_devroye_2001(stream(rng), beta, density, out.shape[0], &out[0])


def cython_fill(double[::1] out, double beta, rng):
    check(fill(bitgen_of(rng.bit_generator), beta, VERVAAT_AUTO, out.shape[0], &out[0]))
