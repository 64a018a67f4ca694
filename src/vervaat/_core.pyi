from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike, NDArray
from typing_extensions import Buffer

from vervaat._arguments import Method
from vervaat._rng import Rng

__all__ = ["sample_into", "simd_path"]

_Path: TypeAlias = Literal["avx512", "avx2", "neon", "scalar"]
_Buffer: TypeAlias = Buffer | NDArray[Any]

def sample_into(
    buffer: _Buffer, beta: ArrayLike, rng: Rng = None, *, method: Method = "auto"
) -> None: ...
def simd_path() -> _Path: ...
def _fill(
    buffer: _Buffer, name: str, beta: ArrayLike, rng: Rng, method: Method, workers: int
) -> None: ...
def _draw(beta: float, rng: Rng, method: Method) -> float: ...
def _simd_paths() -> list[_Path]: ...
def _use_simd_path(name: str) -> None: ...
