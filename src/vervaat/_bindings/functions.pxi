# The distribution functions: as ufuncs, and as loops that answer Ctrl-C.

from libc.math cimport NAN
from libc.stddef cimport ptrdiff_t

from vervaat._bridge cimport check, signal_watch, vv_watch
from vervaat._kernels cimport VV_DENSITY, vv_evaluate, vv_evaluate_many
from vervaat._numpy cimport (
    NPY_DOUBLE, NPY_FLOAT, PyArray_ImportNumPyAPI, PyUFunc_FromFuncAndData,
    PyUFunc_ImportUFuncAPI, PyUFunc_None, PyUFuncGenericFunction, npy_intp
)
from vervaat._types cimport VERVAAT_OK

import numpy as np

cdef extern from "<fenv.h>" nogil:
    enum:
        FE_DIVBYZERO, FE_INVALID, FE_OVERFLOW, FE_UNDERFLOW

    int fetestexcept(int flags)
    int feclearexcept(int flags)

cdef extern from "vervaat_codes.h":
    enum:
        VERVAAT_RHO_

PyArray_ImportNumPyAPI()
PyUFunc_ImportUFuncAPI()

cdef object float64 = np.float64

# In the order of their numbers in vervaat_codes.h.
_FUNCTIONS = (
    "pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf",
    "dickman_rho", "log_dickman_rho",
)


cdef inline int inputs_of(int function) noexcept nogil:
    return 1 if function >= VERVAAT_RHO_ else 2


cdef void forget_exceptions() noexcept nogil:
    """The methods underflow and take logs of 0 by design: NumPy must not warn of it."""
    cdef int raised = fetestexcept(FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW | FE_UNDERFLOW)
    if raised:
        feclearexcept(raised)


cdef void double_loop(
    char **data, const npy_intp *shape, const npy_intp *strides, void *number
) noexcept nogil:
    cdef int function = <int><size_t>number, last = inputs_of(function)
    cdef double one = 1
    cdef char *three[3]
    cdef ptrdiff_t steps[3]
    cdef npy_intp i
    three[:] = [data[0], data[1], data[last]]
    steps[:] = [strides[0], strides[1], strides[last]]
    if last == 1:
        three[1] = <char *>&one
        steps[1] = 0
    cdef vv_watch never = vv_watch(NULL, NULL, 0)
    if vv_evaluate_many(function, shape[0], three, steps, &never) != VERVAAT_OK:
        for i in range(shape[0]):  # out of memory, and a loop has no way to raise
            (<double *>(three[2] + i * steps[2]))[0] = NAN
    forget_exceptions()


cdef void float_loop(
    char **data, const npy_intp *shape, const npy_intp *strides, void *number
) noexcept nogil:
    cdef int function = <int><size_t>number, last = inputs_of(function)
    cdef double x, beta
    cdef npy_intp i
    for i in range(shape[0]):
        x = (<float *>(data[0] + i * strides[0]))[0]
        beta = (<float *>(data[1] + i * strides[1]))[0] if last == 2 else 1
        (<float *>(data[last] + i * strides[last]))[0] = vv_evaluate(function, x, beta)
    forget_exceptions()


# A ufunc keeps pointers to all of these.
cdef PyUFuncGenericFunction LOOPS[2]
cdef void *NUMBERS[10][2]
cdef bytes TYPES = bytes([NPY_FLOAT] * 3 + [NPY_DOUBLE] * 3)
cdef list texts = []
LOOPS[:] = [float_loop, double_loop]


def _make_ufunc(str name, str doc):
    cdef int function = _FUNCTIONS.index(name), inputs = inputs_of(function)
    cdef bytes c_name = name.encode(), c_doc = doc.encode()
    texts.extend([c_name, c_doc])
    NUMBERS[function][0] = NUMBERS[function][1] = <void *><size_t>function
    cdef const char *types = <const char *>TYPES + (2 - inputs)  # fffddd, or ffdd
    return PyUFunc_FromFuncAndData(
        LOOPS, NUMBERS[function], types, 2, inputs, 1, PyUFunc_None, c_name, c_doc, 0
    )


def _evaluate_one(int function, x, beta):
    """The value, if the arguments are plain numbers and valid. Otherwise None."""
    if is_plain_number(x) and is_valid_scalar(beta, VV_DENSITY):
        return float64(vv_evaluate(function, x, beta))


def _evaluate_runs(int function, runs):
    """For each (x, beta, out) of `runs`, store the function's values in `out`."""
    cdef const double[:] x, beta
    cdef double[:] out
    cdef char *data[3]
    cdef ptrdiff_t strides[3]
    cdef vv_watch watch = signal_watch(NULL)
    cdef int status
    for x, beta, out in runs:
        data[:] = [<char *>&x[0], <char *>&beta[0], <char *>&out[0]]
        strides[:] = [x.strides[0], beta.strides[0], out.strides[0]]
        with nogil:
            status = vv_evaluate_many(function, out.shape[0], data, strides, &watch)
        check(status)
