"""The convolution of the two signs.

With both, Y = A - B. For x >= 0, P(Y > x) is the integral of P(A > x + y) over the law of
B. Smooth weights share y among windows: all up to x's own, then an octave in each.
"""

import math

import numpy as np

from vervaat._payments.probabilities.series import Weights, filters, taper
from vervaat._payments.probabilities.transform import DAMPING, Terms


def weights_of(ahead: Terms, behind: Terms, whole: bool) -> Weights:
    """Under each filter, E w(B) exp(sB) and E w(B), for the window's weight w."""
    both = filters(n := behind.values.size)
    y = np.fft.fftfreq(4 * n)
    weight = taper(4 * y) if whole else taper(4 * y) - taper(8 * y)
    growth = np.exp(DAMPING * y)
    masses = np.fft.irfft(behind.values * both, 4 * n) * (weight * growth)
    masses[:, 0] += behind.near * weight[0]
    factors = both.astype(complex) * np.fft.rfft(masses * growth)[:, :n].conj()
    stray = 20 * math.hypot(*behind.noise * both[0]) * min(1, 3 * ahead.far)
    return Weights(factors, masses.sum(axis=1), stray)
