"""From the `payments` argument to what the samplers need of it: draws and tails."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from vervaat._arguments import Floats, as_finite
from vervaat._payments import scipy_laws
from vervaat._payments.scipy_laws import Draw, Tail

TINY = sys.float_info.min  # a payment no larger counts as 0
RARE = 1 / 32  # sifting a sign out of the draws costs more than thinning, below this share


@dataclass
class Side:
    """The sizes of the payments of one sign."""

    sign: int
    share: float
    tail: Tail  # P(sign * Q > x), which is `share` near 0
    draw: Draw | None  # about so many sizes; None if that would be slow
    constant: float | None = None  # the size, if there is only one


@dataclass
class Payments:
    draw: Draw
    sides: list[Side]


def as_payments(payments: Any) -> Payments:
    if hasattr(payments, "ccdf"):
        return _from_functions(*scipy_laws.of_newer(payments))
    if hasattr(payments, "rvs") and hasattr(payments, "sf"):
        law = scipy_laws.frozen(payments)
        table = scipy_laws.table_of(law)
        return _from_table(*table) if table else _from_functions(*scipy_laws.of_frozen(law))
    values = as_finite(payments, "payments")
    if values.ndim > 1 or values.size == 0:
        raise ValueError(
            "payments must be a distribution, a number, or a one-dimensional array that is "
            f"not empty, but has shape {values.shape}"
        )
    return _from_table(values.reshape(-1), None)


def _chooser(values: Floats, weights: Floats | None) -> Draw:
    chances = None if weights is None else weights / weights.sum()
    return lambda n, rng: rng.choice(values, n, p=chances)


def _from_table(values: Floats, weights: Floats | None) -> Payments:
    def side(sign: int, kept: Any) -> Side:
        order = kept[np.argsort(sign * values[kept], kind="stable")]
        sizes, own = sign * values[order], None if weights is None else weights[order]
        if own is None:
            above = np.arange(sizes.size, -1, -1) / values.size
        else:
            above = np.append(own[::-1].cumsum()[::-1], 0)
        return Side(
            sign,
            float(above[0]),
            lambda x: above[sizes.searchsorted(x, "right")],
            _chooser(sizes, own),
            float(sizes[0]) if sizes[0] == sizes[-1] else None,
        )

    signs = {sign: np.flatnonzero(sign * values > TINY) for sign in (1, -1)}
    sides = [side(sign, kept) for sign, kept in signs.items() if kept.size]
    return Payments(_chooser(values, weights), sides)


def _from_functions(rvs: Draw, above: Tail, below: Tail) -> Payments:
    def draw(n: int, rng: Generator) -> Floats:
        values = as_finite(rvs(n, rng), "the draws of payments")
        if values.shape != (n,):
            raise ValueError(f"payments gave draws of shape {values.shape}, not {(n,)}")
        return values

    def side(sign: int, tail: Tail) -> Side:
        share = float(probabilities(tail(np.array([TINY])))[0])

        def sift(n: int, rng: Generator) -> Floats:
            values = sign * draw(int(max(n, 64) / share), rng)
            if (sizes := values[values > TINY]).size == 0:  # by chance, once in e^64
                raise ValueError("the draws of payments do not agree with its cdf")
            return sizes

        return Side(sign, share, tail, sift if share >= RARE else None)

    with np.errstate(all="ignore"):
        sides = [side(1, above), side(-1, below)]
    return Payments(draw, [one for one in sides if one.share > 0])


def probabilities(tail: Floats) -> Floats:
    if not (np.abs(tail - 0.5) < 0.501).all():
        raise ValueError("the cdf or sf of payments gave NaN, or no probability")
    return np.clip(tail, 0, 1)
