"""The payments' moments, from their tails: E Q^n is the integral of n x^(n - 1) S(x)."""

import math

import numpy as np

from vervaat._payments.laws import Law, Table
from vervaat._payments.probabilities.curves import curve_of, readings, unit_of
from vervaat._payments.tails import Tail, is_rounded
from vervaat._reals import Floats


def moment(law: Law, order: int) -> float:
    """It is infinite if one sign makes it so, and NaN if the two pull apart."""
    if isinstance(law, Table):
        unit = law.largest or 1.0
        mean = np.average((law.values / unit) ** order, weights=law.chances)
        return float(math.prod([mean, *[unit] * order]))
    return sum(tail.sign**order * _of_tail(tail, law.lattice, order) for tail in law.tails)


def _of_tail(tail: Tail, lattice: float | None, order: int) -> float:
    x, S = readings(tail, 1e-150)
    last, index = _power_law(x, S)
    if index <= order + (1e-3 if S[last] > 1e-13 else 1e-9):
        return math.inf
    unit = unit_of([(x, S)])
    x, S = x[: last + 1], S[: last + 1]
    rough = np.max(S * (x / unit) ** order)
    curve = curve_of(tail, x, S, lattice, unit, lambda x: 1e-14 * rough / x**order)
    least = min(layer.edges[1] for layer in curve.layers)
    rows = curve.quadrature(np.empty(0), least)
    total = sum(np.sum(weight * x * x ** (order - 1)) for x, weight in rows)
    end = x[last] / unit
    total += S[last] * end * end ** (order - 1) / (index - order)
    return float(math.prod([order * total, *[unit] * order]))


def _power_law(x: Floats, S: Floats) -> tuple[int, float]:
    """From which reading S is x^-index, if it is so as far out as it can be read."""
    indices = np.log(S[:-1] / S[1:]) / np.log(x[1:] / x[:-1])
    steady = np.abs(np.diff(indices)) < 2e-3 * indices[1:]
    rounded = is_rounded(S[S < 1e-12]).all()
    far = (
        (S[2:] < 1e-9) & (S[2:] > 1e-12)
        if rounded
        else (S[2:] < 1e-40) | (S[2:] < 1e-13) & (x[2:] > 1e150)
    )
    candidates = np.flatnonzero(steady & far & (S[2:] > 0))
    if candidates.size == 0:
        return x.size - 1, math.inf
    return int(candidates[-1]) + 2, float(indices[candidates[-1] + 1])
