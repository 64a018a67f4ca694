"""Generators that are faster than NumPy's, where they are installed."""

import contextlib
from collections.abc import Callable

import numpy as np

Fill = Callable[[np.ndarray, float, np.random.Generator], object]


def installed() -> dict[str, Fill]:
    """Each draws from a generator of its own. mkl-random has no `out`, so it allocates."""
    fills: dict[str, Fill] = {}
    with contextlib.suppress(ImportError):
        import randompack

        pack = randompack.Rng()
        fills["randompack normal"] = lambda out, *_: pack.normal(out=out)
        fills["randompack gamma"] = lambda out, shape, _: pack.gamma(shape=shape, out=out)
    with contextlib.suppress(ImportError):
        import mkl_random

        mkl = mkl_random.MKLRandomState(1, brng="SFMT19937")
        fills["mkl-random normal"] = lambda out, *_: mkl.standard_normal(out.size)
        fills["mkl-random gamma"] = lambda out, shape, _: mkl.standard_gamma(
            shape, out.size
        )
    return fills
