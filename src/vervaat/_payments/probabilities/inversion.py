"""The law of Y from its transform, by a Fourier series for each octave of x.

Under the damping, a window's series is the Fourier series of the cdf. A filter on its terms
smooths the cdf over about T / n, which away from a cusp changes next to nothing. The error
is estimated by how much the sum changes when the filter halves. That change is complex, so
its modulus does not pass through 0 as x moves.

With both signs, Y = A - B. For x >= 0, P(Y > x) is the integral of P(A > x + y) over the
law of B. Smooth weights share y among windows: all up to x's own, then an octave in each.
"""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from vervaat._core import _fourier_sums
from vervaat._payments.probabilities.curves import LARGEST, Curve
from vervaat._payments.probabilities.transform import DAMPING, Part, Terms, frequencies
from vervaat._payments.probabilities.values import Values
from vervaat._reals import Floats
from vervaat._threads import ProcessLock, once

LENGTHS = [2**9, 2**11, 2**13, 2**15, 2**17]  # of a series, tried in turn
CDF_GOAL, PDF_GOAL = 3e-10, 5e-8  # absolute and relative
ALIASING = 2 * math.exp(-DAMPING)
CACHE_BYTES = 2**26


def taper(x: Floats) -> Floats:
    """Flat at 1 around 0, and below rounding from 1 on."""
    square = x * x
    return np.asarray(np.exp(-36 * np.square(square * square)))


class Series(NamedTuple):
    """A share `mass` of the law. Of it, near + sum lies up to x, and the rest beyond."""

    terms: Floats  # for _fourier_sums: the cdf and T times the pdf, and their changes
    mass: float
    near: float
    noise: Floats  # in the cdf and T times the pdf, before the damping is undone
    doubt: Floats  # and after
    size: float  # of the terms


class Inversion:
    def __init__(self, curves: list[Curve], beta: float) -> None:
        self.parts = {curve.sign: Part(curve, beta) for curve in curves}
        parts = self.parts.values()
        self.centre = sum(part.curve.sign * part.origin for part in parts)
        self.order = beta * sum(curve.share for curve in curves)  # of the cusp at 0
        if abs(self.order - 1) < 1e-13:  # rounding must not make the pdf there 0 or endless
            self.order = 1.0
        self.spread = 10 * max(part.deviation for part in parts) or max(self.order, 1)
        self.least_power = max(part.least_power for part in parts)
        self.doubt = sum(part.doubt for part in parts)

        # Nearer the centre than this, only the leading powers of the distance count.
        self.nearest = max(min(curve.flat for curve in curves) / 256, 1 / LARGEST)
        self._cache: dict[Hashable, Any] = {}
        self._bytes, self._lock = 0, ProcessLock()

    def values(self, x: Floats, density: bool) -> Values:
        """At finite x. Only the pdf or the tails meet their goal."""
        values = Values.zeros(x.size)
        distance = x - self.centre
        sides = np.where(distance == 0, next(iter(self.parts)), np.sign(distance))
        for sign in (1, -1):
            own = sides == sign
            if sign not in self.parts:
                (values.sf if sign < 0 else values.cdf)[own] = 1
            elif own.any():
                found = self._outward(sign, np.abs(distance[own]), density)
                values[own] = found if sign > 0 else found.mirrored()
        values.tail_error += self.doubt
        values.pdf_error += self.doubt * np.abs(values.pdf)
        return values

    def _outward(self, sign: int, distance: Floats, density: bool) -> Values:
        """The values for sign * (Y - centre)."""
        nearest = self.nearest if self.least_power == -math.inf else 0.0
        values = self._summed(sign, distance.clip(nearest, LARGEST), density)
        far = distance > LARGEST
        values.tail_error[far] += np.abs(values.sf[far])
        values.sf[far], values.cdf[far], values.pdf[far] = 0, 1, 0
        if (near := distance < nearest).any():
            values[near] = self._extrapolated(sign, distance[near] / nearest, density)
        if nearest == 1 / LARGEST:  # S may still vary where doubles end
            drops = (
                p.beta * (p.curve.share - p.curve.at(2**-990)) for p in self.parts.values()
            )
            values.tail_error[distance < 2**-970] += 30 * sum(drops)
        return values

    def _extrapolated(self, sign: int, ratio: Floats, density: bool) -> Values:
        """Near the centre the cdf is a + b x^order, and the pdf c + d x^(order - 1)."""
        both = self._summed(sign, self.nearest * np.array([1, 256]), density)
        first, second, values = both[0], both[1], both[np.zeros(ratio.size, int)]
        if len(self.parts) == 1:  # both constants are 0
            values.cdf *= ratio**self.order
            values.sf = 1 - values.cdf
            if self.order <= 1 or first.pdf > 0:
                values.pdf *= ratio ** (self.order - 1)
                values.pdf_error *= ratio ** (self.order - 1)
            return values

        def onward(power: float) -> Floats:
            exponent = min(power, 8) or -1e-30
            return np.expm1(exponent * np.log(ratio)) / math.expm1(exponent * math.log(256))

        tails, pdf = onward(self.order), onward(self.order - 1)
        return values + Values(
            tails * (second.cdf - first.cdf),
            tails * (second.sf - first.sf),
            pdf * (second.pdf - first.pdf),
            abs(tails)
            * (3 * abs(second.tail_error - first.tail_error) + 1e-12 * abs(first.cdf)),
            abs(pdf)
            * (3 * abs(second.pdf_error - first.pdf_error) + 1e-12 * abs(first.pdf)),
        )

    def _summed(self, sign: int, x: Floats, density: bool) -> Values:
        both = len(self.parts) == 2
        own = np.maximum(np.frexp(x)[1] + 2 + both, self.least_power)
        own = np.where(x > 0, own, self.least_power).astype(int)
        last, rest = self._last_window if both else (-math.inf, 0.0)
        shares = [
            (power, whole, np.flatnonzero(points))
            for power in sorted(
                {*own.tolist(), *range(own.min(), int(max(last, own.min())))}
            )
            for whole, points in [
                (True, own == power),
                (False, (own < power) & (power < last)),
            ]
            if points.any()
        ]

        def total(enough: Floats) -> Values:
            values = Values.zeros(x.size)
            for power, whole, points in shares:
                goal = np.ldexp(enough[points], power) if density else None
                turns = np.ldexp(x[points], -power)
                values[points] += self._share(sign, power, whole, turns, goal)
            return values

        if not both:
            return total(np.zeros(x.size))
        enough = np.full(x.size, np.inf)
        if density:  # a rough sum tells which shares matter
            enough = total(enough).pdf * (PDF_GOAL / 500)
        values = total(enough)
        values.cdf = 1 - values.sf
        values.tail_error += rest
        return values

    @once
    def _last_window(self) -> tuple[int, float]:
        """From which window on A and B are seldom both so large, and how seldom."""
        power = int(max(self.least_power, 3))
        while True:
            rest = math.prod(
                self._terms(sign, power, LENGTHS[0]).far for sign in self.parts
            )
            if rest < 1e-12 or 2.0**power > LARGEST:
                return power + 1, rest
            power += 2

    def _share(
        self, sign: int, power: int, whole: bool, turns: Floats, enough: Floats | None
    ) -> Values:
        """One window's share of the values. Each point takes the first length that serves.

        The goal is for the tails, unless some error in T times the pdf is called `enough`.
        """
        density = enough is not None
        values, left = Values.zeros(turns.size), np.arange(turns.size)
        for n in LENGTHS:
            series = self._remembered(self._series, sign, power, whole, n)
            growth = np.exp(DAMPING * turns[left])
            sums = _fourier_sums(series.terms, turns[left]).T * growth
            noise = np.outer(series.noise, growth)
            change = np.hypot(sums[2:4], sums[6:8]) * [[1], [3]] + series.doubt[:, None]
            values[left] = Values(
                series.near + sums[0],
                series.mass - series.near - sums[0],
                sums[1],
                *(change + noise + ALIASING * series.size * np.array([[1], [0.1]])),
            )
            if enough is not None:
                goal = np.maximum(PDF_GOAL * sums[1], enough[left] + 1e-11 * series.size)
            else:
                goal = CDF_GOAL * np.float64(max(series.mass, 1e-3))
            left = left[change[int(density)] > np.maximum(goal, noise[int(density)])]
            if left.size == 0:
                break
        values.pdf, values.pdf_error = np.ldexp([values.pdf, values.pdf_error], -power)
        return values

    def _series(self, sign: int, power: int, whole: bool, n: int) -> Series:
        ahead, s = self._terms(sign, power, n), frequencies(n)
        filters = taper(np.outer([1, 2], np.arange(n) / n))
        weights, mass, stray = filters.astype(complex), np.ones(2), 0.0
        if -sign in self.parts:
            behind = self._terms(-sign, power, n)
            factors, mass = _weigh(behind, filters, whole)
            weights *= factors
            stray = 20 * math.hypot(*behind.noise * filters[0]) * min(1, 3 * ahead.far)
        weights[:, 1:] *= 2  # for the terms at -k

        pdf = ahead.values * np.array([weights[0], weights[0] - weights[1]])
        terms = np.array([pdf[0] / s, pdf[0], pdf[1] / s, pdf[1]])
        size = np.abs(terms[0]).sum()
        needed = np.abs(pdf).max(axis=0) > 1e-19 * size
        terms = terms[:, : np.flatnonzero(needed).max(initial=0) + 1]

        noise = ahead.noise * np.abs(weights[0])
        noises = 4 * np.linalg.norm([noise / np.abs(s), noise], axis=1)
        doubt = np.sum([part.ripple(power, n) for part in self.parts.values()], axis=0)
        doubt *= abs(mass[0])
        doubt[0] += (1 - ahead.near) * abs(mass[0] - mass[1])
        return Series(
            np.ascontiguousarray(np.vstack([terms.real, terms.imag]).T),
            mass[0],
            ahead.near * mass[0],
            noises + stray / 100 * np.array([1, DAMPING]),
            doubt,
            min(float(size) * DAMPING, 1),
        )

    def _terms(self, sign: int, power: int, n: int) -> Terms:
        terms: Terms = self._remembered(self.parts[sign].terms, power, n)
        return terms

    def _remembered(self, find: Callable[..., Any], *arguments: int) -> Any:
        """What is kept changes times, and never values."""
        key = find.__name__, id(find.__self__), arguments  # type: ignore[attr-defined]
        if (found := self._cache.get(key)) is None:
            found = find(*arguments)
            with self._lock():
                self._cache[key] = found
                self._bytes += 2 * found[0].nbytes
                if self._bytes > CACHE_BYTES:
                    self._cache, self._bytes = {}, 0
        return found


def _weigh(behind: Terms, filters: Floats, whole: bool) -> tuple[Any, Floats]:
    """Under each filter, E w(B) exp(sB) and E w(B), for the window's weight w."""
    n = filters.shape[1]
    y = np.fft.fftfreq(4 * n)
    weight = taper(4 * y) if whole else taper(4 * y) - taper(8 * y)
    growth = np.exp(DAMPING * y)
    masses = np.fft.irfft(behind.values * filters, 4 * n) * (weight * growth)
    masses[:, 0] += behind.near * weight[0]
    return np.fft.rfft(masses * growth)[:, :n].conj(), masses.sum(axis=1)
