# cython: binding=False, embedsignature=True, embedsignature.format=clinic
"""The sampler's compiled side: buffers, the generator's lock and the GIL."""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.pycapsule cimport PyCapsule_New
from libc.stddef cimport ptrdiff_t

from vervaat._bridge cimport bitgen_of, check, signal_watch, vv_watch
from vervaat._types cimport (
    VERVAAT_AUTO, VERVAAT_CFTP, VERVAAT_MAX_BETA, VERVAAT_REJECTION, bitgen_t
)

import os
import sys

import numpy as np

from vervaat._arguments import as_betas, broadcast_betas
from vervaat._rng import as_bit_generator
from vervaat._threads import run_in_threads

__all__ = ["sample_into", "simd_path"]

cdef extern from "kernels/job.h" nogil:
    enum:
        VV_BLOCK

    ctypedef struct vv_array:
        pass

    void vv_array_init(vv_array *array, void *data, size_t itemsize)
    void vv_array_add_axis(vv_array *array, ptrdiff_t length, ptrdiff_t stride)

    ctypedef struct vv_path:
        const char *name

    const vv_path *vv_current_path
    const vv_path *vv_available_path(int rank)

    ctypedef struct vv_job:
        bitgen_t *bitgen
        int method
        size_t size
        vv_array out
        double beta
        const vv_array *betas

    int vv_job_start(vv_job *job)
    int vv_job_work(vv_job *job, vv_watch *watch)
    void vv_job_finish(vv_job *job)
    int vv_fill(bitgen_t *bitgen, double beta, int method, size_t n, double *out)
    bint vv_is_quick(double beta, int method)

cdef extern from "vervaat.h":
    ctypedef struct vervaat_api_:
        int version
        int (*fill)(bitgen_t *, double, int, size_t, double *) noexcept nogil

cdef vervaat_api_ api = vervaat_api_(1, vv_fill)
_C_API = PyCapsule_New(&api, "vervaat._core._C_API", NULL)

cdef object Generator = np.random.Generator
cdef dict METHODS = {
    "auto": VERVAAT_AUTO, "cftp": VERVAAT_CFTP, "rejection": VERVAAT_REJECTION
}

# The struct module's codes for native doubles and floats.
cdef frozenset FORMATS = frozenset([
    order + code
    for order in (b"", b"@", b"=", b"<" if sys.byteorder == "little" else b">")
    for code in (b"d", b"f")
])


cdef int fill(
    bitgen_t *bitgen, double beta, int method, size_t n, double *out
) noexcept nogil:
    return vv_fill(bitgen, beta, method, n, out)


cdef int draw(bitgen_t *bitgen, double beta, int method, double *out) noexcept nogil:
    return vv_fill(bitgen, beta, method, 1, out)


cdef int method_code(method) except -1:
    code = METHODS.get(method) if isinstance(method, str) else None
    if code is None:
        raise ValueError(f"method must be one of {list(METHODS)}, not {method!r}")
    return code


# Short cuts past as_betas and as_bit_generator, for the common cases in a hot loop.
cdef bint is_valid_scalar(beta, int method) except -1:
    if not isinstance(beta, (float, int)):
        return False
    return (1 if method == VERVAAT_REJECTION else 0) <= beta <= VERVAAT_MAX_BETA


cdef bit_generator_of(rng):
    return rng.bit_generator if type(rng) is Generator else as_bit_generator(rng)


cdef void describe(vv_array *array, const Py_buffer *view) noexcept:
    # Typed memoryviews fix the number of axes, so this reads the buffer protocol itself.
    vv_array_init(array, view.buf, view.itemsize)
    if view.strides == NULL:  # ctypes leaves them out
        vv_array_add_axis(array, view.len // view.itemsize, view.itemsize)
    else:
        for axis in range(view.ndim):
            vv_array_add_axis(array, view.shape[axis], view.strides[axis])


cdef class _Job:
    """One call: its checked arguments, and the buffers that it keeps alive."""

    cdef vv_job job
    cdef vv_array betas
    cdef Py_buffer out_view, beta_view
    cdef bint cancelled

    def __dealloc__(self):
        PyBuffer_Release(&self.out_view)
        PyBuffer_Release(&self.beta_view)

    cdef set_out(self, buffer, str name):
        cdef Py_buffer *view = &self.out_view
        try:
            PyObject_GetBuffer(buffer, view, PyBUF_RECORDS_RO)
        except (TypeError, ValueError, BufferError):
            raise TypeError(
                f"{name} must be a float64 or float32 buffer, not {type(buffer).__name__}"
            ) from None
        cdef bytes format = view.format if view.format != NULL else b"B"
        if format not in FORMATS:
            raise TypeError(
                f"{name} must hold float64 or float32 in native byte order, "
                f"not items of format {format.decode()!r}"
            )
        if view.readonly:
            raise ValueError(f"{name} is read-only")
        for axis in range(view.ndim if view.strides != NULL and view.len > 0 else 0):
            if view.shape[axis] > 1 and abs(view.strides[axis]) < view.itemsize:
                raise ValueError(f"{name} has elements that overlap each other")
        self.job.size = view.len // view.itemsize
        describe(&self.job.out, view)

    cdef set_beta(self, beta, method, buffer, str name):
        self.job.method = method_code(method)
        if is_valid_scalar(beta, self.job.method):
            self.job.beta = beta
            return
        betas = as_betas(beta, rejection=self.job.method == VERVAAT_REJECTION)
        if betas.size > 1 and np.may_share_memory(betas, memoryview(buffer)):
            betas = betas.copy()
        shape = tuple([self.out_view.shape[axis] for axis in range(self.out_view.ndim)])
        spread = broadcast_betas(betas, shape, name)
        if betas.size == 1:
            self.job.beta = betas.item()
        else:
            PyObject_GetBuffer(spread, &self.beta_view, PyBUF_RECORDS_RO)
            describe(&self.betas, &self.beta_view)
            self.job.betas = &self.betas

    cdef run(self, rng, size_t workers):
        cdef int status
        bit_generator = bit_generator_of(rng)
        self.job.bitgen = bitgen_of(bit_generator)
        workers = min(workers, (self.job.size + VV_BLOCK - 1) // VV_BLOCK)
        with nogil:
            status = vv_job_start(&self.job)
        try:
            check(status)
            with bit_generator.lock:
                if workers > 1:
                    run_in_threads(self.work, self.cancel, workers)
                else:
                    self.work()
        finally:
            vv_job_finish(&self.job)

    cpdef work(self):
        cdef vv_watch watch = signal_watch(&self.cancelled)
        cdef int status
        with nogil:
            status = vv_job_work(&self.job, &watch)
        check(status)

    def cancel(self):
        self.cancelled = True


cpdef _fill(buffer, str name, beta, rng, method, size_t workers):
    """`sample_into` with threads, for a buffer that errors call `name`."""
    cdef _Job job = _Job.__new__(_Job)
    job.set_out(buffer, name)
    job.set_beta(beta, method, buffer, name)
    job.run(rng, workers)


def _draw(beta, rng, method):
    """One draw at a beta that is a float or an int, with no array made."""
    cdef double value = 0
    cdef int code = method_code(method)
    if is_valid_scalar(beta, code) and vv_is_quick(beta, code):
        bit_generator = bit_generator_of(rng)
        with bit_generator.lock:
            check(draw(bitgen_of(bit_generator), beta, code, &value))
        return value

    cdef _Job job = _Job.__new__(_Job)
    job.job.size = 1
    vv_array_init(&job.job.out, &value, sizeof(double))
    job.set_beta(beta, method, None, "size")
    job.run(rng, 1)
    return value


def sample_into(buffer, beta, rng=None, *, method="auto"):
    """Fill a buffer with exact draws from the Vervaat perpetuity.

    This is `vervaat.sample` with the least overhead a call, for hot loops.

    Parameters
    ----------
    buffer : writable buffer of float64 or float32
        An array, memmap, ``array.array`` or memoryview, of any shape and stride.
    beta : float or array_like of floats
        From 0 to 1e15. An array must broadcast to the shape of `buffer`.
    rng, method
        As for `vervaat.sample`.

    Examples
    --------
    >>> import numpy as np, vervaat
    >>> buffer, rng = np.empty(100), np.random.default_rng(1)
    >>> vervaat.sample_into(buffer, 1.0, rng)
    """
    _fill(buffer, "buffer", beta, rng, method, 1)


def simd_path():
    """The vector path in use: "avx512", "avx2", "neon" or "scalar".

    It is the best that the CPU has, unless the environment variable ``VERVAAT_SIMD``
    named another at import. Every path gives the same draws.
    """
    return vv_current_path.name.decode("ascii")


def _simd_paths():
    """The paths that this CPU can run, best first."""
    names = []
    while vv_available_path(len(names)) != NULL:
        names.append(vv_available_path(len(names)).name.decode("ascii"))
    return names


def _use_simd_path(name):
    global vv_current_path
    names = _simd_paths()
    if name not in names:
        raise ValueError(f"VERVAAT_SIMD must be one of {names} on this CPU, not {name!r}")
    vv_current_path = vv_available_path(names.index(name))


_use_simd_path(os.environ.get("VERVAAT_SIMD") or _simd_paths()[0])
