"""Draw with each of SciPy's distributions as payments, and compare with the series.

The series uses only the law's `rvs`, and the package only its tails. Each law is tried as
SciPy's own tests set it, then shifted to both signs, and then at a small and a large scale.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete

import vervaat

BETA, TERMS = 2.0, 40  # the series' last weight is about 1e-9
LEVEL = 1e-6

# Their draws wrap round a fixed circle, so a shifted or scaled one is rightly refused.
CIRCULAR = ("vonmises", "vonmises_line", "wrapcauchy")


def laws() -> Iterator[tuple[str, Any]]:
    for name, shapes in [*distcont, *distdiscrete]:
        if not isinstance(name, str):
            continue
        family = getattr(stats, name)
        settings = [{}, {"loc": -1 - int(family(*shapes).rvs(random_state=1))}]
        if isinstance(family, stats.rv_continuous):
            settings += [{"scale": 1e-6}, {"scale": 1e6}]
        for setting in settings[: 1 if name in CIRCULAR else None]:
            yield f"{name}{shapes} {setting or ''}", family(*shapes, **setting)


def p_value(law: Any, seconds: float, rng: np.random.Generator) -> float:
    """Against up to 20,000 series. If not even ten are quick, against the law's mean."""
    start = time.perf_counter()
    law.rvs(size=2, random_state=rng)
    if (time.perf_counter() - start) * 5 * TERMS > 20 * seconds:
        draws = vervaat.perpetuity(BETA, law, 500, rng=rng)
        return stats.ttest_1samp(draws, BETA * law.mean()).pvalue

    draws = vervaat.perpetuity(BETA, law, 20_000, rng=rng)
    start, series, n = time.perf_counter(), np.empty(0), 10
    while series.size < 20_000 and time.perf_counter() - start < seconds / 2:
        weights = (rng.random((n, TERMS)) ** (1 / BETA)).cumprod(axis=1)
        payments = law.rvs(size=n * TERMS, random_state=rng).reshape(n, TERMS)
        series = np.append(series, (weights * payments).sum(axis=1))
        n = series.size
    return stats.ks_2samp(draws, series).pvalue


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.scipy_laws", description=__doc__)
    parser.add_argument("--seconds", type=float, default=0.5, help="for each law's series")
    seconds, rng = parser.parse_args().seconds, np.random.default_rng(1)
    failed = count = 0
    warnings.simplefilter("ignore")
    for name, law in laws():
        count, start = count + 1, time.perf_counter()
        try:
            p = p_value(law, seconds, rng)
            verdict = f"p = {p:.2g}" if p > LEVEL else f"FAILED, p = {p:.2g}"
        except ValueError as error:
            verdict = f"FAILED, refused: {error}"
        failed += "FAILED" in verdict
        print(f"{name}: {verdict} ({time.perf_counter() - start:.1f} s)", flush=True)
    print(f"{count - failed} of {count} passed at {LEVEL:g}.")
    return int(failed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
