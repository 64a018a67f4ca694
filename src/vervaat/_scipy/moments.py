"""Exact moments of every kind, from the cumulants beta / n."""

import math
from typing import Any

import numpy as np

from vervaat import special


def moment(order: int, beta: Any, mean: Any, scale: Any = 1.0) -> Any:
    """E X^order, where X is scale * Y shifted to have this mean. Nothing cancels."""
    cumulants = [mean, *(beta * scale**n / n for n in range(2, order + 1))]
    moments: list[Any] = [np.ones(np.broadcast(beta, mean, scale).shape)]
    for n in range(order):
        terms = zip(cumulants, reversed(moments), strict=False)
        moments.append(
            sum(float(math.comb(n, k)) * c * m for k, (c, m) in enumerate(terms))
        )
    return moments[-1][()]


def _raw(_: Any, order: int, *, beta: Any) -> Any:
    return moment(int(order), beta, beta)


def _central(_: Any, order: int, *, beta: Any) -> Any:
    return moment(int(order), beta, 0.0)


def _standardized(_: Any, order: int, *, beta: Any) -> Any:
    return moment(int(order), beta, 0.0, np.sqrt(2 / beta))


def _median(beta: Any) -> Any:
    return special.ppf(0.5, beta)


class MedianWithMoments:
    """A `_median` that brings exact moments to the class that `make_distribution` builds.

    SciPy has no way to hand over central moments past the fourth. Given `_munp`, it gets
    even the variance by subtracting raw moments; without it, it integrates. But it copies
    `_median` into its new class, and reads it there as it writes the docstring.
    """

    def __get__(self, instance: Any, owner: Any) -> Any:
        if not hasattr(owner, "_moment_central_formula"):
            return self
        owner._moment_raw_formula = _raw
        owner._moment_central_formula = _central
        owner._moment_standardized_formula = _standardized
        return _median
