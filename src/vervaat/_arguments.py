"""The checks on what callers pass. Every error names its argument."""

import numbers
import operator
import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

MAX_BETA = 1e15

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


def as_betas(beta: ArrayLike, *, positive: bool = False, rejection: bool = False) -> Floats:
    """Valid betas: from 0 up, unless they must be `positive` or suit `rejection`."""
    betas = as_reals(beta, "beta")
    lowest = 5e-324 if positive else 0.0
    # In runs, so that a huge array takes little memory and lets Ctrl-C in.
    flags: Any = ["external_loop", "buffered", "zerosize_ok"]
    runs: Any = np.nditer(betas, flags, buffersize=min(betas.size, 1 << 15))
    for run in runs:
        valid = (run >= lowest) & (run <= MAX_BETA)
        if not valid.all():
            bounds = f"0 {'<' if positive else '<='} beta <= 1e15"
            raise ValueError(f"beta must satisfy {bounds}, not {run[~valid][0]}")
        if rejection and run.min() < 1:
            raise ValueError(
                f'method="rejection" needs beta >= 1, not {run.min()}: use method="cftp"'
            )
    return betas


def as_one_beta(beta: float) -> float:
    """A single positive beta."""
    betas = as_betas(beta, positive=True)
    if betas.ndim > 0:
        raise TypeError("beta must be a single number, not an array")
    return float(betas)


def broadcast_betas(betas: Floats, shape: tuple[int, ...], name: str) -> Floats:
    """A view of `betas` in the shape of the argument called `name`."""
    try:
        return np.broadcast_to(betas, shape)
    except ValueError:
        raise ValueError(
            f"beta of shape {betas.shape} does not broadcast to {name}, of shape {shape}"
        ) from None


def as_shape(size: Size) -> tuple[int, ...]:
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
