"""The default method as users call it: at a fresh beta each time, against a gamma."""

import itertools
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import vervaat
from bench import baselines, peers
from bench.timing import N, Result, Spread, Target, Task, interleave, looping, rng

BETAS = [0.01, 0.5, 1, 2, 4, 4.01, 30, 1e6, 1e15]  # each is the top of a falling run
SIZES = [1, 10, 100, 1000, N]

# For each way of calling: ours, and the gamma's.
CALLS = {
    "sample_into": (
        "vervaat.sample_into(out, beta, rng)",
        "rng.standard_gamma(beta, out=out)",
    ),
    "sample": ("vervaat.sample(beta, size, rng=rng)", "rng.standard_gamma(beta, size)"),
    "sample(out=)": (
        "vervaat.sample(beta, out=out, rng=rng)",
        "rng.standard_gamma(beta, out=out)",
    ),
}


def calling(statement: str, beta: float, size: int | None) -> Task:
    count = int(np.clip(50_000 // (size or 1), 1, 1000))
    return looping(statement, count, beta, size=size, out=np.empty(size or 1))


def at_one_beta() -> Iterator[Target]:
    cases = [("sample_into", size) for size in SIZES]
    cases += [("sample", size) for size in (None, 1, 100, N)] + [("sample(out=)", 1)]
    for (way, size), beta in itertools.product(cases, BETAS):
        limits = (2, 1.25) if (size or 1) <= 100 else (1.6, 0.25)
        ours, gamma = CALLS[way]
        row = f"{way}, {size:,} a call" if size else "sample, a scalar"
        yield Target(
            row,
            "gammas",
            limits[beta > 4],
            calling(ours, beta, size),
            calling(gamma, 2.5, size),
            table="A fresh beta at each call",
            column=f"{beta:g}",
        )


def at_many_betas() -> Iterator[Target]:
    layouts = {
        "a beta for each element": ((N,), (N,)),
        "a beta for each of 4 rows": ((4, N // 4), (4, 1)),
        "a beta for each row of 16": ((N // 16, 16), (N // 16, 1)),
        "a beta for each of 4 columns": ((N // 4, 4), (4,)),
        "10 elements, a beta each": ((10,), (10,)),
    }
    for row, (shape, own) in layouts.items():
        out, shapes = np.empty(shape), rng.uniform(2, 3, own)
        count = 1 if out.size == N else 500
        for low, high in [(0, 1), (0, 4), (3.5, 4), (2, 6), (4, 8), (1e3, 1e6)]:
            betas = rng.permutation(np.linspace(low, high, shapes.size + 2)[1:-1]).reshape(
                own
            )
            limit = (1.6, 0.5) if out.size == N else (2, 1.25)
            yield Target(
                row,
                "gammas",
                limit[low >= 4],
                looping("vervaat.sample_into(out, b, rng)", count, out=out, b=betas),
                looping("rng.standard_gamma(b, out=out)", count, out=out, b=shapes),
                table="An array of betas",
                column=f"{low:g} to {high:g}",
            )


def one_at_a_time() -> Iterator[Target]:
    import numba

    from vervaat.numba import sample

    @numba.njit
    def ours(rng: np.random.Generator, beta: float, step: float, count: int) -> float:
        total = 0.0
        for i in range(count):
            total += sample(beta + i * step, rng)
        return total

    @numba.njit
    def rejected(rng: np.random.Generator, beta: float, step: float, count: int) -> float:
        total = 0.0
        for i in range(count):
            total += sample(beta + i * step, rng, "rejection")
        return total

    @numba.njit
    def gammas(rng: np.random.Generator, shape: float, step: float, count: int) -> float:
        total = 0.0
        for i in range(count):
            total += rng.standard_gamma(shape + i * step)
        return total

    limits = [None, 3, None, 2, 2]
    for row, loop, own in [
        ("Numba", ours, limits),
        ("Cython", baselines.compiled().cython_singly, limits),
        ("Numba, rejection", rejected, [None, 3, 4, 2, 2]),
    ]:
        for beta, limit in zip([0.3, 1.0, 3.9, 4.3, 900.0], own, strict=True):
            step = 0.0 if beta == 1 else 1e-9
            yield Target(
                row,
                "Numba's gammas",
                limit,
                Task(partial(loop, rng, beta, step, 10**5), 10**5),
                Task(partial(gammas, rng, 2.5, step, 10**5), 10**5),
                table="One draw at a time, compiled",
                column=f"{beta:g}",
            )


def against_peers() -> Iterator[Target]:
    out = np.empty(N)
    for name, fill in peers.installed().items():
        for column, beta in [("1", 1.0), ("30", 30.0)]:
            yield Target(
                name,
                "the peer's time",
                None,
                Task(partial(vervaat.sample_into, out, beta, rng), N),
                Task(partial(fill, out, 2.5, rng), N),
                table="Against faster generators",
                column=column,
            )


def targets() -> Iterator[Target]:
    return itertools.chain(at_one_beta(), at_many_betas(), one_at_a_time(), against_peers())


def cliffs(rounds: int) -> Iterator[Result]:
    """The most that any call costs, over the cost of a larger one."""
    powers = 2 ** np.arange(6, 21)
    sizes = np.unique(
        [*range(1, 18), 24, 25, 31, 32, 33, *powers, *(powers - 1), *(powers + 1)]
    )
    for beta in (0.3, 1, 4, 4.01, 200):
        tasks = [calling(CALLS["sample_into"][0], beta, int(size)) for size in sizes]
        times = interleave(tasks, rounds)
        ratios = np.median(times[:, :, None] / times[:, None, :], axis=0)
        small, large = np.unravel_index(np.triu(ratios, 1).argmax(), ratios.shape)
        name = f"worst cliff at beta = {beta:g}: sizes {sizes[small]} and {sizes[large]}"
        yield Result(
            name,
            "the larger call's time",
            1.5,
            Spread.of(times[:, small] / times[:, large]),
        )


def set_up(rounds: int) -> Result:
    code = """if True:
        import time, numpy, vervaat
        rng, start = numpy.random.default_rng(1), time.perf_counter()
        vervaat.sample([0.3, 4.5], (5000, 2), rng=rng)
        print(1e3 * (time.perf_counter() - start))
    """
    times = [
        float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(rounds)
    ]
    return Result("the first 10,000 draws of a process", "ms", 5, Spread.of(times))
