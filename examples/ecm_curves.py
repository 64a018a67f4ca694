"""How many elliptic curves find a prime factor of so many digits.

A curve succeeds if its order has no prime over B2, and at most one over B1. The order acts
like a random integer about 23 times smaller than the factor. The published counts are those
in the README of GMP-ECM.
"""

import math

import numpy as np

import vervaat

# Digits, B1, B2, and the published number of curves.
CASES = [
    (20, 11e3, 1.9e6, 74),
    (30, 25e4, 1.3e8, 453),
    (40, 3e6, 5.7e9, 2541),
    (50, 43e6, 2.4e11, 8266),
]


def expected_curves(digits: int, b1: float, b2: float) -> float:
    def share(size: float) -> float:
        return float(vervaat.semismooth(size / math.log(b1), size / math.log(b2)))

    size = (digits - 0.5) * math.log(10) - 3.134  # the log of that integer
    # The second term is for integers near that size, and not all those up to it.
    return 1 / (share(size) - np.euler_gamma * share(size - math.log(b1)) / size)


def main() -> list[tuple[float, int]]:
    print("digits       B1       B2  computed  GMP-ECM")
    rows = []
    for digits, b1, b2, published in CASES:
        rows.append((expected_curves(digits, b1, b2), published))
        print(f"{digits:6}  {b1:7.1e}  {b2:7.1e}  {rows[-1][0]:8.0f}  {published:7}")
    return rows


if __name__ == "__main__":
    main()
