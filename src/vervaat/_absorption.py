"""The law of T, as the time at which the dominating walk is absorbed (section 5).

The pairs (D, U) are stationary, so the wait for a coalescence has the same law forward
and backward in time. Forward, one uniform U both moves the walk from D (down if
U <= 2/3) and stops it (if U <= (D + 1)^-beta).

At large beta the chance of stopping is far below the rounding error of 1, so it is
carried by itself throughout and never found by subtraction.
"""

import math
from typing import NamedTuple

import numpy as np

from vervaat._reals import Floats


class Chain(NamedTuple):
    """Probabilities for each state from the floor, x0 - 1, upward."""

    start: Floats
    stop: Floats
    down: Floats
    up: Floats


def chain(beta: float, x0: int, states: int) -> Chain:
    height = np.arange(states, dtype=np.float64)
    with np.errstate(under="ignore"):
        stop = (x0 + height) ** -beta
        # At small beta an "up" move can stop the walk too.
        up = np.minimum(1 / 3, -np.expm1(-beta * np.log(x0 + height)))
    return Chain(0.5 ** (height + 1), stop, np.maximum(0, 2 / 3 - stop), up)


def mean(beta: float, x0: int) -> float:
    """E T, by eliminating states from the top down."""
    start, stop, down, up = (p.tolist() for p in chain(beta, x0, 128))
    down[0] = 0.0  # a hold is no exit

    # From a state, the walk spends `time` there or above, and is `lost` before it falls.
    excursions = []
    time = lost = 0.0
    for state in reversed(range(len(start))):
        stops = stop[state] + up[state] * lost
        exits = stops + down[state]
        if exits == 0:
            return math.inf
        time, lost = (1 + up[state] * time) / exits, stops / exits
        excursions.append((time, lost))

    total = from_state = 0.0
    for weight, (time, lost) in zip(start, reversed(excursions), strict=True):
        from_state = time + (1 - lost) * from_state
        total += weight * from_state
    return total


def survival(t: Floats, beta: float, x0: int) -> Floats:
    """P(T > t) for a sorted vector of whole t >= 0."""
    # At small beta T is short, but the walks that survive long are those that climb high:
    # keep every state whose probability fits a double. At large beta T is long, and
    # the walk is soon pulled back.
    with np.errstate(under="ignore"):
        if beta < 2:
            return _by_stepping(t, chain(beta, x0, 1074)).clip(0, 1)
        return _by_squaring(t, chain(beta, x0, 128)).clip(0, 1)


def _by_stepping(t: Floats, walk: Chain) -> Floats:
    alive, _, down, up = walk
    result, now = np.zeros(t.size), 0
    for i, goal in enumerate(t):
        while now < goal:
            falling, rising = alive * down, alive * up
            alive = np.append(falling[1:], 0) + np.append(falling[0], rising[:-1])
            now += 1
            if alive.max() <= 1e-320:  # rounding could keep it from ever reaching 0
                return result
        result[i] = alive.sum()
    return result


def _by_squaring(t: Floats, walk: Chain) -> Floats:
    start, lost, down, up = walk
    moves = np.diag(up[:-1], 1) + np.diag(down[1:], -1)
    moves[0, 0], moves[-1, -1] = down[0], up[-1]

    # One matrix product serves every t with that binary digit.
    alive = np.tile(start, (t.size, 1))
    while t.any() and moves.any():
        t, digit = np.divmod(t, 2)
        alive[digit == 1] = alive[digit == 1] @ moves
        moves, lost = moves @ moves, lost + moves @ lost
        # Rounding must not swamp a tiny loss: make those rows sum to 1 - lost.
        light = lost < 0.5
        moves[light] *= ((1 - lost[light]) / moves[light].sum(axis=1))[:, None]
    return np.where(t > 0, 0.0, alive.sum(axis=1))
