"""Draws and densities from Cython, without the GIL."""

from cpython.pycapsule cimport PyCapsule_GetPointer

from vervaat cimport VERVAAT_AUTO, VERVAAT_OK, bitgen_t, draw, fill_view, fill_view_each
from vervaat.special cimport logpdf


cdef bitgen_t *bitgen_of(rng) except NULL:
    return <bitgen_t *>PyCapsule_GetPointer(rng.bit_generator.capsule, "BitGenerator")


def first_passage(rng, double beta, double level):
    """How many draws it takes for their sum to pass `level`."""
    cdef bitgen_t *bitgen = bitgen_of(rng)
    cdef double total = 0, step = 0
    cdef int count = 0, status = VERVAAT_OK
    with rng.bit_generator.lock, nogil:
        while total <= level and status == VERVAAT_OK:
            status = draw(bitgen, beta, VERVAAT_AUTO, &step)
            total += step
            count += 1
    if status != VERVAAT_OK:
        raise ValueError(f"vervaat returned {status}")
    return count


def fill_array(rng, double beta, double[:] out):
    """Fill `out`, and return vervaat's status."""
    cdef bitgen_t *bitgen = bitgen_of(rng)
    cdef int status = VERVAAT_OK
    with rng.bit_generator.lock, nogil:
        status = fill_view(bitgen, beta, VERVAAT_AUTO, out)
    return status


def fill_at_each(rng, const double[:] betas, double[:] out):
    """The same, with a beta for each element."""
    cdef bitgen_t *bitgen = bitgen_of(rng)
    cdef int status = VERVAAT_OK
    with rng.bit_generator.lock, nogil:
        status = fill_view_each(bitgen, betas, VERVAAT_AUTO, out)
    return status


def log_likelihood(const double[:] data, double beta):
    cdef double total = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(data.shape[0]):
            total += logpdf(data[i], beta)
    return total
