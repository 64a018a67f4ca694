"""Each method by itself, against NumPy's normal."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import vervaat
from bench import baselines, peers
from bench.sweep import ours
from bench.timing import N, Target, Task, in_normals, looping, on_path, rng
from vervaat import _core

out = np.empty(N)


def filling(beta: float | np.ndarray, method: str = "cftp", size: int = N) -> Task:
    return Task(partial(vervaat.sample_into, out[:size], beta, rng, method=method), size)


def perfect() -> Iterator[Target]:
    yield in_normals("cftp, beta = 1", 0.75, filling(1.0))
    for path, limit in [("avx512", 0.45), ("avx2", 1.0)]:
        if path in _core._simd_paths():
            task = Task(partial(ours, "cftp", path, out, 1.0, rng), N)
            yield in_normals(f"cftp, beta = 1, {path}", limit, task)
            task = Task(partial(ours, "cftp", path, out, 0.99, rng), N)
            best = path == vervaat.simd_path()
            yield in_normals(f"cftp, beta = 0.99, {path}", 1.1 if best else None, task)
    for beta in (1e-3, 0.24, 0.49, 0.74):  # costs peak just below each quarter
        yield in_normals(f"cftp, beta = {beta}", 1.25, filling(beta))
    for beta in (1.01, 1.49, 1.99, 10, 64):
        task = filling(beta, size=N if beta < 20 else N // 8)
        yield in_normals(f"cftp, beta = {beta}", 0.75 * (beta + 1), task)
    yield in_normals("cftp, each beta uniform on (0, 2)", 4, filling(rng.uniform(0, 2, N)))
    yield Target(
        "one scalar draw",
        "scalar gammas",
        1.5,
        looping("vervaat.sample(1.0, rng=rng)", 2000),
        looping("rng.standard_gamma(1.0)", 2000),
    )
    yield Target(
        "sample_into on 100",
        "calls for 100 normals",
        3,
        looping("vervaat.sample_into(out, 1.0, rng)", 2000, out=out[:100]),
        looping("rng.standard_normal(out=out)", 2000, out=out[:100]),
    )
    two = Task(partial(vervaat.sample, 1.0, out=out, rng=rng, workers=2), N)
    # Shared cores change speed apart, for seconds at a time: interleaving cannot cancel it.
    yield Target("two workers", "one worker's time", 1 / 1.7, two, filling(1.0), longer=30)
    for beta in (1.0, 100.0):  # "the same speed", to within 5%
        cython = Task(partial(baselines.compiled().cython_fill, out, beta, rng), N)
        name = f"Cython fill, beta = {beta:g}"
        yield Target(name, "sample_into's time", 1.05, cython, filling(beta, "auto"))


def rejection() -> Iterator[Target]:
    for beta in (100, 1e6, 1e12):
        yield in_normals(f"rejection, beta = {beta:g}", 0.35, filling(beta, "rejection"))
    statement = "vervaat.sample_into(out, beta, rng, method='rejection')"
    for beta in (0.1, 1.01, 4):
        task = looping(statement, 5, beta, out=out[:1024])
        yield in_normals(f"building a table, beta = {beta:g}", 2e6, task)
    for low, high, limit in [(64, 70, 300), (64, 1e15, 300)]:
        task = filling(np.geomspace(low, high, 10_000), "rejection", 10_000)
        yield in_normals(f"rejection, each beta from {low} to {high:g}", limit, task)
    for beta in (65, 1e12):
        task = looping("vervaat.sample(beta, rng=rng)", 2000, beta)
        yield in_normals(f"one draw at a new beta near {beta:g}", 300, task)


def rejection_up_to_four(path: str) -> Iterator[Target]:
    def on(task: Task) -> Task:
        def call() -> None:
            with on_path(path):
                task.call()

        return Task(call, task.units)

    def against_default(
        row: str, column: str, limit: float, beta: object, size: int
    ) -> Target:
        """At a fresh beta for each call, if `beta` is None."""
        count, given = (
            int(np.clip(50_000 // size, 1, 1000)),
            "beta" if beta is None else "b",
        )
        tasks = (
            on(
                looping(
                    statement,
                    count,
                    float(column) if beta is None else 1,
                    out=out[:size],
                    b=beta,
                )
            )
            for method in (", method='rejection'", "")
            for statement in [f"vervaat.sample_into(out, {given}, rng{method})"]
        )
        table = "Rejection beside the default" + ", an array of betas" * np.ndim(beta)
        return Target(f"{row}, {path}", "the default's time", limit, *tasks, table, column)

    for beta in (0.05, 0.1, 0.3, 0.6, 0.99, 1, 2.1, 3.9):
        limit = 0.3 if beta >= 0.1 and path.startswith("avx") else None
        target = in_normals(path, limit, on(filling(beta, "rejection")))
        yield target._replace(table="Rejection in bulk", column=f"{beta:g}")
        for size in (1, 10, 100, 1023):
            yield against_default(f"{size:,} a call, fresh", f"{beta:g}", 1.2, None, size)
        yield against_default("1,024 a call, in a loop", f"{beta:g}", 1.2, beta, 1024)
    for low, high in [(0, 0.5), (0, 1), (0, 4), (3, 4), (2, 6)]:
        for size in (10, N // 4):
            limit = 0.6 if low == 3 and size > 10 else 1.2
            betas = rng.uniform(low, high, size)
            yield against_default(f"{size:,} betas", f"{low} to {high}", limit, betas, size)


def against_randompack() -> Iterator[Target]:
    fill = peers.installed().get("randompack normal")
    for path, limit in [("avx512", 0.75), ("avx2", 1.0)]:
        for beta in (4.01, 1e6) if fill and path in _core._simd_paths() else ():
            yield Target(
                f"beta = {beta:g}, {path}",
                "randompack's normals",
                limit,
                Task(partial(ours, "auto", path, out, beta, rng), N),
                Task(partial(fill, out), N),
            )


def targets() -> Iterator[Target]:
    yield from perfect()
    yield from rejection()
    for path in _core._simd_paths():
        yield from rejection_up_to_four(path)
    yield from against_randompack()
