"""Quantities, as astropy and pint have them, known by their behaviour alone.

A pure number counts as `float` would have it. Arguments that share a dimension are brought
to one unit, and a plain number beside them is in that unit. Any other unit is refused.
"""

import math
from typing import Any

import numpy as np

BARE = frozenset([float, int, bool, np.float64, np.float32, np.int64])


def bared(value: Any, name: str, unit: Any = None) -> Any:
    """One object's numbers, in `unit` if that is given, and otherwise as pure numbers."""
    if (own := _own_unit(value)) is None:
        return value
    magnitude = getattr(value, "magnitude", value)
    if unit is not None and own == unit:
        return np.asarray(magnitude)
    if hasattr(value, "m_as") and value.dimensionless:  # pint's dB are no multiple
        return np.asarray(value.m_as(""))
    if (factor := _pure(own)) is None and (factor := _pure(own, unit)) is None:
        advice = "a plain number" if unit is None else unit
        raise TypeError(f"{name} has the unit {own}: convert it to {advice}")
    return factor * np.asarray(magnitude, np.float64)


def unit_of(value: Any) -> Any:
    """None for plain and pure numbers. A list has that of its first or last item."""
    if type(value) in BARE or type(value) is np.ndarray or value is None:
        return None
    if isinstance(value, list | tuple):
        return unit_of(value[0]) or unit_of(value[-1]) if value else None
    value = getattr(value, "data", value) if hasattr(type(value), "dims") else value
    if (unit := _own_unit(value)) is None or getattr(value, "dimensionless", None) is True:
        return None
    return unit if _pure(unit) is None else None


def shared_units(*arguments: tuple[str, Any, int]) -> list[Any]:
    """A unit for each (name, value, power): the first quantity's, to that power."""
    units = [unit_of(value) for _, value, _ in arguments]
    held = [(unit, a) for unit, a in zip(units, arguments, strict=True) if unit is not None]
    first, (_, _, power) = held[0]
    shared = [first if own == power else first**-1 for _, _, own in arguments]
    plain = [a[0] for a, unit in zip(arguments, units, strict=True) if unit is None]
    for own, unit, (name, _, _) in zip(units, shared, arguments, strict=True):
        if plain and own is not None and not math.isclose(_pure(own, unit) or 1, 1):
            raise TypeError(f"{plain[0]} needs a unit, as {name} is in {own}, not {unit}")
    return shared


def _own_unit(value: Any) -> Any:
    for attribute in ("unit", "units"):
        if isinstance(value, np.ndarray) or hasattr(type(value), attribute):
            unit = getattr(value, attribute, None)
            if unit is not None and not isinstance(unit, str):
                return unit
    return None


def _pure(unit: Any, over: Any = None) -> float | None:
    """The number that a unit, or a ratio of two, stands for."""
    try:
        one = 1.0 * (unit if over is None else unit / over)
        # Some packages' `float` drops any unit, but none lets metres be added to 1.
        return float(one) if math.isclose(float(one + 1.0), float(one) + 1) else None
    except Exception:  # each package has errors of its own
        return None
