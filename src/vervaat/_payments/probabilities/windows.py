"""Which window serves an x, and the powers of x near 0."""

import math

import numpy as np

from vervaat._payments.probabilities import errors, signs
from vervaat._payments.probabilities.cache import Cache
from vervaat._payments.probabilities.curves import LARGEST, Curve
from vervaat._payments.probabilities.errors import CDF_GOAL, PDF_GOAL
from vervaat._payments.probabilities.series import Series, Weights, filters, series_of
from vervaat._payments.probabilities.transform import Part, Terms
from vervaat._payments.probabilities.values import Values
from vervaat._reals import Floats
from vervaat._threads import once

LENGTHS = [2**9, 2**11, 2**13, 2**15, 2**17]  # of a series, tried in turn


class Windows:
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
        self._remembered = Cache()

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
            (cdf, pdf), change, noise = series.at(turns[left])
            values[left] = Values(
                series.near + cdf,
                series.mass - series.near - cdf,
                pdf,
                *(change + noise + errors.aliasing(series.size)),
            )
            if enough is not None:
                goal = np.maximum(PDF_GOAL * pdf, enough[left] + 1e-11 * series.size)
            else:
                goal = CDF_GOAL * np.float64(max(series.mass, 1e-3))
            left = left[change[int(density)] > np.maximum(goal, noise[int(density)])]
            if left.size == 0:
                break
        values.pdf, values.pdf_error = np.ldexp([values.pdf, values.pdf_error], -power)
        return values

    def _series(self, sign: int, power: int, whole: bool, n: int) -> Series:
        ahead, weights = self._terms(sign, power, n), Weights(filters(n), np.ones(2))
        if -sign in self.parts:
            weights = signs.weights_of(ahead, self._terms(-sign, power, n), whole)
        ripple = np.sum([part.ripple(power, n) for part in self.parts.values()], axis=0)
        return series_of(ahead, weights, ripple)

    def _terms(self, sign: int, power: int, n: int) -> Terms:
        return self._remembered(self.parts[sign].terms, power, n)
