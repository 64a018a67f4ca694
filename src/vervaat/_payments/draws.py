"""Perfect draws of perpetuities with random payments.

For payments Q >= 0 the Levy density is beta P(Q > x) / x. Below a cut M it is that of the
bounded payments min(Q, M), which the paper's kernel draws. Above M its mass is finite, and
its jumps are drawn by thinning. Payments of each sign give an independent part.
"""

import math
import sys
from collections.abc import Iterator
from typing import Any, overload

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from vervaat._arguments import Floats, Size, as_nonnegative, as_shape, empty
from vervaat._core import _as_one_beta, _fill_with_payments, sample_into
from vervaat._payments.laws import Side, as_payments, probabilities
from vervaat._payments.scipy_laws import Draw
from vervaat._rng import Rng, as_generator

CHUNK = 1 << 16  # draws at a time
BATCH = 1 << 14  # payments or jumps at a time: few enough to stay in cache

# Shell k holds the jumps from 2^k to 2^(k + 1).
LOWEST, HIGHEST = sys.float_info.min_exp - 1, sys.float_info.max_exp - 1
HEADROOM = 6  # the shells at the top, which sums of lower jumps may reach

# At least this share of payments reach the cut. A higher cut needs more steps to coalesce,
# and a lower one more jumps.
SHARE_AT_CUT = 0.3

# A tail this small may be mere rounding, so the shells beyond share it as their bound.
FAINT = 1e-14


def poisson_batches(means: Floats, rng: Generator) -> Iterator[NDArray[np.int64]]:
    """Arrays of counts, of about BATCH in all, whose sums are Poisson with these means."""
    rounds = math.ceil(means.sum() / BATCH)
    for _ in range(rounds):
        yield rng.poisson(means / rounds)


def scan(side: Side) -> tuple[NDArray[np.int64], Floats]:
    """The shells from the cut until the tail is faint, and the tail at their edges."""
    level, top = max(SHARE_AT_CUT * side.share, FAINT), HIGHEST - HEADROOM

    def tail(first: int, stop: int) -> Floats:
        return side.tail(np.ldexp(1.0, np.arange(first, stop)))

    # Work outward from 1, as far-off values may be slow or NaN.
    low, tails = 0, np.empty(0)
    while (high := tails.size) <= top and not (tails <= FAINT).any():
        tails = np.append(tails, tail(high, min(high + (8 if high < 24 else 64), top + 1)))
    while low > LOWEST and side.share > FAINT and not tails[0] >= level:
        lower = max(3 * low - 8, LOWEST)
        low, tails = lower, np.append(tail(lower, low), tails)

    last = min(np.flatnonzero(tails <= FAINT), default=tails.size - 1)
    if last + low > 500 and tails[last] == 0 < 0.7 * tails[last - 2] < tails[last - 1]:
        # A slow tail that ends at a stroke: x^2 overflowed in its sf, as in SciPy's t.
        last -= tails[last - 1] < 0.999 * tails[last - 9]
    first = max(np.flatnonzero(tails[:last] >= level), default=0)
    if first < last and tails[first + 1] == 0:  # one shell higher, there are no jumps
        first += 1
    return np.arange(first, last + 1) + low, probabilities(tails[first : last + 1])


class Part:
    """The perpetuity of the payments of one sign."""

    def __init__(self, beta: float, side: Side) -> None:
        self.beta, self.side = beta, side
        if side.constant is not None and max(beta, 1) * side.constant < 1e300:
            return  # the plain sampler serves, and cannot overflow
        with np.errstate(all="ignore"):
            shells, tails = scan(side)
            self.cut = 2.0 ** int(shells[0])
            mean = float(tails[:-1] @ 2.0 ** shells[:-1]) + side.share * self.cut
        if tails[-1] > FAINT or beta * mean > 2.0 ** (HIGHEST - HEADROOM):
            raise ValueError(
                "payments are so large, or their tail so heavy, that the perpetuity "
                f"diverges or overflows: one exceeds {2.0 ** shells[-1]:.3g} with "
                f"probability {tails[-1]:.2g}"
            )

        # With no draws to give the kernel, thinning goes on down to where doubles end.
        lowest = LOWEST if side.draw is None else shells[0]
        thinned = np.arange(lowest, HIGHEST + 1 if tails[-1] > 0 else shells[-1])
        self.edges = np.ldexp(1.0, thinned)
        self.bounds = np.interp(thinned, shells, tails, left=side.share)

    def draw(self, n: int, rng: Generator) -> Floats:
        out, side = np.zeros(n), self.side
        if side.constant is not None:
            sample_into(out, self.beta * side.share, rng, method="cftp")
            return out * side.constant
        if side.draw is not None:
            self._below_the_cut(out, side.draw, rng)
        self._add_jumps(out, rng)
        return out

    def _below_the_cut(self, out: Floats, draw: Draw, rng: Generator) -> None:
        beta = self.beta * min(self.side.share, 1)
        batch = int(min(out.size * (6 * beta + 2) + 256, BATCH))

        def more() -> Floats:
            Q: Floats = np.minimum(draw(batch, rng), self.cut)
            Q *= 1 / self.cut
            return Q

        _fill_with_payments(out, beta, more, rng)
        out *= self.cut

    def _add_jumps(self, out: Floats, rng: Generator) -> None:
        """In each shell, propose log-uniform jumps as if the tail stayed at its bound."""
        means = out.size * self.beta * math.log(2) * self.bounds
        for counts in poisson_batches(means, rng):
            if (n := counts.sum()) > 0:
                jumps = self.edges.repeat(counts) * np.exp2(rng.random(n))
                tails = probabilities(self.side.tail(jumps))
                jumps *= self.bounds.repeat(counts) * rng.random(n) < tails
                np.add.at(out, rng.integers(out.size, size=n), jumps)


def parts_of(beta: float, sides: list[Side]) -> list[Part]:
    return [Part(beta, side) for side in sides if beta > 0]


def draw_parts(parts: list[Part], n: int, rng: Generator) -> Floats:
    total = np.zeros(n)
    with np.errstate(all="ignore"):
        for part in parts:
            total += part.side.sign * part.draw(n, rng)
    return total


def check_finite(draws: Floats) -> None:
    if not np.isfinite(draws).all():
        raise ValueError("payments are so large that a draw overflowed")


def _sample(parts: list[Part], size: Size | None, rng: Rng, unit: float = 1.0) -> Any:
    draws = empty(() if size is None else as_shape(size), np.float64)
    generator, flat = as_generator(rng), draws.reshape(-1)
    for start in range(0, flat.size, CHUNK):
        chunk = flat[start : start + CHUNK]
        with np.errstate(all="ignore"):
            np.multiply(draw_parts(parts, chunk.size, generator), unit, out=chunk)
        check_finite(chunk)
    return draws.item() if size is None else draws


@overload
def perpetuity(
    beta: float, payments: Any, size: None = ..., *, rng: Rng = ...
) -> float: ...
@overload
def perpetuity(beta: float, payments: Any, size: Size, *, rng: Rng = ...) -> Floats: ...
def perpetuity(
    beta: float, payments: Any, size: Size | None = None, *, rng: Rng = None
) -> Any:
    r"""Draw perfect samples from a perpetuity with random payments.

    .. math:: Y = W_1 Q_1 + W_1 W_2 Q_2 + \cdots, \qquad W_i = U_i^{1/\beta}.

    It is the present value of claims :math:`Q_i` that arrive at `beta` times the rate of
    interest. Its n-th cumulant is :math:`\beta E(Q^n) / n`. No series or tail is cut.

    Parameters
    ----------
    beta : float
        From 0 to 1e15. The cost is linear in it.
    payments : distribution, array_like or float
        The law of Q: a SciPy distribution, frozen or of the newer kind; a one-dimensional
        array of equally likely values; or a number. They may have either sign.
    size, rng
        As for `vervaat.sample`.

    Examples
    --------
    >>> import vervaat
    >>> y = vervaat.perpetuity(2.0, [-1, 0, 4], 1_000_000, rng=1)
    >>> print(f"{y.mean():.1f} {y.var():.1f}")
    2.0 5.7
    """
    return _sample(parts_of(_as_one_beta(beta), as_payments(payments).sides), size, rng)


@overload
def truncated_gamma(
    beta: float, rate: float, size: None = ..., *, cutoff: float = ..., rng: Rng = ...
) -> float: ...
@overload
def truncated_gamma(
    beta: float, rate: float, size: Size, *, cutoff: float = ..., rng: Rng = ...
) -> Floats: ...
def truncated_gamma(
    beta: float,
    rate: float,
    size: Size | None = None,
    *,
    cutoff: float = 1.0,
    rng: Rng = None,
) -> Any:
    r"""Draw perfect samples from a gamma process with its large jumps removed.

    Its Levy density is :math:`\beta e^{-\mathrm{rate}\,x} / x` up to `cutoff`. So it is the
    perpetuity whose payments are exponential, capped at `cutoff`.

    Parameters
    ----------
    beta : float
        From 0 to 1e15. The cost is linear in it.
    rate : float
        From 0 up. At 0 the law is Vervaat's, scaled by `cutoff`.
    size, rng
        As for `vervaat.sample`.
    cutoff : float
        From 0 up. If it is infinite the law is gamma, and `rate` must be positive.

    Examples
    --------
    >>> import vervaat
    >>> y = vervaat.truncated_gamma(3.0, 2.0, 1_000_000, rng=1)
    >>> print(f"{y.mean():.2f}")  # beta (1 - exp(-rate)) / rate
    1.30
    """
    beta = _as_one_beta(beta)
    rate, cutoff = as_nonnegative(rate, "rate"), as_nonnegative(cutoff, "cutoff")

    # In this unit the cap is 1 or more, and the cut falls at 1 or 2.
    unit = min(cutoff, -0.99 * math.log(SHARE_AT_CUT) / rate if rate > 0 else math.inf)
    if not max(beta, 1) * unit < 2.0 ** (HIGHEST - HEADROOM):
        raise ValueError(f"draws would overflow at rate={rate} and cutoff={cutoff}")
    if unit == 0:
        return _sample([], size, rng)
    decay, cap = rate * unit, cutoff / unit

    def tail(x: Floats) -> Floats:
        return np.exp(-decay * x) * (x < cap)

    def draw(n: int, rng: Generator) -> Floats:
        return np.minimum(rng.standard_exponential(n) / decay, cap)

    side = Side(1, 1.0, tail, draw, 1.0 if decay == 0 else None)
    return _sample(parts_of(beta, [side]), size, rng, unit)
