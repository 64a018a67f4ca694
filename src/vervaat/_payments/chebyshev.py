"""A function as a polynomial on each of some panels, which halve until it is resolved."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from vervaat._reals import Floats

DEGREE = 16
NODES = chebyshev.chebpts2(DEGREE + 1)  # they include the ends, so no step hides there
TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))

# A cap just short of an end can leave every node on one line, as with a uniform law.
PROBES = np.outer([-1, 1], 1 - 2.0 ** np.array([-10, -20])).ravel()
AT_PROBES = chebyshev.chebvander(PROBES, DEGREE)

ROUNDING = 4e-15  # relative: a smaller misfit may be the values' own
NOISE = 1e-7  # a smaller one that halving does not reduce is taken for the function's own
MAX_SPLITS = 20_000


@dataclass(frozen=True)
class Panels:
    edges: Floats
    series: Floats  # a column of Chebyshev coefficients for each panel

    def find(self, x: Floats) -> np.ndarray:
        return self.edges[1:-1].searchsorted(x, "right")

    def __call__(self, x: Floats, panel: np.ndarray) -> Floats:
        left, right = self.edges[panel], self.edges[panel + 1]
        t = 2 * ((x - left) / (right - left)) - 1
        values: Floats = chebyshev.chebval(t, self.series[:, panel], tensor=False)
        return values


def fit(
    function: Callable[[Floats], Floats],
    edges: Floats,
    allowed: Callable[[Floats, Floats], Floats],
) -> tuple[Panels, Floats]:
    """The panels, and the misfit on each. `allowed` gives that from a panel's two ends."""
    left, right, before = edges[:-1], edges[1:], None
    found, splits = [], 0
    while left.size:
        x = left + np.outer((1 + np.append(PROBES, NODES)) / 2, right - left)
        x[-1] = right  # and then just inside, as a step at an edge belongs to neither panel
        x = np.minimum(x, np.nextafter(right, left))
        probed, values = np.split(function(x.ravel()).reshape(x.shape), [PROBES.size])
        series = TO_SERIES[:, 1:] @ (values[1:] - values[0])
        series[0] += values[0]
        misses = (AT_PROBES @ series - probed) / DEGREE  # shared among the terms
        misfit = np.abs(np.vstack([series[-3:], misses])).max(axis=0)
        size = np.abs(values).max(axis=0)

        done = misfit <= np.maximum(ROUNDING * size, allowed(left, right))
        done |= right - left <= 1e-14 * np.abs(right)
        if before is not None:  # a kink lies in one half, but noise in both
            stays = (misfit.reshape(2, -1) > before / 8).all(axis=0)
            done |= np.tile(stays, 2) & (misfit < NOISE * np.maximum(size, 1))
        done |= (splits := splits + int(np.count_nonzero(~done))) > MAX_SPLITS
        found.append((left[done], series[:, done], misfit[done]))

        left, right, before = left[~done], right[~done], misfit[~done]
        middle = left + (right - left) / 2
        left, right = np.append(left, middle), np.append(middle, right)

    left, series, misfit = (np.concatenate(part, -1) for part in zip(*found, strict=True))
    order = left.argsort()
    return Panels(np.append(left[order], edges[-1]), series[:, order]), misfit[order]
