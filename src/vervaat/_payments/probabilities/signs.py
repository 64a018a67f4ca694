"""The convolution of the two signs.

With both, Y = A - B. For x >= 0, P(Y > x) is the integral of P(A > x + y) over the law of
B, and for x < 0 the two change places. Smooth weights share y among windows: all up to x's
own, then an octave in each.
"""

from functools import lru_cache

import numpy as np

from vervaat._payments.probabilities.series import SHORTEST, Share, filters, taper
from vervaat._payments.probabilities.transform import DAMPING, Terms
from vervaat._reals import Floats


def share_of(behind: Terms, own: bool) -> Share:
    """E w(B) exp(sB), E w(B) and E w(B) B, for the window's weight w."""
    n = behind.values.size
    y, weight, growth = _grid(n, own)

    masses = np.fft.irfft(behind.values * filters(n), y.size) * weight
    masses[:, 0] += behind.near * weight[0]
    factors = filters(n) * np.fft.rfft(masses * growth)[:, :n].conj()
    mass, offset = masses.sum(axis=1), (masses * y).sum(axis=1)
    noise = np.sqrt(np.square(behind.noise * filters(n)[0]).sum()) * np.abs(weight).mean()
    return Share(factors, mass, offset, float(noise))


@lru_cache(maxsize=4)
def _grid(n: int, own: bool) -> tuple[Floats, Floats, Floats]:
    """y / T; w, which ends by T / 4, with the damping undone; and the damping's inverse.

    w widens the series by some 200 terms. The filter has emptied that many, unless it is
    the shortest.
    """
    y = np.fft.fftfreq(2 * n if n > SHORTEST else 4 * n).astype(np.float64)
    growth = np.exp(DAMPING * y)
    return y, (taper(4 * y) if own else taper(4 * y) - taper(8 * y)) * growth, growth
