"""The cost of a draw against beta, for every contender."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

import vervaat
from bench import baselines, peers
from bench.peers import Fill
from bench.timing import N, Spread, Task, interleave, normals, on_path, seconds
from vervaat import _core

BETAS = [1e-3, 1e-2, 0.1, 0.3, 0.7, 1, 2, 3, 4, 4.01, 10, 30, 100, 1e3, 1e4, 1e6, 1e9, 1e12]


class Contender(NamedTuple):
    name: str
    fill: Fill
    lowest: float = 0  # the betas at which it works, and finishes in time
    highest: float = np.inf
    fewest: int = 16  # draws a call, for its overhead not to count


class Cost(NamedTuple):
    contender: str
    beta: float
    draws: int
    nanoseconds: Spread
    normals: Spread


def ours(
    method: str, path: str, out: np.ndarray, beta: float, rng: np.random.Generator
) -> None:
    with on_path(path):
        vervaat.sample_into(out, beta, rng, method=method)


def rivals() -> list[Contender]:
    compiled = baselines.compiled()
    return [
        Contender("the paper, unsplit", compiled.unsplit, highest=3),
        Contender("Devroye-Fawzi", compiled.devroye_fawzi, 1, 1),
        Contender("multishift (reconstructed)", compiled.multishift, highest=100),
        Contender("Devroye 2001", compiled.devroye_2001, highest=100),
        Contender(
            "truncated series (approximate)", baselines.truncated_series, 0, 100, 8192
        ),
        Contender(
            "SciPy inverse polynomial (approximate)", baselines.inverse_polynomial, 1, 1e6
        ),
    ]


def contenders() -> list[Contender]:
    paths = _core._simd_paths()
    return [
        *(Contender(f"default, {p}", partial(ours, "auto", p)) for p in paths),
        Contender("cftp", partial(ours, "cftp", paths[0]), highest=1e4),
        Contender("rejection", partial(ours, "rejection", paths[0])),
        *rivals(),
        Contender("NumPy uniform", lambda out, _, rng: rng.random(out=out)),
        Contender("NumPy gamma", lambda out, beta, rng: rng.standard_gamma(beta, out=out)),
        *(Contender(name, fill) for name, fill in peers.installed().items()),
    ]


def sized(contender: Contender, beta: float, rng: np.random.Generator) -> Task:
    """2^20 draws, or as many as take 25 to 50 ms."""
    out, fill, size = np.empty(N), contender.fill, contender.fewest
    fill(out[:2], beta, rng)  # any set-up for this beta
    while size < N and seconds(partial(fill, out[:size], beta, rng)) < 0.025:
        size *= 2
    part = out[:size]
    return Task(lambda: fill(part, beta, rng), part.size)


def sweep(rounds: int, betas: list[float] = BETAS) -> Iterator[Cost]:
    rng = np.random.default_rng(1)
    for beta in betas:
        field = [one for one in contenders() if one.lowest <= beta <= one.highest]
        tasks = [sized(one, beta, rng) for one in field] + [normals(rng)]
        times = interleave(tasks, rounds)
        names = [one.name for one in field] + ["NumPy normal"]
        for name, task, column in zip(names, tasks, times.T, strict=True):
            yield Cost(
                name,
                beta,
                int(task.units),
                Spread.of(column),
                Spread.of(column / times[:, -1]),
            )
