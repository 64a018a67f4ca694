# What any call of the kernels needs: a generator, a watch for signals, and errors.

from cpython.pycapsule cimport PyCapsule_GetPointer

from vervaat._types cimport VERVAAT_BAD_BETA, VERVAAT_NO_MEMORY, VERVAAT_OK, bitgen_t

cdef extern from "Python.h":
    # Declared without `except`: the error stays set until `check` raises it.
    int PyErr_CheckSignals()
    void *PyErr_Occurred()

cdef extern from "kernels/support/watch.h" nogil:
    enum:
        VV_STOPPED
        VV_BAD_TAIL
        VV_OVERFLOW

    ctypedef struct vv_watch:
        int (*should_stop)(void *context) noexcept nogil
        void *context
        double last_asked

    int vv_watch_check(vv_watch *watch)

cdef extern from "kernels/support/stream.h" nogil:
    ctypedef struct vv_stream:
        pass

    vv_stream vv_key_stream(bitgen_t *bitgen)


cdef inline bitgen_t *bitgen_of(bit_generator) except NULL:
    cdef void *pointer = PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
    if (<bitgen_t *>pointer).next_uint64 == NULL:
        raise TypeError("rng is a BitGenerator that does not generate anything")
    return <bitgen_t *>pointer


cdef inline int should_stop(void *cancelled) noexcept with gil:
    return (cancelled != NULL and (<bint *>cancelled)[0]) or PyErr_CheckSignals() != 0


cdef inline vv_watch signal_watch(bint *cancelled) noexcept nogil:
    """Stops a kernel if a signal handler raises, or `cancelled` is given and set."""
    return vv_watch(should_stop, cancelled, 0)


cdef inline int check(int status) except -1:
    """Raise what a kernel's status stands for. Being cancelled is no error."""
    if status == VERVAAT_OK:
        return 0
    if status == VV_STOPPED:
        return -1 if PyErr_Occurred() else 0
    if status == VERVAAT_NO_MEMORY:
        raise MemoryError
    if status == VERVAAT_BAD_BETA:
        raise ValueError("beta was changed to a bad value during the call")
    if status == VV_BAD_TAIL:
        raise ValueError("the sf or cdf of payments disagrees with itself: a tail rises")
    if status == VV_OVERFLOW:
        raise ValueError("payments are so large that a draw overflowed")
    raise RuntimeError(f"a self-check failed (status {status}): this is a bug in vervaat")
