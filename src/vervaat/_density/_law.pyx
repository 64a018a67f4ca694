# cython: boundscheck=False, wraparound=False
"""The kernels of kernels/density, over arrays."""

from libc.math cimport exp
from libc.string cimport memset

from vervaat._bridge cimport check, signal_watch, vv_watch, vv_watch_check
from vervaat._types cimport VERVAAT_OK

import numpy as np

cdef extern from "kernels/density/law.h" nogil:
    enum:
        VV_PANEL_TERMS

    ctypedef enum vv_kind:
        VV_CDF
        VV_SF

    ctypedef struct vv_panels:
        size_t count
        const double *edges
        const double *series

    ctypedef struct vv_law:
        double beta
        vv_panels density, tail

    int vv_law_set(vv_law *law, double beta)
    void vv_law_free(vv_law *law)
    double vv_log_pdf(vv_law *law, double x)
    double vv_log_tail(vv_law *law, double x)
    double vv_probability(vv_law *law, double x, vv_kind kind, bint logarithm)
    double vv_quantile(vv_law *law, double p, vv_kind kind)

PANEL_TERMS = VV_PANEL_TERMS

cpdef enum Function:
    PDF, LOGPDF, CDF, LOGCDF, SF, LOGSF, PPF, ISF, LOGTAIL, RHO, LOGRHO


cdef inline double log_rho(vv_law *law, double u) noexcept nogil:
    # rho is the density at beta = 1, over its value on [0, 1].
    return 0 if 0 <= u <= 1 else vv_log_pdf(law, u) + 0.5772156649015329


cdef inline double apply(Function function, vv_law *law, double x) noexcept nogil:
    if function == PDF:
        return exp(vv_log_pdf(law, x))
    elif function == LOGPDF:
        return vv_log_pdf(law, x)
    elif function == CDF or function == LOGCDF:
        return vv_probability(law, x, VV_CDF, function == LOGCDF)
    elif function == SF or function == LOGSF:
        return vv_probability(law, x, VV_SF, function == LOGSF)
    elif function == PPF or function == ISF:
        return vv_quantile(law, x, VV_CDF if function == PPF else VV_SF)
    elif function == LOGTAIL:
        return vv_log_tail(law, x)
    elif function == RHO:
        return exp(log_rho(law, x))
    else:
        return log_rho(law, x)


cdef vv_panels borrow(panels) except *:
    """The caller keeps `panels` alive."""
    if panels is None:
        return vv_panels(0, NULL, NULL)
    cdef const double[::1] edges = panels.edges
    cdef const double[:, ::1] series = panels.series
    return vv_panels(series.shape[0], &edges[0], &series[0, 0])


def evaluate(
    Function function, const double[:] x, const double[:] beta, density=None, tail=None
):
    """function(x[i], beta[i]). Panels may be given if every beta is the same."""
    result = np.empty(x.shape[0])
    cdef double[::1] out = result
    cdef vv_panels density_panels = borrow(density), tail_panels = borrow(tail)
    cdef vv_watch watch = signal_watch(NULL)
    cdef vv_law law
    cdef int status = VERVAAT_OK
    cdef Py_ssize_t i

    with nogil:
        memset(&law, 0, sizeof(law))
        for i in range(x.shape[0]):
            if beta[i] != law.beta:
                status = vv_law_set(&law, beta[i])
                law.density, law.tail = density_panels, tail_panels
            if status == VERVAAT_OK and i % 32 == 31:
                status = vv_watch_check(&watch)
            if status != VERVAAT_OK:
                break
            out[i] = apply(function, &law, x[i])
        vv_law_free(&law)
    check(status)
    return result
