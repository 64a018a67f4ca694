"""The checks on what callers pass. Every error names its argument.

Those on the range of beta are in _bindings/betas.pxi.
"""

import math
import numbers
import operator
import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Method: TypeAlias = Literal["auto", "cftp", "rejection"]
Size: TypeAlias = SupportsIndex | Sequence[SupportsIndex]


def as_reals(value: ArrayLike, name: str) -> Floats:
    """`value` as float64, without NumPy's readiness to parse strings or drop parts."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not an array of numbers: {error}") from None
    if array.dtype == np.float64:
        return array
    boxed = array.dtype == object and all(isinstance(x, numbers.Real) for x in array.flat)
    if array.dtype.kind not in "biuf" and not boxed:
        found = type(value).__name__ if array.ndim == 0 else f"dtype {array.dtype}"
        raise TypeError(f"{name} must be a real number or an array of them, not {found}")
    try:
        with np.errstate(over="ignore", under="ignore"):
            return array.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def as_number(value: ArrayLike, name: str) -> float:
    if type(value) is float or (type(value) is int and abs(value) < 1e18):
        return float(value)
    array = as_reals(value, name)
    if array.ndim > 0:
        raise TypeError(f"{name} must be a single number, not an array")
    return float(array)


def as_nonnegative(value: float, name: str) -> float:
    """A single number from 0 up, perhaps infinite."""
    number = as_number(value, name)
    if not number >= 0:
        raise ValueError(f"{name} must not be negative or NaN, but is {number}")
    return number + 0.0


def as_plain(value: ArrayLike, name: str) -> Floats:
    """In C order and aligned, as the kernels read it."""
    array = as_reals(value, name)
    if np.ma.is_masked(value):
        raise ValueError(f"{name} must be finite, with no value NaN or masked")
    return array if array.flags.c_contiguous and array.flags.aligned else array.copy()


def as_finite(value: ArrayLike, name: str) -> Floats:
    if type(value) is float and math.isfinite(value):
        return np.array(value)
    array = as_reals(value, name)
    if np.ma.is_masked(value) or np.count_nonzero(np.isfinite(array)) < array.size:
        raise ValueError(f"{name} must be finite, with no value NaN or masked")
    return array


def does_not_broadcast(
    name: str, shape: tuple[int, ...], other: str, wanted: tuple[int, ...]
) -> ValueError:
    return ValueError(
        f"{name} of shape {shape} does not broadcast to {other}, of shape {wanted}"
    )


def check_broadcast(
    name: str, shape: tuple[int, ...], other: str, wanted: tuple[int, ...]
) -> None:
    pairs = zip(reversed(shape), reversed(wanted), strict=False)
    if len(shape) > len(wanted) or any(own not in (1, length) for own, length in pairs):
        raise does_not_broadcast(name, shape, other, wanted)


def as_shape(size: Size) -> tuple[int, ...]:
    if type(size) is int and size >= 0:  # a short call feels even the lines below
        return (size,)
    lengths: Iterable[Any] = size if np.iterable(size) else [size]
    try:
        shape = tuple(map(operator.index, lengths))
    except TypeError:
        shape = None
    if shape is None or isinstance(size, str | bytes):
        raise TypeError(f"size must be an integer or a tuple of them, not {size!r}")
    if any(length < 0 for length in shape):
        raise ValueError(f"size must not be negative, not {size!r}")
    return shape


def check_agreement(out: Any, size: Size | None, dtype: DTypeLike) -> None:
    try:
        view = memoryview(out)
    except (TypeError, ValueError):
        return  # no buffer at all, which _fill reports
    with view:
        if size is not None and as_shape(size) != view.shape:
            raise ValueError(f"size is {size!r}, but out has shape {view.shape}")
        if dtype == np.float32 and view.itemsize != 4:
            raise TypeError("dtype is float32, but out does not hold float32")


def empty(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    try:
        return np.empty(shape, dtype)
    except ValueError as error:
        raise ValueError(f"size {shape} is too large: {error}") from None


def as_dtype(dtype: DTypeLike) -> np.dtype[Any]:
    try:
        if (parsed := np.dtype(dtype)) in (np.float64, np.float32):
            return parsed
    except (TypeError, ValueError, SyntaxError):
        pass
    raise TypeError(f"dtype must be float64 or float32, not {dtype!r}")


def as_workers(workers: int) -> int:
    """A number of threads. As in SciPy, -1 is every core, -2 all but one, and so on."""
    try:
        count = operator.index(workers)
    except TypeError:
        raise TypeError(f"workers must be an integer, not {workers!r}") from None
    if count == 1:
        return 1
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    if count == 0 or count < -cores:
        raise ValueError(f"workers must be positive, or from -1 to -{cores}, not {count}")
    # A crowd of threads would gain nothing, and would keep Ctrl-C waiting.
    return min(count, 4 * cores) if count > 0 else cores + 1 + count
