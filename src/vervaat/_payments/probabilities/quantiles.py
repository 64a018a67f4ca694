"""Quantiles, by Newton's method on the log of the smaller tail, kept inside a bracket.

The unknown is the log of the distance from a centre, which at small beta may be anything.
"""

from collections.abc import Callable

import numpy as np

from vervaat._payments.probabilities.values import Values
from vervaat._reals import Floats

LEAST, GREATEST = -744.0, 709.0  # logs of doubles

# The most that log(x pdf) changes with log x. The centre is some 11 deviations from the
# mean, and a quantile up to 9.
CURVATURE = 100


def solve(
    values: Callable[[Floats], Values],
    p: Floats,
    upper: np.ndarray,
    sides: Floats,
    centre: float,
    start: Floats,
    tol: float,
) -> tuple[Floats, Floats]:
    """How far from the centre the sf if `upper`, or else the cdf, is p; and p's error."""
    result, error, left = np.empty(p.size), np.empty(p.size), np.arange(p.size)
    y = np.log(start).clip(LEAST, GREATEST)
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

        # A small step is taken on trust: the slope's error and change say what it leaves.
        remains = np.abs(found.pdf_error / found.pdf) + CURVATURE * np.abs(step)
        trusted = inside & (remains < 1)
        miss = np.where(trusted, remains * miss, miss)
        close = miss <= np.maximum(tol / 100 * goal, np.minimum(found.tail_error, tol) / 10)
        stuck = (sides[left] == 0) | (
            np.abs(onward - y) <= 1e-15 * np.maximum(np.abs(y), 1)
        )
        result[left] = np.where(trusted, np.exp(step), 1) * distance * (y > LEAST)
        error[left] = found.tail_error + miss
        going = ~(close | stuck)
        left, y, low, high = left[going], onward[going], low[going], high[going]
        reach = min(2 * reach, 2.0**40)
    return result, error
