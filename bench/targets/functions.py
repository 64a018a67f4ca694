"""The distribution functions, against SciPy's for the gamma law."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special, stats

import vervaat
from bench.timing import Target, Task, in_normals, looping, rng


def one_value() -> Iterator[Target]:
    names = ["logpdf", "cdf", "sf", "ppf"]
    for module, name, new in itertools.product(
        [vervaat.special, vervaat], names, [False, True]
    ):
        for beta in (0.3, 2.5, 9, 100, 1e6):
            x = 0.8 + beta + beta**0.5
            argument = "beta" if new else "fixed"
            given = {"x": 0.9 if name == "ppf" else x, "fixed": float(beta)}
            yield Target(
                f"{module.__name__}.{name}, {'new' if new else 'same'} beta",
                "gammaincs",
                15 if new else 2,
                looping(f"f(x, {argument})", 1000, beta, f=getattr(module, name), **given),
                looping(
                    f"f({argument}, x)", 1000, beta, f=special.gammainc, **given | {"x": x}
                ),
                table="One Python float",
                column=f"{beta:g}",
            )
    for f in (vervaat.special.dickman_rho, vervaat.dickman_rho):
        yield Target(
            f"dickman_rho(3.3), {type(f).__name__}",
            "gammaincs",
            2,
            looping("f(3.3)", 1000, f=f),
            looping("f(2.5, 3.3)", 1000, f=special.gammainc),
        )


def number_theory() -> Iterator[Target]:
    gammainc = looping("f(2.5, 3.3)", 1000, f=special.gammainc)
    for module, u in itertools.product([vervaat.special, vervaat], [3.3, 12.0, 20.0]):
        calls = [("buchstab_omega", (u,), 2)]
        calls += [
            ("semismooth", (u, v, k), limit)
            for k, limit in [(1, 10), (2, 300), (3, None)]
            for v in (1.0, 2.5)
        ]
        for name, arguments, limit in calls:
            yield Target(
                f"{module.__name__}.{name}(u{''.join(f', {a:g}' for a in arguments[1:])})",
                "gammaincs",
                limit,
                looping("f(*arguments)", 200, f=getattr(module, name), arguments=arguments),
                gammainc,
                table="Number theory",
                column=f"{u:g}",
            )


def a_beta_for_each_point() -> Iterator[Target]:
    n = 20_000
    spans = [
        (0.01, 1, 25),
        (1, 12, 25),
        (8, 12, 25),
        (12, 20, 10),
        (12, 1e3, 10),
        (1e3, 1e6, 3),
        (1e6, 1e15, 3),
    ]
    for name, (low, high, limit) in itertools.product(["logpdf", "cdf"], spans):
        beta = np.exp(rng.uniform(np.log(low), np.log(high), n))
        x = vervaat.sample(beta, rng=rng)
        yield Target(
            name,
            "gammaincs",
            limit,
            Task(partial(getattr(vervaat.special, name), x, beta), n),
            Task(partial(special.gammainc, beta, x), n),
            table="A beta for each point",
            column=f"{low:g} to {high:g}",
            longer=3,
        )


def large_arrays() -> Iterator[Target]:
    n = 10**6
    for beta in (0.3, 1, 2.5, 100, 1e6):
        x, q = vervaat.sample(beta, n, rng=rng), rng.random(n)
        for name, theirs, points in [
            ("pdf", "cdf", x),
            ("cdf", "cdf", x),
            ("ppf", "ppf", q),
        ]:
            yield Target(
                f"{name}, against gamma.{theirs}",
                "scipy.stats's time",
                1,
                Task(partial(getattr(vervaat, name), points, beta), n),
                Task(partial(getattr(stats.gamma, theirs), points, beta), n),
                table="A million points at one beta",
                column=f"{beta:g}",
            )
    u = rng.uniform(0, 20, n)
    yield in_normals(
        "dickman_rho on (0, 20)", 3.5, Task(partial(vervaat.dickman_rho, u), n)
    )
    for beta in (0.1, 0.5, 12, 1e6):  # the limit is 20 ms, at 9.6 ns a normal
        first = looping("vervaat.ppf(0.9, beta)", 100, beta)
        yield in_normals(f"first ppf call, beta = {beta:g}", 20e6 / 9.6, first)


def grids() -> Iterator[Target]:
    """1,000 x by many betas, with beta along the last axis, against along the first."""
    x = np.linspace(0.01, 12, 1000)
    for name, f in [
        ("special.cdf", vervaat.special.cdf),
        ("stats.vervaat.cdf", vervaat.stats.vervaat.cdf),
        ("vervaat.cdf", vervaat.cdf),
    ]:
        for count in (16, 64, 100, 256, 1000):
            beta = np.linspace(0.5, 8, count)
            yield Target(
                f"{name}, {count} betas along the last axis",
                "the time along the first",
                3 if count <= 256 else None,
                Task(partial(f, x[:, None], beta)),
                Task(partial(f, x, beta[:, None])),
            )


def targets() -> Iterator[Target]:
    return itertools.chain(
        one_value(), number_theory(), a_beta_for_each_point(), large_arrays(), grids()
    )
