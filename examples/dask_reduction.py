"""Ten billion draws, reduced in bounded memory. Needs the extra vervaat[dask].

Each thread holds one chunk of 32 MB at a time. To use a cluster instead, create a
`distributed.Client` first: the result is the same.
"""

import dask
import numpy as np

import vervaat.dask


def main(size: int = 10**10, chunk: int = 4_000_000) -> tuple[float, int, float]:
    y = vervaat.dask.sample(1.0, size, chunks=chunk, rng=1)
    mean, beyond, largest = dask.compute(y.mean(), np.count_nonzero(y > 6), y.max())
    print(f"mean of {size:.0e} draws: {mean:.6f} (exactly 1)")
    print(f"draws above 6: {beyond} (expected {size * vervaat.sf(6):.0f})")
    print(f"largest: {largest:.3f} (exceeded once in so many: {vervaat.isf(1 / size):.3f})")
    return mean, beyond, largest


if __name__ == "__main__":
    main()
