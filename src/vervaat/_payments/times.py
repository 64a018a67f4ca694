"""The gaps between times. They are subtracted as they are given, and rounded only then."""

import itertools
import math
from fractions import Fraction
from typing import Any

import numpy as np

from vervaat._core import _gaps_between
from vervaat._reals import Floats, Reals, as_array, as_finite, as_plain, unwrapped


def gaps_of(times: Reals, decay: float) -> tuple[Floats, list[int]]:
    """In units of the decay, with an endless one first; and where the past is forgotten."""
    given = unwrapped(times, "times")
    try:
        array = as_array(given, "times")
    except TypeError:
        if not _are_dates(np.asarray(given)):
            raise
        raise TypeError(
            "times must be numbers, not dates or durations. To lose nothing, pass whole "
            'nanoseconds, np.array(times, "M8[ns]").astype("int64") or "m8[ns]" for '
            "durations, with rate and decay for each nanosecond"
        ) from None
    if array.ndim != 1:
        raise ValueError(f"times must be one-dimensional, not of shape {array.shape}")

    kind = array.dtype.kind
    mixed = kind == "f" and isinstance(given, list | tuple) and array.size > 0
    if (
        mixed and max(-array.item(0), array.item(-1)) >= 2**53
    ):  # NumPy may have rounded ints
        array, kind = np.array(given, object), "O"
    if kind == "b" or (kind == "f" and array.itemsize <= 8):
        return _gaps_between(as_plain(array, "times"), decay, False)

    steps = np.zeros(array.size)
    if kind in "iu":  # a gap may overflow a signed type
        steps[1:] = np.diff(array.astype(np.uint64))
        steps[1:][array[1:] < array[:-1]] = -1
    else:
        as_finite(array, "times")
        steps[1:] = [_difference(*pair) for pair in itertools.pairwise(map(_exact, array))]
    return _gaps_between(steps, decay, True)


def _are_dates(array: Any) -> bool:
    first = array.flat[0] if array.size else None
    return array.dtype.kind in "mM" or hasattr(first, "year") or hasattr(first, "days")


def _exact(time: Any) -> Fraction:
    exact = hasattr(time, "as_integer_ratio")
    return Fraction(*time.as_integer_ratio()) if exact else Fraction(int(time))


def _difference(earlier: Fraction, later: Fraction) -> float:
    gap = later - earlier
    return -1.0 if gap < 0 else float(gap) if gap < 2**1023 else math.inf
