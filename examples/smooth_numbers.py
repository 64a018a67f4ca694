"""Counts of smooth numbers, against Dickman's rho.

The share of the integers up to N with no prime factor above N^(1/u) tends to rho(u).
It gets there slowly: the next term is (1 - gamma) rho(u - 1) / ln N.
"""

import math

import numpy as np

import vervaat


def smooth_share(n: int, bound: float) -> float:
    """Build the smooth numbers, from one prime at a time."""
    limit = int(bound)
    is_prime = np.arange(limit + 1) >= 2
    for p in range(2, math.isqrt(limit) + 1):
        is_prime[p * p :: p] = False

    numbers, finished = np.array([1]), 0
    for p in np.flatnonzero(is_prime):
        open_ended = numbers <= n // p  # the rest can take no further factor
        finished += np.count_nonzero(~open_ended)
        powers = [numbers[open_ended]]
        while powers[-1].size > 0:
            powers.append(powers[-1][powers[-1] <= n // p] * p)
        numbers = np.concatenate(powers)
    return (finished + numbers.size) / n


def main(n: int = 10**8) -> np.ndarray:
    u = np.array([1.5, 2, 2.5, 3, 3.5])
    counted = [smooth_share(n, n ** (1 / one)) for one in u]
    rho = vervaat.dickman_rho(u)
    refined = rho + (1 - np.euler_gamma) * vervaat.dickman_rho(u - 1) / math.log(n)
    rows = np.column_stack([u, counted, rho, refined])
    print(f"N = {n:.0e}\n  u   counted       rho  two terms")
    for row in rows:
        print("{:3.1f}  {:8.5f}  {:8.5f}  {:9.5f}".format(*row))
    return rows


if __name__ == "__main__":
    main()
