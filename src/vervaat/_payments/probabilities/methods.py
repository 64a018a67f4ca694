"""The choice of method, the limits, and the warnings."""

import math
import warnings

import numpy as np

from vervaat import _density
from vervaat._payments.laws import Law
from vervaat._payments.probabilities import pair, quantiles
from vervaat._payments.probabilities.curves import curves_of
from vervaat._payments.probabilities.errors import (
    CDF_TOLERANCE,
    PDF_TOLERANCE,
    complaint,
    or_one,
)
from vervaat._payments.probabilities.values import Values
from vervaat._payments.probabilities.windows import Windows
from vervaat._reals import Floats
from vervaat._threads import once

BULK = 1e-4  # the least tail at which the pdf's error must be relative
FARTHEST = 1e-8  # the least tail whose quantile the cdf's error leaves any meaning
CHUNK = 2**14

OPPOSITE = {"pdf": "pdf", "cdf": "sf", "sf": "cdf", "ppf": "isf", "isf": "ppf"}


class Probabilities:
    def __init__(self, law: Law, beta: float) -> None:
        with np.errstate(all="ignore"):
            curves, self.unit = curves_of(law, beta) if beta > 0 else ([], 1.0)
        self.beta, self.signs = beta, [curve.sign for curve in curves]
        # A sign that is this rare leaves no trace in a probability.
        most = max((curve.share for curve in curves), default=0)
        self.curves = [c for c in curves if c.share == most or beta * c.share > 1e-16]

        self.sizes = self.betas = np.empty(0)  # of the steps, if there are just one or two
        if len(curves) == 1 and curves[0].is_table and curves[0].layers[0].edges.size <= 3:
            steps = curves[0].layers[0]
            self.sizes, self.betas = steps.edges[1:], beta * steps.series[0]
            self.betas[:-1] = beta * (steps.series[0, :-1] - steps.series[0, 1:])
            if not self.betas.all():
                self.sizes = self.betas = np.empty(0)

    @once
    def windows(self) -> Windows:
        return Windows(self.curves, self.beta)

    def __call__(self, name: str, points: Floats) -> Floats:
        """One of the five functions. Warns of the worst value that misses its accuracy."""
        result, worst, count = np.empty(points.shape), (0.0, 0.0), 0
        for start in range(0, points.size, CHUNK):
            own = points.flat[start : start + CHUNK]
            with np.errstate(all="ignore"):
                result.reshape(-1)[start : start + CHUNK], excess = self._find(name, own)
            if missed := np.count_nonzero(excess):
                worst = max(worst, (excess.max(), own[excess.argmax()]))
                count += int(missed)
        if count:
            warnings.warn(complaint(name, count, *worst), RuntimeWarning, stacklevel=4)
        return result

    def _find(self, name: str, points: Floats) -> tuple[Floats, Floats]:
        """The values, and their errors where those are too large. Elsewhere 0."""
        if not self.curves:
            return _of_zero(name, points), np.zeros(points.size)
        if self.sizes.size == 1:
            return self._of_one_value(name, points), np.zeros(points.size)
        if name in ("ppf", "isf"):
            return self._quantiles(points, name == "isf")

        x = points / self.unit
        values = self.values(x, name == "pdf")
        if name != "pdf":
            error = values.tail_error
            result = np.minimum(np.maximum(values.sf if name == "sf" else values.cdf, 0), 1)
            return result, np.where(error <= CDF_TOLERANCE, 0, or_one(error))

        pdf, error = np.maximum(values.pdf, 0), values.pdf_error
        doubtful = np.flatnonzero(~(error <= PDF_TOLERANCE * pdf) & (pdf < math.inf))
        excess = np.zeros(x.size)
        if doubtful.size:  # outside the bulk, the error need only be small beside the cdf's
            tails = self.values(x[doubtful], False)
            reach = np.abs(x[doubtful] - self.windows.centre) * error[doubtful]
            doubtful = doubtful[
                (np.minimum(tails.cdf, tails.sf) > BULK) | ~(reach <= 10 * CDF_TOLERANCE)
            ]
            excess[doubtful] = or_one(error[doubtful] / pdf[doubtful])
        return pdf / self.unit, excess

    def values(self, x: Floats, density: bool) -> Values:
        """The pdf or else the tails, at any x in the curves' unit."""
        values, left = Values.zeros(x.size), np.isfinite(x)
        values.cdf[:], values.sf[:] = x > 0, x < 0
        for row in (values.cdf, values.sf, values.pdf):
            row[np.isnan(x)] = np.nan
        if self.sizes.size == 2 and self.betas.sum() <= pair.MAX_BETA:
            sign = self.signs[0]
            own = np.flatnonzero(
                (sign * x > 1e-290) & (sign * x <= pair.MAX_X * self.sizes[1])
            )
            for first in range(0, own.size, 256):
                some = own[first : first + 256]
                found = pair.values(sign * x[some], self.sizes, self.betas, density)
                values[some] = found if sign > 0 else found.mirrored()
                left[some] = ~(found.tail_error <= CDF_TOLERANCE / 3) | ~(
                    found.pdf_error <= PDF_TOLERANCE / 3 * found.pdf
                )
        if left.any():
            values[left] = self.windows.values(x[left], density)
        return values

    def _quantiles(self, q: Floats, from_above: bool) -> tuple[Floats, Floats]:
        p, upper = np.minimum(q, 1 - q), (q > 0.5) != from_above
        ends = [0.0 if sign not in self.signs else sign * math.inf for sign in (1, -1)]
        x, excess = np.where(p == 0, np.where(upper, *ends), np.nan), np.zeros(q.size)
        if not (own := p > 0).any():
            return x, excess
        p, upper, windows = p[own], upper[own], self.windows

        sides = np.full(p.size, float(self.curves[0].sign))
        if len(self.curves) == 2:
            middle = self._middle
            excess_below = np.where(upper, middle.sf - p, p - middle.cdf)
            sides = np.sign(excess_below) * (
                np.abs(excess_below) > np.minimum(1e-3 * p, 1e-11)
            )
        found, error = quantiles.solve(
            self._tails_and_slope, p, upper, sides, windows.centre, windows.spread
        )
        x[own] = found * self.unit
        excess[own] = np.where((error <= CDF_TOLERANCE) & (p >= FARTHEST), 0, or_one(error))
        return x, excess

    @once
    def _middle(self) -> Values:
        return self.values(np.array([self.windows.centre]), False)

    def _tails_and_slope(self, x: Floats) -> Values:
        values = self.values(x, False)
        if self.sizes.size == 2 and (own := values.pdf == 0).any():  # a pair gave no pdf
            values.pdf[own] = self.values(x[own], True).pdf
        return values

    def _of_one_value(self, name: str, points: Floats) -> Floats:
        size, sign = self.sizes[0] * self.unit, self.signs[0]
        function = getattr(_density, name if sign > 0 else OPPOSITE[name])
        if name in ("ppf", "isf"):
            return np.asarray(sign * size * function(points, self.betas[0]) + 0.0)
        values = function(points / (sign * size), self.betas[0])
        return np.asarray(values / size if name == "pdf" else values)


def _of_zero(name: str, points: Floats) -> Floats:
    """Nothing is ever paid."""
    if name in ("ppf", "isf"):
        return np.where((points >= 0) & (points <= 1), 0.0, np.nan)
    values = {"pdf": np.where(points == 0, np.inf, 0), "cdf": points >= 0, "sf": points < 0}
    return np.where(np.isnan(points), np.nan, values[name])
