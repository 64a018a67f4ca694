"""SciPy's distributions as payments: their draws, P(Q > x) and P(Q < -x).

SciPy itself is imported only once one of its laws has been passed.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from vervaat._arguments import Floats, as_finite

Draw = Callable[[int, Generator], Floats]
Tail = Callable[[Floats], Floats]

LONGEST_SUM = 1e7  # terms of a pmf


def of_newer(law: Any) -> tuple[Draw, Tail, Tail]:
    if isinstance(law, type):
        raise TypeError(f"payments must be an instance, not the class {law.__name__}")
    _check_parameters(law)

    def draw(n: int, rng: Generator) -> Any:
        return law.sample(n, rng=rng)

    if any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__):
        return draw, *_on_lattice(law.ccdf, law.cdf, 0)
    return draw, law.ccdf, lambda x: law.cdf(-x)


def frozen(law: Any) -> Any:
    if hasattr(law, "freeze"):
        if law.numargs > 0:
            raise TypeError(f"payments must be frozen, with values for {law.shapes}")
        law = law.freeze()
    _check_parameters(law)
    return law


def table_of(law: Any) -> tuple[Floats, Floats] | None:
    """The values and their chances, if it was made by ``rv_discrete(values=...)``."""
    if not hasattr(getattr(law, "dist", None), "xk"):
        return None
    possible = law.dist.pk > 0
    return as_finite(law.dist.xk[possible] + _loc(law), "payments"), law.dist.pk[possible]


def of_frozen(law: Any) -> tuple[Draw, Tail, Tail]:
    if not hasattr(getattr(law, "dist", None), "pmf"):
        sf = partial(_continuous_sf, law)
        return lambda n, rng: law.rvs(size=n, random_state=rng), sf, lambda x: law.cdf(-x)

    # SciPy rounds a discrete law's draws after it adds loc, so that is added here.
    family, loc, args = law.dist, _loc(law), law.args[: law.dist.numargs]
    kwds = {name: value for name, value in law.kwds.items() if name != "loc"}
    sf = partial(_discrete_sf, family, args, kwds)
    return (
        lambda n, rng: family.rvs(*args, size=n, random_state=rng, **kwds) + loc,
        *_on_lattice(sf, lambda k: family.cdf(k, *args, **kwds), loc),
    )


def _loc(law: Any) -> float:
    return float((*law.args[law.dist.numargs :], law.kwds.get("loc", 0))[0])


def _check_parameters(law: Any) -> None:
    try:
        with np.errstate(all="ignore"):
            probability = law.cdf(0.0)
    except (TypeError, ValueError) as error:
        raise ValueError(f"payments has invalid parameters: {error}") from error
    if np.ndim(probability) > 0:
        raise ValueError("payments must be a single distribution, with no array parameters")
    if np.isnan(probability):
        raise ValueError("payments has invalid parameters: its cdf is NaN")


def _on_lattice(sf: Tail, cdf: Tail, loc: float) -> tuple[Tail, Tail]:
    """Between whole numbers, some of SciPy's discrete laws interpolate."""
    return lambda x: sf(np.floor(x - loc)), lambda x: cdf(np.ceil(-x - loc) - 1)


def _discrete_sf(family: Any, args: Any, kwds: Any, k: Floats) -> Any:
    """Some laws have only a pmf, which SciPy sums up to k however far that is."""
    from scipy import special, stats

    kind, generic = type(family), stats.rv_discrete
    if kind is type(stats.zipf):
        a = args[0] if args else kwds["a"]
        return special.zeta(a, np.maximum(k, 0) + 1) / special.zeta(a)
    summed = kind._sf is generic._sf and kind._cdf is generic._cdf
    if summed and min(k.max(), family.support(*args, **kwds)[1]) > LONGEST_SUM:
        raise ValueError("payments has no sf of its own, and too long a tail to sum")
    return family.sf(k, *args, **kwds)


def _continuous_sf(law: Any, x: Floats) -> Floats:
    """Where an sf is 1 less an integral, it stalls at that integral's error."""
    sf = np.array(law.sf(x), np.float64)
    small = np.flatnonzero((sf > 1e-15) & (sf < 1e-6))
    if small.size == 0 or not hasattr(law, "dist"):
        return sf

    from scipy import integrate, stats

    if type(law.dist)._sf is stats.rv_continuous._sf and law.support()[1] == math.inf:
        for i in small[x[small] * law.pdf(x[small]) < 1e-3 * sf[small]]:
            sf[i] = integrate.quad(lambda y, x: x * law.pdf(x * y), 1, math.inf, (x[i],))[0]
    return sf
