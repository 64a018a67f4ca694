"""Drawing inside a Numba function. Needs the extra vervaat[numba]."""

import numba
import numpy as np

from vervaat.numba import sample


@numba.njit
def first_passage(rng: np.random.Generator, beta: float, level: float) -> int:
    """How many draws it takes for their sum to pass `level`."""
    total, count = 0.0, 0
    while total <= level:
        total += sample(beta, rng)
        count += 1
    return count


if __name__ == "__main__":
    print(first_passage(np.random.default_rng(1), 1.0, 1000.0))
