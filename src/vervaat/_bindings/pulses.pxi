# Paths of shot noise.

cimport cython
from libc.math cimport INFINITY, isfinite

from vervaat._bridge cimport vv_stream
from vervaat._kernels cimport VV_FORGOTTEN, vv_draw_paths, vv_heights


@cython.final
cdef class _Supply:
    cdef object draw, rng, batch


cdef int refill(vv_heights *heights, size_t wanted) except 1 with gil:  # 1 is VV_STOPPED
    cdef _Supply supply = <_Supply>heights.context
    supply.batch = supply.draw(wanted, supply.rng)
    heights.values, heights.count = data_of(supply.batch), size_of(supply.batch)
    return VERVAAT_OK


def _gaps_between(times, double decay, bint subtracted):
    """For `gaps_of`. If they are `subtracted`, each is the time since the one before."""
    cdef npy_intp n = size_of(times), i
    gaps, afresh = PyArray_SimpleNew(1, &n, NPY_DOUBLE), []
    cdef const double *time = data_of(times)
    cdef double *gap = data_of(gaps)
    cdef double step
    for i in range(n):
        if not (subtracted or isfinite(time[i])):
            raise ValueError("times must be finite, with no value NaN or masked")
        step = INFINITY if i == 0 else time[i] if subtracted else time[i] - time[i - 1]
        if step < 0:
            raise ValueError("times must be in increasing order")
        gap[i] = decay * step
        if gap[i] >= VV_FORGOTTEN:
            afresh.append(i)
    return gaps, afresh


def _draw_paths(out, double beta, gaps, heights, rng):
    """As in pulses.h. `heights` are equally likely values, or a function that draws some.

    It is called with the generator's lock free.
    """
    cdef vv_heights source = vv_heights(NULL, 0, NULL, NULL)
    cdef _Supply supply
    if PyArray_Check(heights):
        source.values, source.count = data_of(heights), size_of(heights)
    else:
        supply = _Supply.__new__(_Supply)
        supply.draw, supply.rng = heights, rng
        source.refill, source.context = refill, <void *>supply
    cdef double *first = data_of(out)
    cdef double *gap = data_of(gaps)
    cdef size_t times = size_of(gaps), paths = size_of(out) // times
    cdef vv_watch watch = signal_watch(NULL)
    cdef vv_stream key = source_of(rng).take_key()
    cdef int status
    with nogil:
        status = vv_draw_paths(key, beta, gap, times, paths, &source, &watch, first)
    check(status)
