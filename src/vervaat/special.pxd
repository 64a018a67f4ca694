# What `from vervaat.special cimport ...` offers: the ufuncs, for one value.

from vervaat._core cimport _evaluate, _semismooth

cdef extern from "vervaat_codes.h":
    enum:
        VERVAAT_PDF_
        VERVAAT_LOGPDF_
        VERVAAT_CDF_
        VERVAAT_LOGCDF_
        VERVAAT_SF_
        VERVAAT_LOGSF_
        VERVAAT_PPF_
        VERVAAT_ISF_
        VERVAAT_RHO_
        VERVAAT_LOG_RHO_
        VERVAAT_OMEGA_


cdef inline double pdf(double x, double beta) noexcept nogil:
    return _evaluate(VERVAAT_PDF_, x, beta)


cdef inline double logpdf(double x, double beta) noexcept nogil:
    return _evaluate(VERVAAT_LOGPDF_, x, beta)


cdef inline double cdf(double x, double beta) noexcept nogil:
    return _evaluate(VERVAAT_CDF_, x, beta)


cdef inline double logcdf(double x, double beta) noexcept nogil:
    return _evaluate(VERVAAT_LOGCDF_, x, beta)


cdef inline double sf(double x, double beta) noexcept nogil:
    return _evaluate(VERVAAT_SF_, x, beta)


cdef inline double logsf(double x, double beta) noexcept nogil:
    return _evaluate(VERVAAT_LOGSF_, x, beta)


cdef inline double ppf(double q, double beta) noexcept nogil:
    return _evaluate(VERVAAT_PPF_, q, beta)


cdef inline double isf(double q, double beta) noexcept nogil:
    return _evaluate(VERVAAT_ISF_, q, beta)


cdef inline double dickman_rho(double u) noexcept nogil:
    return _evaluate(VERVAAT_RHO_, u, 1)


cdef inline double log_dickman_rho(double u) noexcept nogil:
    return _evaluate(VERVAAT_LOG_RHO_, u, 1)


cdef inline double buchstab_omega(double u) noexcept nogil:
    return _evaluate(VERVAAT_OMEGA_, u, 1)


cdef inline double semismooth(double u, double v, int k) noexcept nogil:
    return _semismooth(u, v, k)
