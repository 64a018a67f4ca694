# The inner loop of the payments' probabilities.

from libc.math cimport M_PI, cos, sin

from vervaat._bridge cimport vv_watch_check


def _fourier_sums(const double[:, ::1] terms, const double[::1] turns):
    """Four sums of c[k] exp(2 pi i k turn), for each turn.

    A row of `terms`, and of the result, holds four real parts and then four imaginary ones.
    Unlike a matrix product's, a result's rounding does not depend on its neighbours.
    """
    result = np.empty((turns.shape[0], 8))
    cdef double[:, ::1] sums = result
    cdef double[4] real, imaginary
    cdef double c, s, product
    cdef Py_ssize_t i, j, k
    cdef vv_watch watch = signal_watch(NULL)
    cdef int status = VERVAAT_OK
    with nogil:
        for i in range(turns.shape[0]):
            c, s = cos(2 * M_PI * turns[i]), sin(2 * M_PI * turns[i])
            for j in range(4):
                real[j] = imaginary[j] = 0
            for k in range(terms.shape[0] - 1, -1, -1):  # Horner's rule
                for j in range(4):
                    product = c * real[j] - s * imaginary[j]
                    imaginary[j] = s * real[j] + c * imaginary[j] + terms[k, 4 + j]
                    real[j] = product + terms[k, j]
            for j in range(4):
                sums[i, j], sums[i, 4 + j] = real[j], imaginary[j]
            if i % 16 == 15 and (status := vv_watch_check(&watch)) != VERVAAT_OK:
                break
    check(status)
    return result
