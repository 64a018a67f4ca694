"""SciPy's distributions, and objects like them, as plain functions.

SciPy itself is imported only once one of its laws has been passed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator

from vervaat._core import _largest_size
from vervaat._payments.summing import Function, from_pdf, from_pmf
from vervaat._reals import Floats, as_finite, as_reals

Draw: TypeAlias = Callable[[int, Generator], Floats]


@dataclass
class Functions:
    above: Function  # P(Q > x), for x > 0
    below: Function  # P(Q < -x)
    at_zero: float  # P(Q <= 0)
    scale: float = 1.0  # where to start looking
    lattice: float | None = None  # if the payments are this plus whole numbers
    has_own_draws: bool = True  # False if SciPy would search the cdf for each
    needs_cdf: bool = False  # True if it has only a pdf, which SciPy must integrate


def is_law(payments: Any) -> bool:
    return hasattr(payments, "ccdf") or (
        hasattr(payments, "rvs") and hasattr(payments, "sf")
    )


def table_of(law: Any) -> tuple[Floats, Floats] | None:
    """The values and their chances, if it was made by ``rv_discrete(values=...)``."""
    if not hasattr(family := _family(law), "xk"):
        return None
    _check_parameters(law)
    possible = family.pk > 0
    values = as_finite(family.xk[possible], "payments") + _parameters(law)[1]
    return values, family.pk[possible] / family.pk.sum()


def draws_of(law: Any) -> Draw:
    def draw(n: int, rng: Generator) -> Floats:
        if hasattr(law, "ccdf"):
            found = law.sample(n, rng=rng)
        elif hasattr(_family(law), "pmf"):
            # SciPy would round after it adds loc.
            found = _unshifted(law, "rvs", size=n, random_state=rng) + _parameters(law)[1]
        else:
            found = law.rvs(size=n, random_state=rng)
        values = as_reals(found, "the draws of payments")
        if values.shape != (n,):
            raise ValueError(f"payments gave draws of shape {values.shape}, not {(n,)}")
        values = values.copy()  # the pulses reorder it
        if math.isnan(_largest_size(values)):
            raise ValueError("the draws of payments must not be NaN")
        return values

    return draw


def functions_of(law: Any) -> Functions:
    if isinstance(law, type):
        raise TypeError(f"payments must be an instance, not the class {law.__name__}")
    if hasattr(law, "ccdf"):
        if any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__):
            return _on_lattice(law.ccdf, law.cdf, 0.0, _single(lambda: law.cdf(0.0)))
        return Functions(law.ccdf, lambda x: law.cdf(-x), _single(lambda: law.cdf(0.0)))
    if (family := _family(law)) is None:
        return Functions(law.sf, lambda x: law.cdf(-x), _single(lambda: law.cdf(0.0)))

    _check_parameters(law)
    functions = (_discrete if hasattr(family, "pmf") else _continuous)(law, family)
    functions.has_own_draws = _has_own(family, "rvs", "ppf")
    return functions


def _continuous(law: Any, family: Any) -> Functions:
    shapes, loc, scale = _parameters(law)
    bare = not _has_own(family, "sf", "cdf")
    found = bare and from_pdf(lambda z: family.pdf(z, *shapes), *family.support(*shapes))

    def tail(name: str) -> Function:
        if _is_overridden(family, name):
            return partial(getattr(law, name))
        standard = found[name == "cdf"] if found else _unchecked(family, name, shapes)
        return lambda x: standard((x - loc) / scale)

    sf, cdf = tail("sf"), tail("cdf")
    at_zero = _single(lambda: cdf(np.zeros(1))[0])
    needs_cdf = bare and not found
    return Functions(sf, lambda x: cdf(-x), at_zero, abs(loc) + scale, needs_cdf=needs_cdf)


def _discrete(law: Any, family: Any) -> Functions:
    from scipy import special, stats

    shapes, loc, _ = _parameters(law)

    def tail(name: str) -> Function:
        if _is_overridden(family, name):
            return partial(_unshifted, law, name)
        return _unchecked(family, name, shapes)

    def zipf_sf(k: Floats) -> Any:
        return special.zeta(*shapes, k.clip(0) + 1) / special.zeta(*shapes)

    sf: Function
    if type(family) is type(stats.zipf):  # it has only a pmf, and too long a tail to sum
        sf, cdf = zipf_sf, tail("cdf")
    elif _has_own(family, "sf", "cdf"):
        sf, cdf = tail("sf"), tail("cdf")
    else:
        sf, cdf = from_pmf(partial(_unshifted, law, "pmf"), *_unshifted(law, "support"))
    return _on_lattice(sf, cdf, loc, _single(lambda: cdf(np.floor([-loc]))[0]))


def _unchecked(family: Any, name: str, shapes: Any) -> Function:
    """The sf or cdf, less the checks of the shapes, which cost more than most formulas."""
    formula, (low, high) = getattr(family, f"_{name}"), family._get_support(*shapes)
    low = low - 1 if hasattr(family, "pmf") else low

    def function(z: Floats) -> Any:
        inside = (z > low) & (z < high)
        count = np.count_nonzero(inside)
        arguments = [np.full(count, shape) for shape in shapes]
        if count == z.size > 0:
            return formula(z, *arguments) + np.zeros(count)  # it may be one number
        values = (z <= low if name == "sf" else z >= high).astype(np.float64)
        if count:
            values[inside] = formula(z[inside], *arguments)
        return values

    return function


def _on_lattice(sf: Function, cdf: Function, loc: float, at_zero: float) -> Functions:
    """Between whole numbers, some of SciPy's discrete laws interpolate."""
    return Functions(
        lambda x: sf(np.floor(x - loc)),
        lambda x: cdf(np.ceil(-x - loc) - 1),
        at_zero,
        abs(loc) + 1,
        loc,
    )


def _family(law: Any) -> Any:
    """The rv_continuous or rv_discrete, or None. Freezing one would reset its state."""
    family = law if hasattr(law, "freeze") else getattr(law, "dist", None)
    return family if hasattr(family, "_parse_args") else None


def _parameters(law: Any) -> tuple[Any, float, float]:
    """The shapes, loc and scale."""
    if hasattr(law, "freeze"):
        return (), 0.0, 1.0
    shapes, loc, scale = law.dist._parse_args(*law.args, **law.kwds)
    return shapes, float(loc), float(scale)


def _unshifted(law: Any, method: str, *first: Any, **options: Any) -> Any:
    """Call a discrete law's method as if loc were 0."""
    if hasattr(law, "freeze"):
        return getattr(law, method)(*first, **options)
    shapes = {name: value for name, value in law.kwds.items() if name != "loc"}
    args = law.args[: law.dist.numargs]
    return getattr(law.dist, method)(*first, *args, **shapes, **options)


def _check_parameters(law: Any) -> None:
    if hasattr(law, "freeze") and law.numargs > 0:
        raise TypeError(f"payments must be frozen, with values for {law.shapes}")
    _single(lambda: np.maximum(*law.support()))
    if not math.isfinite(sum(_parameters(law)[1:])):
        raise ValueError("payments has invalid parameters: loc and scale must be finite")


def _is_overridden(family: Any, name: str) -> bool:
    from scipy import stats

    generic = stats.rv_discrete if hasattr(family, "pmf") else stats.rv_continuous
    return getattr(getattr(family, name), "__func__", None) is not getattr(generic, name)


def _has_own(family: Any, *names: str) -> bool:
    return any(_is_overridden(family, f"{_}{name}") for name in names for _ in ("_", ""))


def _single(find: Callable[[], Any]) -> float:
    """A value that is NaN if the parameters are bad, and an array if any is one."""
    try:
        value = find()
    except (TypeError, ValueError) as error:
        raise ValueError(f"payments has invalid parameters: {error}") from error
    if np.ndim(value) > 0:
        raise ValueError("payments must be a single distribution, with no array parameters")
    if math.isnan(value):
        raise ValueError("payments has invalid parameters: its cdf is NaN")
    return float(value)
