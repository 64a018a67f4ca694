"""One tail of a distribution, read outward until it ends, and checked on the way."""

import math
import sys
import time
from typing import NoReturn

import numpy as np

from vervaat._core import _TAIL_TOLERANCE as TOLERANCE
from vervaat._payments.scipy_laws import Draw
from vervaat._payments.summing import FAINT, Function
from vervaat._reals import Floats

TINY = sys.float_info.min  # a payment no larger counts as 0
HUGE = 2.0**1017  # leaves room for sums below the greatest double

# The first readings, in octaves from the law's scale.
FIRST_OCTAVES = 2.0 ** np.array([-512, -128, -32, -16, -12, -8, -6, *range(-4, 8)])

_SEED = np.random.SeedSequence(0)


class Tail:
    """S(x) = P(sign * Q > x), for x > 0.

    `S` holds readings at `x`, from TINY up. The last is 0 or FAINT at most, unless the tail
    is too heavy to end before HUGE.
    """

    def __init__(self, sign: int, function: Function, scale: float) -> None:
        self.sign, self.function = sign, function
        x = min(scale, HUGE) * FIRST_OCTAVES
        x = np.append(TINY, x[(x > TINY) & (x <= HUGE)])
        S = self._read(x)
        while (stop := _first_stop(S)) is None and x[-1] < HUGE:
            more = x[-1] * 2.0 ** np.arange(1, 9 if x.size < 36 else 65)
            more = np.unique(more.clip(None, HUGE))
            x, S = np.append(x, more), np.append(S, self._read(more))

        if stop is not None and _overflowed(x, S, stop):
            last = stop - 1 - int(S[stop - 1] < 0.999 * S[stop - 9])
        elif stop is not None and S[stop] <= FAINT:
            last = stop  # and any more readings that still fall, down to rounding
            while (
                last + 1 < S.size and S[last] > 1e-16 and 0 <= S[last + 1] < S[last] / 1.3
            ):
                last += 1
        elif (stall := _stalled_from(S, S.size if stop is None else stop)) is not None:
            last, S[stall] = stall, 0
        elif stop is None:
            last = S.size - 1
        else:
            as_probabilities(S[: stop + 1])
            self.refuse(x[stop], S[stop], S[:stop].min())
        self.x = x[: last + 1]
        self.S = np.minimum.accumulate(as_probabilities(S[: last + 1]))

    def _read(self, x: Floats) -> Floats:
        return np.array(self.function(x), np.float64).reshape(x.shape)

    def __call__(self, x: Floats) -> Floats:
        x, far = np.maximum(x, TINY), x > self.x[-1]
        if not np.count_nonzero(far):
            return as_probabilities(self._read(x))
        S = np.zeros(x.shape)
        if not far.all():
            S[~far] = self(x[~far])
        if self.S[-1] > 0:  # out there, only a small number with digits of its own counts
            faint = self._read(x[far])
            S[far] = np.where((faint > 0) & (faint <= self.S[-1]), faint, 0)
            S[far & is_rounded(S)] = 0
        return S

    def within(self, x: Floats, low: Floats, high: Floats) -> Floats:
        """S at points where it must lie between these bounds."""
        S = self(x.ravel()).reshape(x.shape) if x.size else x
        kept = np.minimum(np.maximum(S, low), high)
        if (error := np.abs(S - kept)).max(initial=0) > TOLERANCE:
            worst = error.argmax()
            self.refuse(x.flat[worst], S.flat[worst], kept.flat[worst])
        return kept

    def refuse(self, x: float, found: float, bound: float) -> NoReturn:
        where = "further out" if found < bound else "nearer 0"
        raise ValueError(
            f"the {self.name} of payments disagrees with itself: it is {found:.7g} at "
            f"{self.sign * x:.7g}, but {bound:.7g} {where}"
        )

    @property
    def name(self) -> str:
        return "sf" if self.sign > 0 else "cdf"


def as_probabilities(S: Floats) -> Floats:
    if np.count_nonzero(np.abs(S - 0.5) < 0.501) < S.size:
        raise ValueError("the cdf or sf of payments gave NaN, or no probability")
    return np.minimum(np.maximum(S, 0), 1)


def is_rounded(S: Floats) -> np.ndarray:
    """Could each be what is left of a subtraction from 1?"""
    units = S * 2.0**56
    return np.asarray(np.abs(units - np.rint(units)) <= 1e-13 * units)


def _first_stop(S: Floats) -> int | None:
    """The first reading that is faint, or that no tail could give."""
    least = np.minimum.accumulate(S)
    sound = (S > FAINT) & (S - least <= np.minimum(TOLERANCE, least / 100))
    return None if sound.all() else int(sound.argmin())


def _stalled_from(S: Floats, stop: int) -> int | None:
    """Where a small tail stopped falling for good: what is left is the law's own error."""
    if stop == 0 or (least := S[:stop].min()) > TOLERANCE:
        return None
    first = int(np.argmax(1.0001 * least >= S))
    return first if first < stop - 1 or (stop < S.size and S[stop] <= TOLERANCE) else None


def _overflowed(x: Floats, S: Floats, stop: int) -> bool:
    """Did a slow tail end at a stroke where x^2 overflows, as that of SciPy's t does?"""
    ratio = x[stop] / x[np.argmax(S[0] / 2 > S)]
    slow = stop > 9 and 0.7 * S[stop - 2] < S[stop - 1]
    return bool(slow and S[stop] == 0 and max(x[stop], ratio) > 2.0**500)


def check_draws(tails: list[Tail], draw: Draw) -> None:
    """Refuse a law whose draws a sound one would give with a chance below 1e-15."""
    values = np.sort(_quick_draws(draw))
    n = values.size
    for tail in tails:
        sizes = values if tail.sign > 0 else -values[::-1]
        slack = 1e-9 * (tail.x + abs(values[n // 2]))  # draws may round across a point
        least = 1 - sizes.searchsorted(tail.x + slack, "right") / n
        most = 1 - sizes.searchsorted(tail.x - slack, "left") / n

        # Chernoff's bound, at each of at most 2,100 readings.
        p = np.minimum(np.maximum(tail.S, TOLERANCE), 1 - TOLERANCE)
        seen = np.minimum(np.maximum(p, least), most)
        surprise = seen * np.log(seen / p + TINY)
        surprise += (1 - seen) * np.log((1 - seen) / (1 - p) + TINY)
        if n * surprise[worst := surprise.argmax()] > math.log(1e19):
            raise ValueError(
                f"the {tail.name} of payments disagrees with its draws: at "
                f"{tail.sign * tail.x[worst]:.7g} it is {tail.S[worst]:.3g}, but "
                f"{seen[worst]:.0%} of {n} draws lie beyond"
            )


def _quick_draws(draw: Draw) -> Floats:
    """Up to 512, as far as the first two promise them within 0.1 s."""
    rng, start = np.random.Generator(np.random.SFC64(_SEED)), time.perf_counter()
    values = draw(2, rng)
    pairs = int(0.1 / max(time.perf_counter() - start, 0.1 / 256))
    return draw(2 * pairs, rng) if pairs > 1 else values
