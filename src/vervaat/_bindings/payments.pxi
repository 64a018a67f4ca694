# The compiled loops behind perpetuity, truncated_gamma and shot_noise.

cimport cython

from vervaat._kernels cimport vv_payments
from vervaat._types cimport VERVAAT_CFTP, VERVAAT_OK


@cython.final
cdef class _Supply:
    cdef vv_payments payments
    cdef object more
    cdef const double[::1] batch


cdef int refill(vv_payments *payments) except 1 with gil:  # 1 is VV_STOPPED
    cdef _Supply supply = <_Supply>payments.context
    supply.batch = supply.more()
    payments.next, payments.left = &supply.batch[0], supply.batch.shape[0]
    return VERVAAT_OK


def _fill_with_payments(double[:] out, double beta, more, rng):
    """Perfect draws, where each call of `more` gives an array of payments in [0, 1].

    It is called with the generator's lock free, so it may draw from `rng`.
    """
    cdef _Supply supply = _Supply.__new__(_Supply)
    supply.more = more
    supply.payments.refill, supply.payments.context = refill, <void *>supply
    cdef _Job job = _Job.__new__(_Job)
    job.job.method, job.job.beta, job.job.payments = VERVAAT_CFTP, beta, &supply.payments
    job.set_line(out)
    job.run(rng, 1)


def _carry_forward(double[::1] values, const double[::1] factors, double before):
    """values[i] += factors[i] * values[i - 1] in turn, with `before` ahead of them all."""
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        before = values[i] = values[i] + factors[i] * before
