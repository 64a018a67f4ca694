"""Lazy arrays of exact draws, for more than one machine can hold."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from vervaat import _sampling
from vervaat._arguments import Method, Size, as_betas, as_dtype, as_shape, broadcast_betas
from vervaat._extras import needs_extra
from vervaat._rng import Rng, as_bit_generator

with needs_extra("dask"):
    import dask.array as da

__all__ = ["sample"]


def sample(
    beta: ArrayLike,
    size: Size,
    *,
    chunks: Any = "auto",
    rng: Rng = None,
    dtype: DTypeLike = np.float64,
    method: Method = "auto",
) -> da.Array:
    """A Dask array of exact draws from the Vervaat perpetuity.

    Each chunk has a stream of its own, spawned from one seed that is taken from `rng`
    now. So a chunk is the same wherever, and however often, it is computed. Other
    `chunks` give other draws.

    `chunks` is as for ``dask.array.empty``, and the rest as for `vervaat.sample`.

    Examples
    --------
    >>> import vervaat.dask
    >>> y = vervaat.dask.sample(2.0, 1_000_000, chunks=250_000, rng=1)
    >>> print(f"{y.mean().compute():.1f}")
    2.0
    """
    shape, dtype = as_shape(size), as_dtype(dtype)
    _sampling.sample(1.0, 0, method=method)  # fail now, not in a worker
    betas = as_betas(beta, rejection=method == "rejection")
    broadcast_betas(betas, shape, "size")
    try:
        chunks = da.empty(shape, chunks=chunks, dtype=dtype).chunks
    except (TypeError, ValueError, ZeroDivisionError) as error:
        raise ValueError(f"chunks={chunks!r} does not suit size {shape}: {error}") from None

    parameter: Any = betas.item() if betas.size == 1 else _in_chunks(betas, chunks)
    seed = np.random.Generator(as_bit_generator(rng)).bytes(32)
    meta = np.empty((0,) * len(shape), dtype)
    array: da.Array = da.map_blocks(
        _vervaat, parameter, seed, method, dtype=dtype, chunks=chunks, meta=meta
    )
    return array


def _in_chunks(betas: NDArray[Any], chunks: tuple[tuple[int, ...], ...]) -> Any:
    """A copy of `betas`, cut like the result along the axes that it spans."""
    betas = betas.reshape((1,) * (len(chunks) - betas.ndim) + betas.shape).copy()
    own = tuple(c if n != 1 else (1,) for n, c in zip(betas.shape, chunks, strict=True))
    return da.broadcast_to(da.from_array(betas, own), tuple(map(sum, chunks)), chunks)


def _vervaat(beta: Any, seed: bytes, method: Method, block_info: Any = None) -> Any:
    """One chunk. Dask names its tasks after this function."""
    info = block_info[None]
    stream = np.random.SeedSequence(int.from_bytes(seed), spawn_key=info["chunk-location"])
    return _sampling.sample(
        beta, info["chunk-shape"], rng=stream, dtype=info["dtype"], method=method
    )
