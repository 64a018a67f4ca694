"""Quantiles, by Newton's method on the log of the smaller tail, kept inside a bracket.

The unknown is the log of the distance from a centre, which at small beta may be anything.
"""

from collections.abc import Callable

import numpy as np

from vervaat._payments.probabilities.values import Values
from vervaat._reals import Floats

LEAST, GREATEST = -744.0, 709.0  # logs of doubles


def solve(
    values: Callable[[Floats], Values],
    p: Floats,
    upper: np.ndarray,
    sides: Floats,
    centre: float,
    spread: float,
) -> tuple[Floats, Floats]:
    """Where the sf if `upper`, or else the cdf, is p; and the error in that probability."""
    x, error, left = np.empty(p.size), np.empty(p.size), np.arange(p.size)
    y = np.full(p.size, np.log(0.93 * spread))  # not a round number, where cusps are
    low, high, reach = np.full(p.size, -np.inf), np.full(p.size, np.inf), 0.5
    while left.size:
        distance, goal = np.exp(y), p[left]
        found = values(centre + sides[left] * distance)
        tail = np.where(upper[left], found.sf, found.cdf)
        rising = np.where(upper[left], -1, 1) * sides[left]
        step = rising * np.log(goal / tail) * tail / (found.pdf * distance)

        miss, short = np.abs(tail - goal), (goal - tail) * rising > 0
        low, high = np.where(short, y, low), np.where(short, high, y)
        newton = y + step.clip(-reach, reach)
        inside = (low < newton) & (newton < high)
        middle = (np.maximum(low, y - 2 * reach) + np.minimum(high, y + 2 * reach)) / 2
        onward = np.where(inside & (reach < 2.0**40), newton, middle).clip(LEAST, GREATEST)

        close = miss <= np.maximum(1e-11 * goal, np.minimum(found.tail_error, 1e-9) / 10)
        stuck = np.abs(onward - y) <= 1e-15 * np.maximum(np.abs(y), 1)
        last = np.where(close & inside & (np.abs(step) < 1e-2), np.exp(step), 1) * distance
        x[left] = centre + sides[left] * np.where(y > LEAST, last, 0)
        error[left] = found.tail_error + miss
        going = ~(close | stuck)
        left, y, low, high = left[going], onward[going], low[going], high[going]
        reach = min(2 * reach, 2.0**40)
    return x, error
