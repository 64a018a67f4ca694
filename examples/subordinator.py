"""Exact paths of the Dickman subordinator, on a grid of times.

It is the Levy process with jump intensity dx / x on (0, 1). Its increment over a time
step h is a Vervaat perpetuity with beta = h.
"""

import numpy as np

import vervaat


def paths(times: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """One path a row. The times must increase, but need not be evenly spaced."""
    steps = np.diff(times, prepend=0)
    return vervaat.sample(steps, (count, steps.size), rng=rng).cumsum(axis=1)


def main() -> tuple[np.ndarray, np.ndarray]:
    times = np.linspace(0, 2, 201)[1:]
    values = paths(times, 20_000, np.random.default_rng(1))
    print("time  first path  P(below 1)  exactly")
    for t, column in zip(times[24::25], values.T[24::25], strict=True):
        share, exact = np.mean(column < 1), vervaat.cdf(1, t)
        print(f"{t:4.2f}  {column[0]:10.4f}  {share:10.4f}  {exact:7.4f}")
    return times, values


if __name__ == "__main__":
    main()
