"""Exact paths of shot noise with exponential pulses."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from vervaat._arguments import (
    Floats,
    Size,
    as_finite,
    as_nonnegative,
    as_shape,
    check_broadcast,
    empty,
)
from vervaat._core import _MAX_BETA, _carry_forward
from vervaat._payments.draws import (
    BATCH,
    check_finite,
    draw_parts,
    parts_of,
    poisson_batches,
)
from vervaat._payments.laws import as_payments
from vervaat._payments.scipy_laws import Draw
from vervaat._rng import Rng, as_generator


def shot_noise(
    times: ArrayLike,
    rate: float,
    decay: float,
    payments: Any = 1.0,
    size: Size | None = None,
    *,
    start: ArrayLike | None = None,
    rng: Rng = None,
) -> Floats:
    r"""Draw exact paths of shot noise, in equilibrium or from a given start.

    .. math:: X(t) = \sum_{T_i \le t} Q_i e^{-\mathrm{decay}\,(t - T_i)},

    where the :math:`T_i` are a Poisson process. In equilibrium each value has the law of
    ``perpetuity(rate / decay, payments)``. With unit payments, this is the Dickman
    Ornstein-Uhlenbeck process.

    Parameters
    ----------
    times : array_like of floats
        One-dimensional, finite, and never decreasing.
    rate : float
        Pulses for each unit of time, from 0 up. The cost is linear in it.
    decay : float
        Positive. The correlation at a lag h is ``exp(-decay * h)``.
    payments
        The law of the pulses' heights, as for `vervaat.perpetuity`.
    size : int or tuple of ints, optional
        How many paths. By default one, or one for each value of `start`.
    start : float or array_like of floats, optional
        The value at ``times[0]``. It broadcasts to `size`.
    rng
        As for `vervaat.sample`.

    Returns
    -------
    ndarray
        Of shape ``size + (len(times),)``.

    Examples
    --------
    >>> import vervaat
    >>> x = vervaat.shot_noise([0, 1, 50], 3.0, 1.0, size=100_000, start=10, rng=1)
    >>> x.mean(axis=0).round(1)
    array([10. ,  5.6,  3. ])
    """
    gaps, beta = _in_units_of_decay(times, rate, decay)
    law = as_payments(payments)
    parts = parts_of(beta, law.sides)
    starts = np.zeros(()) if start is None else as_finite(start, "start")
    shape = starts.shape if size is None else as_shape(size)
    check_broadcast("start", starts.shape, "size", shape)
    paths, generator = empty((*shape, gaps.size), np.float64), as_generator(rng)

    # What a value keeps of the one before. Where that is 0, it is a draw in equilibrium.
    with np.errstate(under="ignore"):
        factors = np.exp(-gaps)
    flat, starts = paths.reshape(-1), np.broadcast_to(starts, shape)
    for first in range(0, flat.size, BATCH):
        chunk = flat[first : first + BATCH]
        path, time = np.divmod(np.arange(first, first + chunk.size), gaps.size)
        kept = factors[time]
        fresh = kept == 0
        chunk[:] = _pulses(beta, np.where(fresh, 0, gaps[time]), law.draw, generator)
        if start is not None:
            chunk[time == 0] = starts.flat[path[time == 0]]
            fresh &= time > 0
        if fresh.any():
            chunk[fresh] = draw_parts(parts, int(fresh.sum()), generator)
        _carry_forward(chunk, kept, flat[first - 1] if first else 0.0)
        check_finite(chunk)
    return paths


def _in_units_of_decay(times: ArrayLike, rate: float, decay: float) -> tuple[Floats, float]:
    """The gap before each time, of which the first is infinite, and the rate: beta."""
    times = as_finite(times, "times")
    if times.ndim != 1:
        raise ValueError(f"times must be one-dimensional, not of shape {times.shape}")
    if (times[1:] < times[:-1]).any():
        raise ValueError("times must be in increasing order")
    rate, decay = as_nonnegative(rate, "rate"), as_nonnegative(decay, "decay")
    if not 0 < decay < math.inf:
        raise ValueError(f"decay must be positive and finite, not {decay}")
    if rate / decay > _MAX_BETA:
        raise ValueError(f"rate / decay must be at most 1e15, not {rate / decay}")
    with np.errstate(over="ignore", under="ignore"):
        return decay * np.diff(times, prepend=-np.inf), rate / decay


def _pulses(beta: float, gaps: Floats, draw: Draw, rng: Generator) -> Floats:
    """For each gap, what is left at its end of the pulses that arrive within it."""
    total, places = np.zeros(gaps.size), np.arange(gaps.size)
    with np.errstate(all="ignore"):
        for counts in poisson_batches(beta * gaps, rng):
            if (n := int(counts.sum())) > 0:
                left = draw(n, rng) * np.exp(-gaps.repeat(counts) * rng.random(n))
                total += np.bincount(places.repeat(counts), left, gaps.size)
    return total
