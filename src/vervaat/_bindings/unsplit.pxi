# The paper's algorithm with beta not split, for `vervaat.cftp`.

from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from vervaat._bridge cimport check, signal_watch, vv_stream, vv_watch, vv_watch_check
from vervaat._types cimport VERVAAT_OK

import numpy as np

cdef extern from "kernels/cftp/paper.h" nogil:
    ctypedef struct vv_step:
        pass

    ctypedef struct vv_past:
        double D0
        size_t T, capacity
        vv_step *steps

    int vv_backward_pass(vv_stream *, double, double, bint, vv_past *, vv_watch *)
    int vv_cftp(vv_stream *, double, double, vv_past *, vv_watch *, double *)


def _trace(double beta, double x0, rng):
    """D_0, and a row (D, U, W1, W2, X) for each step from time -1 back to time -T."""
    cdef vv_stream stream = source_of(rng).take_key()
    cdef vv_watch watch = signal_watch(NULL)
    cdef vv_past past = vv_past(0, 0, 0, NULL)
    cdef double[:, ::1] rows
    cdef double draw
    cdef int status
    try:
        with nogil:
            status = vv_cftp(&stream, beta, x0, &past, &watch, &draw)
        check(status)
        rows = steps = np.empty((past.T, sizeof(vv_step) // sizeof(double)))
        memcpy(&rows[0, 0], past.steps, past.T * sizeof(vv_step))
        return past.D0, steps
    finally:
        free(past.steps)


def _count_steps(int64_t[::1] T, double beta, double x0, rng):
    """Fill T from backward passes, which need keep no past."""
    cdef vv_stream stream = source_of(rng).take_key()
    cdef vv_watch watch = signal_watch(NULL)
    cdef vv_past past = vv_past(0, 0, 0, NULL)
    cdef int status = VERVAAT_OK
    cdef Py_ssize_t i
    with nogil:
        for i in range(T.shape[0]):
            status = vv_backward_pass(&stream, beta, x0, False, &past, &watch)
            T[i] = past.T
            if status == VERVAAT_OK and i % 64 == 0:
                status = vv_watch_check(&watch)
            if status != VERVAAT_OK:
                break
    check(status)
