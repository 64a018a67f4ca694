"""Interleaved timing, so that a machine's changing speed falls on all sides alike."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from vervaat import _core

N = 2**20


class Task(NamedTuple):
    """A call that does `units` of work: draws, values or calls."""

    call: Callable[[], object]
    units: float = 1


class Spread(NamedTuple):
    median: float
    low: float  # the quartiles
    high: float

    @classmethod
    def of(cls, values: Sequence[float] | np.ndarray) -> "Spread":
        return cls(*np.quantile(values, [0.5, 0.25, 0.75]).tolist())


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def interleave(tasks: Sequence[Task], rounds: int) -> np.ndarray:
    """Nanoseconds a unit: a row for each round, after one to warm up."""
    times = [
        [1e9 * seconds(call) / units for call, units in tasks] for _ in range(rounds + 1)
    ]
    return np.array(times[1:])


def normals(rng: np.random.Generator) -> Task:
    """The yardstick."""
    out = np.empty(N)
    return Task(lambda: rng.standard_normal(out=out), N)


@contextmanager
def on_path(name: str) -> Iterator[None]:
    before = _core.simd_path()
    _core._use_simd_path(name)
    try:
        yield
    finally:
        _core._use_simd_path(before)
