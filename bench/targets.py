"""The speed targets, each a ratio of two things that are timed turn about."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from timeit import Timer
from typing import NamedTuple

import numpy as np
from scipy import stats

import vervaat
from bench import baselines
from bench.sweep import ours
from bench.timing import N, Spread, Task, interleave, normals
from vervaat import _core


class Target(NamedTuple):
    name: str
    unit: str
    limit: float
    subject: Task
    yardstick: Task
    longer: int = 1  # a factor on the number of rounds


class Result(NamedTuple):
    name: str
    unit: str
    limit: float  # an upper one
    measured: Spread

    @property
    def met(self) -> bool:
        return self.measured.median <= self.limit


rng = np.random.default_rng(1)
out = np.empty(N)
fresh = (1 + 1e-9 * i for i in itertools.count(1))  # factors that make a beta new


def in_normals(
    name: str, limit: float, call: Callable[[], object], units: float = N
) -> Target:
    return Target(name, "normals", limit, Task(call, units), normals(rng))


def filling(beta: float | np.ndarray, method: str = "auto") -> Callable[[], object]:
    return lambda: vervaat.sample_into(out, beta, rng, method=method)


def repeated(statement: str) -> Task:
    names = {"vervaat": vervaat, "rng": rng, "small": out[:100], "fresh": fresh}
    return Task(partial(Timer(statement, globals=names).timeit, 2000), 2000)


def perfect() -> Iterator[Target]:
    yield in_normals("cftp, beta = 1", 0.75, filling(1.0))
    if "avx2" in _core._simd_paths():
        yield in_normals(
            "cftp, beta = 1, AVX2", 1.5, partial(ours, "cftp", "avx2", out, 1.0, rng)
        )
    for beta in (1e-3, 0.24, 0.49, 0.74, 0.99):  # costs peak just below each quarter
        yield in_normals(f"cftp, beta = {beta}", 1.25, filling(beta))
    for beta in (1.01, 1.49, 1.99, 10, 64):
        size = N if beta < 20 else N // 8
        call = partial(vervaat.sample_into, out[:size], beta, rng)
        yield in_normals(f"cftp, beta = {beta}", 0.75 * (beta + 1), call, size)
    yield in_normals("cftp, each beta uniform on (0, 2)", 4, filling(rng.uniform(0, 2, N)))
    yield Target(
        "one scalar draw", "scalar gammas", 1.5,
        repeated("vervaat.sample(1.0, rng=rng)"), repeated("rng.standard_gamma(1.0)"),
    )  # fmt: skip
    ours_100 = repeated("vervaat.sample_into(small, 1.0, rng)")
    normals_100 = repeated("rng.standard_normal(out=small)")
    yield Target("sample_into on 100", "calls for 100 normals", 3, ours_100, normals_100)
    two = Task(partial(vervaat.sample, 1.0, out=out, rng=rng, workers=2))
    # Shared cores change speed apart, for seconds at a time: interleaving cannot cancel it.
    yield Target("two workers", "one worker's time", 1 / 1.7, two, Task(filling(1.0)), 30)
    for beta in (1.0, 100.0):  # "the same speed", to within 5%
        cython = Task(partial(baselines.compiled().cython_fill, out, beta, rng))
        yield Target(
            f"Cython fill, beta = {beta:g}",
            "sample_into's time",
            1.05,
            cython,
            Task(filling(beta)),
        )


def at_new_beta(call: Callable[[float], object], beta: float) -> Callable[[], object]:
    return lambda: call(beta * next(fresh))


def rejection() -> Iterator[Target]:
    for beta in (1, 2.5, 100, 1e6, 1e12):
        yield in_normals(f"rejection, beta = {beta:g}", 0.35, filling(beta, "rejection"))
    with_table = partial(vervaat.sample_into, out[:1024], rng=rng, method="rejection")
    for beta in (1, 12, 100, 1e12):  # 12 is the slowest
        yield in_normals(
            f"building a table, beta = {beta:g}", 2e6, at_new_beta(with_table, beta), 1
        )
    for low, high in ((64, 70), (64, 1e15)):
        betas = np.geomspace(low + 0.1, high, 10_000)
        call = partial(vervaat.sample_into, out[: betas.size], betas, rng)
        yield in_normals(
            f"rejection, each beta from {low} to {high:g}", 300, call, betas.size
        )
    for beta in (65, 1e12):
        call = repeated(f"vervaat.sample(next(fresh) * {beta}, rng=rng)")
        yield in_normals(f"one draw at a new beta near {beta:g}", 300, *call)


def density() -> Iterator[Target]:
    n = 10**6
    for beta in (0.3, 1, 2.5, 100, 1e6):
        x, q = vervaat.sample(beta, n, rng=rng), rng.random(n)
        for name, theirs, points in [
            ("pdf", "cdf", x),
            ("cdf", "cdf", x),
            ("ppf", "ppf", q),
        ]:
            subject = Task(partial(getattr(vervaat, name), points, beta))
            yardstick = Task(partial(getattr(stats.gamma, theirs), points, beta))
            yield Target(
                f"{name}, beta = {beta:g}", f"gamma.{theirs}'s time", 1, subject, yardstick
            )
    u = rng.uniform(0, 20, n)
    yield in_normals("dickman_rho on (0, 20)", 4.5, partial(vervaat.dickman_rho, u), n)
    # ppf fits both sets of panels. The limit is 20 ms, at 9.6 ns a normal.
    for beta in (0.1, 0.5, 12, 1e6):
        first = at_new_beta(partial(vervaat.ppf, 0.9), beta)
        yield in_normals(f"first ppf call, beta = {beta:g}", 20e6 / 9.6, first, 1)


def speed(rounds: int) -> Iterator[Result]:
    for group, turns in [
        (perfect, 3 * rounds),
        (rejection, 3 * rounds),
        (density, rounds // 2 + 1),
    ]:
        for name, unit, limit, *tasks, longer in group():
            subject, yardstick = interleave(tasks, turns * longer).T
            yield Result(name, unit, limit, Spread.of(subject / yardstick))
