# The distribution functions: as ufuncs, and as loops that answer Ctrl-C.

from cpython.object cimport PyObject
from libc.math cimport NAN
from libc.stddef cimport ptrdiff_t

from vervaat._bridge cimport check, signal_watch, vv_watch
from vervaat._kernels cimport VV_DENSITY, vv_evaluate, vv_evaluate_many, vv_inputs_of
from vervaat._numpy cimport (
    NPY_CASTING, NPY_DOUBLE, NPY_FLOAT, NPY_USHORT, PyArray_Descr, PyArray_DescrFromType,
    PyArray_ImportNumPyAPI, PyArray_TYPE, PyArrayObject, PyUFunc_DefaultTypeResolver,
    PyUFunc_FromFuncAndData, PyUFunc_ImportUFuncAPI, PyUFunc_None, PyUFuncGenericFunction,
    PyUFuncObject, npy_intp
)
from vervaat._types cimport VERVAAT_OK

import numpy as np

cdef extern from "Python.h":
    void PyErr_SetNone(PyObject *kind)

cdef extern from "<fenv.h>" nogil:
    enum:
        FE_DIVBYZERO, FE_INVALID, FE_OVERFLOW, FE_UNDERFLOW

    int fetestexcept(int flags)
    int feclearexcept(int flags)

PyArray_ImportNumPyAPI()
PyUFunc_ImportUFuncAPI()

cdef object float64 = np.float64

# In the order of their numbers in vervaat_codes.h.
_FUNCTIONS = (
    "pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf",
    "dickman_rho", "log_dickman_rho", "buchstab_omega", "semismooth",
)


cdef void forget_exceptions() noexcept nogil:
    """The methods underflow and take logs of 0 by design: NumPy must not warn of it."""
    cdef int raised = fetestexcept(FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW | FE_UNDERFLOW)
    if raised:
        feclearexcept(raised)


cdef void double_loop(
    char **data, const npy_intp *shape, const npy_intp *strides, void *number
) noexcept nogil:
    cdef int function = <int><size_t>number, last = vv_inputs_of(function)
    cdef const ptrdiff_t *steps = <const ptrdiff_t *>strides
    cdef npy_intp i
    cdef vv_watch never = vv_watch(NULL, NULL, 0)
    if vv_evaluate_many(function, shape[0], data, steps, &never) != VERVAAT_OK:
        for i in range(shape[0]):
            (<double *>(data[last] + i * steps[last]))[0] = NAN
        with gil:  # a loop returns no status, but NumPy looks for an error afterward
            PyErr_SetNone(<PyObject *>MemoryError)
    forget_exceptions()


cdef void float_loop(
    char **data, const npy_intp *shape, const npy_intp *strides, void *number
) noexcept nogil:
    """The double loop, over runs of copies."""
    cdef int last = vv_inputs_of(<int><size_t>number), operand
    cdef double[4][256] copies
    cdef char *rows[4]
    cdef npy_intp[4] steps
    cdef npy_intp done = 0, run, i
    for operand in range(4):
        rows[operand], steps[operand] = <char *>copies[operand], sizeof(double)
        if operand < last and strides[operand] == 0:  # so that one beta is seen to be one
            steps[operand] = 0
    while (run := min(shape[0] - done, 256)) > 0:
        for operand in range(last):
            for i in range(run):
                copies[operand][i] = (
                    <float *>(data[operand] + (done + i) * strides[operand])
                )[0]
        double_loop(rows, &run, steps, number)
        for i in range(run):
            (<float *>(data[last] + (done + i) * strides[last]))[0] = copies[last][i]
        done += run
    forget_exceptions()


cdef int resolve_types(
    PyUFuncObject *ufunc, NPY_CASTING casting, PyArrayObject **operands, PyObject *wanted,
    PyArray_Descr **types,
) except -1:
    """NumPy would give a bool, or an integer of 8 or 16 bits, the float32 loop."""
    cdef int i, j
    for i in range(ufunc.nin if wanted == NULL else 0):
        if PyArray_TYPE(operands[i]) <= NPY_USHORT:
            for j in range(ufunc.nin + 1):
                types[j] = PyArray_DescrFromType(NPY_DOUBLE)
            return 0
    return PyUFunc_DefaultTypeResolver(ufunc, casting, operands, wanted, types)


# A ufunc keeps pointers to all of these.
cdef PyUFuncGenericFunction LOOPS[2]
cdef void *NUMBERS[12][2]
cdef bytes TYPES = bytes([NPY_FLOAT] * 4 + [NPY_DOUBLE] * 4)
cdef list texts = []
LOOPS[:] = [float_loop, double_loop]


def _make_ufunc(str name, str doc):
    cdef int function = _FUNCTIONS.index(name), inputs = vv_inputs_of(function)
    cdef bytes c_name = name.encode(), c_doc = doc.encode()
    texts.extend([c_name, c_doc])
    NUMBERS[function][0] = NUMBERS[function][1] = <void *><size_t>function
    cdef const char *types = <const char *>TYPES + (3 - inputs)  # as many of each
    ufunc = PyUFunc_FromFuncAndData(
        LOOPS, NUMBERS[function], types, 2, inputs, 1, PyUFunc_None, c_name, c_doc, 0
    )
    (<PyUFuncObject *>ufunc).type_resolver = resolve_types
    return ufunc


def _evaluate_one(int function, x, beta):
    """The value, if the arguments are plain numbers and valid. Otherwise None."""
    if is_plain_number(x) and is_valid_scalar(beta, VV_DENSITY):
        return float64(vv_evaluate(function, x, beta))


def _semismooth_one(u, v, k):
    """Likewise."""
    if is_plain_number(u) and is_plain_number(v) and type(k) is int and 0 <= k <= 3:
        return float64(vv_semismooth(u, v, k))


def _evaluate_runs(int function, runs):
    """For each run of the inputs and the output, store the function's values."""
    cdef const double[:] operand = None
    cdef char *data[4]
    cdef ptrdiff_t strides[4]
    cdef vv_watch watch = signal_watch(NULL)
    cdef int status, i
    for run in runs:
        for i in range(len(run)):
            operand = run[i]
            data[i], strides[i] = <char *>&operand[0], operand.strides[0]
        with nogil:
            status = vv_evaluate_many(function, operand.shape[0], data, strides, &watch)
        check(status)
