from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Buffer

from vervaat._arguments import Floats, Method
from vervaat._rng import Rng

__all__ = ["sample_into", "simd_path"]

_Path: TypeAlias = Literal["avx512", "avx2", "neon", "scalar"]
_Buffer: TypeAlias = Buffer | NDArray[Any]

_BLOCK: int
_FUNCTIONS: tuple[str, ...]
_MAX_BETA: float
_METHODS: dict[str, int]
_STATUS: dict[str, int]

def sample_into(
    buffer: _Buffer, beta: ArrayLike, rng: Rng = None, *, method: Method = "auto"
) -> None: ...
def simd_path() -> _Path: ...
def _fill(
    buffer: _Buffer,
    name: str,
    beta: ArrayLike,
    rng: Rng,
    method: Method,
    workers: int,
    skip: int = 0,
) -> None: ...
def _sample_briefly(
    beta: object, size: object, rng: Rng, out: object, method: Method
) -> Any: ...
def _as_betas(
    beta: ArrayLike, method: Method = "auto", *, positive: bool = False
) -> Floats: ...
def _as_one_beta(beta: float, *, positive: bool = False) -> float: ...
def _fill_with_payments(
    out: Floats, beta: float, more: Callable[[], Floats], rng: Rng
) -> None: ...
def _carry_forward(values: Floats, factors: Floats, before: float) -> None: ...
def _make_ufunc(name: str, doc: str) -> np.ufunc: ...
def _evaluate_one(function: int, x: object, beta: object) -> np.float64 | None: ...
def _evaluate_runs(function: int, runs: Iterable[Any]) -> None: ...
def _simd_paths() -> list[_Path]: ...
def _use_simd_path(name: str) -> None: ...
