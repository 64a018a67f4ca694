# Checking beta and the method. The range itself is vv_is_valid's.

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer

from vervaat._bridge cimport check, signal_watch, vv_watch
from vervaat._kernels cimport (
    VV_DENSITY, vv_array, vv_array_add_axis, vv_array_init, vv_check_betas, vv_is_valid
)
from vervaat._types cimport VERVAAT_AUTO, VERVAAT_BAD_BETA, VERVAAT_REJECTION

from vervaat._reals import as_number, as_reals

cdef object AUTO = "auto", REJECTION = "rejection"


cdef int method_code(method) except -1:
    if method is AUTO:
        return VERVAAT_AUTO
    if method is REJECTION:  # a single draw would feel the lookup
        return VERVAAT_REJECTION
    code = _METHODS.get(method) if isinstance(method, str) else None
    if code is None:
        raise ValueError(f"method must be one of {list(_METHODS)}, not {method!r}")
    return code


cdef inline bint is_plain_number(value) except -1:
    """Can it go straight into a double, with no array made?"""
    return isinstance(value, float) or isinstance(value, int) and -1e18 < value < 1e18


cdef inline bint is_valid_scalar(beta, int use) except -1:
    return is_plain_number(beta) and vv_is_valid(beta, use)


cdef void describe(vv_array *array, const Py_buffer *view) noexcept:
    vv_array_init(array, view.buf, view.itemsize)
    if view.strides == NULL:  # ctypes leaves them out
        vv_array_add_axis(array, view.len // view.itemsize, view.itemsize)
    else:
        for axis in range(view.ndim):
            vv_array_add_axis(array, view.shape[axis], view.strides[axis])


cdef checked_betas(beta, int use):
    cdef Py_buffer view
    cdef vv_array array
    cdef vv_watch watch = signal_watch(NULL)
    cdef double bad = 0
    cdef int status
    betas = as_reals(beta, "beta")
    PyObject_GetBuffer(betas, &view, PyBUF_RECORDS_RO)
    describe(&array, &view)
    with nogil:
        status = vv_check_betas(&array, use, &watch, &bad)
    PyBuffer_Release(&view)
    if status != VERVAAT_BAD_BETA:
        check(status)
        return betas
    found = "NaN or masked" if bad != bad else bad
    relation = "<" if use == VV_DENSITY else "<="
    raise ValueError(f"beta must satisfy 0 {relation} beta <= 1e15, not {found}")


cpdef _check_broadcast(str name, tuple shape, str other, tuple wanted):
    """Compiled, as numpy.broadcast_to costs as much as a thousand draws."""
    cdef Py_ssize_t extra = len(wanted) - len(shape), axis
    cdef bint fits = extra >= 0
    for axis in range(len(shape) if fits else 0):
        fits &= shape[axis] == 1 or shape[axis] == wanted[extra + axis]
    if not fits:
        raise ValueError(
            f"{name} of shape {shape} does not broadcast to {other}, of shape {wanted}"
        )


def _as_betas(beta, method="auto", *, bint positive=False):
    """An array of betas that suit `method`, or else are `positive`."""
    return checked_betas(beta, VV_DENSITY if positive else method_code(method))


def _as_one_beta(beta, *, bint positive=False):
    if is_valid_scalar(beta, VV_DENSITY if positive else VERVAAT_AUTO):
        return <double>beta
    return as_number(_as_betas(beta, positive=positive), "beta")
