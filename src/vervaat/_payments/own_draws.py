"""A law's own draws: for the pulses of shot noise, and to check its tails."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator

from vervaat._core import _TAIL_TOLERANCE as TOLERANCE
from vervaat._core import _largest_size
from vervaat._payments.scipy_laws import family_of, is_a, parameters_of, unshifted
from vervaat._payments.tails import TINY, Tail
from vervaat._reals import Floats, as_reals

Draw: TypeAlias = Callable[[int, Generator], Floats]

REFUSALS = (TypeError, ValueError, AttributeError, NotImplementedError)
PATIENCE = 0.1  # in seconds, for one call of a law's rvs
SLACK = 1e-6  # relative: draws may round across a point, even to float32
_SEED = np.random.SeedSequence(0)


class NoDraws(TypeError, ValueError):
    """The law has no method that draws, or none that takes any kind of seed."""


def draws_of(law: Any) -> Draw:
    discrete = is_a(family_of(law), "rv_discrete")
    loc = parameters_of(law)[1] if discrete else 0.0

    def call(n: int, seed: Any) -> Any:
        if discrete:  # SciPy would round after it adds loc
            return unshifted(law, "rvs", size=n, random_state=seed)
        if hasattr(law, "sample") and not hasattr(law, "rvs"):
            return law.sample(n, rng=seed)
        return law.rvs(size=n, random_state=seed)

    def draw(n: int, rng: Generator) -> Floats:
        try:
            found = call(n, rng)
        except REFUSALS as error:
            state = np.random.get_state()  # noqa: NPY002
            try:
                found = call(n, int(rng.integers(2**32)))
            except REFUSALS:
                raise NoDraws(f"payments needs an rvs, for the pulses: {error}") from error
            finally:  # such a law may well seed NumPy's global generator
                np.random.set_state(state)  # noqa: NPY002
        values = as_reals(found, "the draws of payments") + loc  # a copy, for the pulses
        if values.shape != (n,):
            raise ValueError(f"payments gave draws of shape {values.shape}, not {(n,)}")
        if math.isnan(_largest_size(values)):
            raise ValueError("the draws of payments must not be NaN")
        return values

    return draw


def some_draws(draw: Draw, most: int) -> Floats:
    """From a generator of our own: `most`, or fewer if two calls in a row are slow.

    One slow call may only be a stall of the machine, or a garbage collection.
    """
    rng, size, slow_calls = np.random.Generator(np.random.SFC64(_SEED)), 2, 0
    while True:
        start = perf_counter()
        values = draw(size, rng)
        more = int(PATIENCE * size / max(perf_counter() - start, 1e-9))
        slow_calls = slow_calls + 1 if more < min(2 * size, most) else 0
        if size == most or slow_calls == 2:
            return values
        size = size if slow_calls else min(more, most)


def check_draws(tails: list[Tail], values: Floats) -> None:
    """Refuse a law whose draws a sound one would give with a chance below 1e-15."""
    values, n = np.sort(values), values.size
    for tail in tails:
        sizes = values if tail.sign > 0 else -values[::-1]
        slack = SLACK * (tail.x + abs(values[n // 2]))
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
