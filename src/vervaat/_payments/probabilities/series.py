"""One window: its terms, its filter, its sum.

Under the damping, a window's series is the Fourier series of the cdf. A filter on its terms
smooths the cdf over about T / n, which away from a cusp changes next to nothing.
"""

from typing import NamedTuple

import numpy as np

from vervaat._core import _fourier_sums
from vervaat._payments.probabilities import errors
from vervaat._payments.probabilities.transform import DAMPING, Terms, frequencies
from vervaat._reals import Floats


def taper(x: Floats) -> Floats:
    """Flat at 1 around 0, and below rounding from 1 on."""
    square = x * x
    return np.asarray(np.exp(-36 * np.square(square * square)))


def filters(n: int) -> Floats:
    """The filter, and the same at half the length."""
    return taper(np.outer([1, 2], np.arange(n) / n))


class Weights(NamedTuple):
    """Under each filter, a factor for each term, and the share of the law that they keep."""

    factors: Floats
    mass: Floats
    stray: float = 0.0  # their own rounding


class Sums(NamedTuple):
    """Each has a row for the cdf, and one for T times the pdf."""

    values: Floats
    change: Floats
    noise: Floats


class Series(NamedTuple):
    """A share `mass` of the law. Of it, near + sum lies up to x, and the rest beyond."""

    terms: Floats  # for _fourier_sums: the cdf and T times the pdf, and their changes
    mass: float
    near: float
    noise: Floats  # before the damping is undone
    doubt: Floats  # and after
    size: float  # of the terms

    def at(self, turns: Floats) -> Sums:
        growth = np.exp(DAMPING * turns)
        real, imaginary = np.split(_fourier_sums(self.terms, turns).T * growth, 2)
        change = errors.truncation(real[2:], imaginary[2:]) + self.doubt[:, None]
        return Sums(real[:2], change, np.outer(self.noise, growth))


def series_of(ahead: Terms, weights: Weights, ripple: Floats) -> Series:
    s, mass = frequencies(ahead.values.size), weights.mass
    factors = weights.factors.astype(complex)
    factors[:, 1:] *= 2  # for the terms at -k

    pdf = ahead.values * np.array([factors[0], factors[0] - factors[1]])
    terms = np.array([pdf[0] / s, pdf[0], pdf[1] / s, pdf[1]])
    size = np.abs(terms[0]).sum()
    needed = np.abs(pdf).max(axis=0) > 1e-19 * size
    terms = terms[:, : np.flatnonzero(needed).max(initial=0) + 1]

    doubt = ripple * abs(mass[0])
    doubt[0] += (1 - ahead.near) * abs(mass[0] - mass[1])
    return Series(
        np.ascontiguousarray(np.vstack([terms.real, terms.imag]).T),
        mass[0],
        ahead.near * mass[0],
        errors.rounding(ahead.noise * np.abs(factors[0]), s, weights.stray),
        doubt,
        min(float(size) * DAMPING, 1),
    )
