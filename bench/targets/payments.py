"""Random payments, against the truncated series and NumPy's normal."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

import vervaat
from bench.baselines import truncated_series
from bench.timing import Target, Task, in_normals, looping, rng

SIZE = 2**17
LOGNORMAL = stats.lognorm(1)


def targets() -> Iterator[Target]:
    yield Target(
        "lognormal payments, beta = 1",
        "the series' time",
        0.25,
        Task(partial(vervaat.perpetuity, 1, LOGNORMAL, SIZE, rng=rng), SIZE),
        Task(partial(truncated_series, np.empty(SIZE), 1, rng, LOGNORMAL), SIZE),
    )

    calls = {
        f"truncated_gamma, rate {rate:g}": (10, partial(vervaat.truncated_gamma, rate=rate))
        for rate in (0.5, 1.25, 2, 10, 1e6)
    }
    laws = {
        "lognormal": LOGNORMAL,
        "Pareto of index 1/2": stats.pareto(0.5),
        "normal": stats.norm(),
        "1000 observed payments": rng.lognormal(size=1000),
    }
    calls |= {
        f"perpetuity, {name}": (None, partial(vervaat.perpetuity, payments=law))
        for name, law in laws.items()
    }
    for name, (limit, call) in calls.items():
        for beta in (1, 1.49, 10):
            task = Task(partial(call, beta, size=SIZE, rng=rng), SIZE * beta)
            target = in_normals(name, limit, task)
            yield target._replace(
                table="Payments, for each unit of beta", column=f"{beta:g}"
            )

    times = np.arange(float(SIZE))
    path = Task(partial(vervaat.shot_noise, times, 1, 1, rng=rng), SIZE)
    yield in_normals("shot_noise, a time and a pulse", None, path)
    for name in ("truncated_gamma, rate 2", "perpetuity, lognormal"):
        single = looping("f(1, rng=rng)", 20, f=calls[name][1])
        yield in_normals(f"{name}: a single draw", None, single)
