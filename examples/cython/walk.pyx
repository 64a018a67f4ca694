"""Drawing from Cython, without the GIL."""

from cpython.pycapsule cimport PyCapsule_GetPointer

from vervaat cimport VERVAAT_AUTO, VERVAAT_OK, bitgen_t, draw, fill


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


def fill_array(rng, double beta, double[::1] out):
    """Fill `out`, and return vervaat's status."""
    cdef bitgen_t *bitgen = bitgen_of(rng)
    cdef double *first = &out[0]
    cdef int status = VERVAAT_OK
    with rng.bit_generator.lock, nogil:
        status = fill(bitgen, beta, VERVAAT_AUTO, out.shape[0], first)
    return status
