"""The Laplace transform of the perpetuity Y of one sign's payments:

    E exp(-sY) = exp(-beta psi(s)),    psi(s) = the integral of (1 - exp(-sx)) S(x) / x.

A window is a length T = 2^power. Its terms are at s = (DAMPING + 2 pi i k) / T, for k < n.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vervaat._payments.probabilities.curves import Curve
from vervaat._reals import Floats
from vervaat._threads import once

DAMPING = 26.0  # mass a window away comes back as exp(-DAMPING) of itself
ORDERS = 16  # of Taylor's series, for exp(-sx) within a cell of T / 2n
EPSILON = 2.0**-52

# From this beta up, the windows start at an origin with only exp(-BELOW) of the mass below.
CONCENTRATED, BELOW = 30, 58.0


class Terms(NamedTuple):
    """E exp(-s (Y - origin)), less `near`, and the rounding error of each."""

    values: NDArray[np.complex128]
    noise: Floats
    near: int  # 1 if most mass is near the origin: then the small rest keeps its digits

    @property
    def far(self) -> float:
        """Roughly a bound on the mass beyond an eighth of the window."""
        return float(abs(1 - self.near - self.values[0]))


def frequencies(n: int) -> NDArray[np.complex128]:
    """s T."""
    return DAMPING + 2j * math.pi * np.arange(n)


class Part:
    def __init__(self, curve: Curve, beta: float) -> None:
        self.curve, self.beta = curve, beta
        self.origin, self.least_power, self.deviation = 0.0, -math.inf, 0.0
        if beta * curve.share > CONCENTRATED:
            self._find_origin()
        place, doubt = curve.doubts
        # Doubt about jumps that are small beside the spread only shifts the law.
        self.doubt = beta * float(doubt @ np.minimum(place / self.deviation, 1))

    def _find_origin(self) -> None:
        """By Chernoff's bound: P(Y < origin - y) <= exp(-BELOW - s y)."""
        least = min(layer.edges[1] for layer in self.curve.layers) / 64
        octave = np.arange(-1100, 1002, 1 / 8)
        mass = np.zeros(octave.size)
        for x, weight in self.curve.quadrature(np.empty(0), least):
            bins = (8 * (np.log2(x) - octave[0]) + 0.5).astype(int)
            mass += np.bincount(bins.ravel(), weight.ravel(), octave.size)
        used = np.flatnonzero(mass)
        octave, masses = octave[used], mass[used]

        low, high = -1100.0, 1100.0  # around the log2 of the best s
        while high - low > 0.1:
            z = np.exp2(np.minimum(octave + (middle := (low + high) / 2), 9))
            gain = np.where(z < 1e-4, z * z / 2, -np.expm1(-z) - z * np.exp(-z))
            low, high = (
                (middle, high) if self.beta * masses @ gain < BELOW else (low, middle)
            )

        s = 2.0 ** min(high, 980)
        rows = self.curve.quadrature(np.empty(0), least)
        psi = -sum(float(np.sum(weight * np.expm1(-s * x))) for x, weight in rows)
        self.origin, self.deviation = (
            (self.beta * psi - BELOW) / s,
            math.sqrt(2 * BELOW) / s,
        )
        self.least_power = math.ceil(
            math.log2((DAMPING + 6) / s)
        )  # or that mass comes back

    def terms(self, power: int, n: int) -> Terms:
        """Jumps past T / 2 take Y beyond what the window serves, so count as endless."""
        cell = math.ldexp(0.5 / n, power)
        moments, beyond = self._moments(cell, n)
        jumps = moments[0].sum()
        sh = frequencies(n) * (0.5 / n)
        damped = np.exp(-DAMPING * (0.5 / n) * np.arange(n))
        count = moments.shape[1]
        sums = np.fft.rfft(moments * damped[:count], 2 * n)[:, :n] if count > 1 else moments
        psi = np.zeros(n, complex)
        for order in range(ORDERS - 1, -1, -1):
            psi *= sh * (-1 / (order + 1))
            psi -= sums[order]
        psi += jumps + beyond

        exponent = math.ldexp(self.origin, -power) * frequencies(n) - self.beta * psi
        near = int(exponent[0].real > -math.log(2))
        values = np.expm1(exponent) if near else np.exp(exponent)
        doubt = np.abs(values + near) * self.beta * (2 * np.abs(psi) + jumps)
        return Terms(values, EPSILON * (doubt + np.abs(values)), near)

    def _moments(self, cell: float, n: int) -> tuple[Floats, float]:
        """Those of S(x) / x in each cell, about its middle; and the mass beyond."""
        top = max(layer.edges[-1] for layer in self.curve.layers)
        count = int(min(top / cell + 1.5, n))
        moments, beyond = np.zeros((ORDERS, count)), 0.0
        cuts = cell * (np.arange(count) + 0.5)
        for x, weight in self.curve.quadrature(cuts, cell / 2):
            where = cuts.searchsorted(x[:, 6])
            inside = where.searchsorted(count)
            beyond += float(weight[inside:].sum())
            where, weight = where[:inside], weight[:inside]
            offset = x[:inside] / cell - where[:, None]
            starts = np.flatnonzero(np.diff(where, prepend=-1))
            for order in range(ORDERS if inside else 0):
                sums = np.add.reduceat(weight.ravel(), starts * x.shape[1])
                moments[order, where[starts]] += sums
                weight *= offset
        moments[0, 0] = 0  # it is endless, and cancels in 1 - exp(-sx)
        return moments, beyond

    def ripple(self, power: int, n: int) -> tuple[float, float]:
        """What evenly spaced atoms may add to the cdf and to T times the pdf, unseen.

        Their cusps cancel at frequencies below 2 pi / gap, which n terms may not reach.
        """
        length = math.ldexp(1, power)
        place, mass, gap, shown = self.curve.atoms
        own = (place > length / 32) & (place < length / 3) & (shown < 1.5 * length / n)
        if not own.any():
            return 0.0, 0.0
        # |E exp(itY)| is about the chance of no jump over exp(-gamma) / t.
        points, onward = self._jumps_beyond
        fine = np.log(gap[own] / (2 * math.pi)) - np.euler_gamma
        count = np.interp(fine, points, onward) + self.curve.share * (
            points[0] - fine
        ).clip(0)
        size = (
            2 * self.beta * mass[own] / (math.pi * place[own]) * np.exp(-self.beta * count)
        )
        return float((size * gap[own]).max() / (2 * math.pi)), float(size.max() * length)

    @once
    def _jumps_beyond(self) -> tuple[Floats, Floats]:
        """Some log x, and the integral of S / x from each."""
        least = min(layer.edges[1] for layer in self.curve.layers)
        rows = self.curve.quadrature(np.empty(0), least)
        x, mass = np.concatenate(
            [[x[:, 0], weight.sum(axis=1)] for x, weight in rows], axis=1
        )
        order = np.flatnonzero(x >= least)
        order = order[x[order].argsort()]
        onward = np.append(mass[order][::-1].cumsum()[::-1], 0)
        return np.log(np.append(least, x[order])), np.append(onward[0], onward[:-1])
