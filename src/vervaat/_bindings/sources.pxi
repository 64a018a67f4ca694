# From `rng` to a bit generator's pointer and lock, quickly enough for a single draw.

cimport cython

from vervaat._bridge cimport bitgen_of, vv_key_stream, vv_stream
from vervaat._types cimport bitgen_t

import numpy as np

from vervaat._rng import as_bit_generator

cdef extern from *:
    """
    #ifdef Py_GIL_DISABLED
    #define HAS_GIL 0
    #else
    #define HAS_GIL 1
    #endif
    """
    const bint HAS_GIL

cdef object Generator = np.random.Generator


@cython.final
cdef class _Source:
    """A bit generator's parts. Looking them up costs as much as a hundred draws."""

    cdef object bit_generator, acquire, release
    cdef bitgen_t *bitgen

    cdef vv_stream take_key(self) except *:
        self.acquire()
        cdef vv_stream key = vv_key_stream(self.bitgen)
        self.release()
        return key


cdef _Source last_source = _Source()


cdef _Source source_of(rng):
    global last_source
    bit_generator = rng.bit_generator if type(rng) is Generator else as_bit_generator(rng)
    cdef _Source source = last_source
    if source.bit_generator is not bit_generator:
        source = _Source.__new__(_Source)
        source.bit_generator, source.bitgen = bit_generator, bitgen_of(bit_generator)
        lock = bit_generator.lock
        source.acquire, source.release = lock.acquire, lock.release
        if HAS_GIL:  # without one, threads would race to replace it
            last_source = source
    return source
