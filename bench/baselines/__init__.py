"""The other ways to draw from the law. Each fills `out` at `beta`, from `rng`."""

import importlib.util
import tempfile
from functools import cache
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from Cython.Build import cythonize
from scipy.stats import sampling
from setuptools import Distribution, Extension

import vervaat

HERE = Path(__file__).parent
PACKAGE = HERE.parents[1] / "src" / "vervaat"
OPTIMISE = "-O3"  # as the package is


@cache
def compiled() -> ModuleType:
    """compiled.pyx, built afresh."""
    extension = Extension(
        "compiled",
        [
            str(path)
            for path in (HERE / "compiled.pyx", PACKAGE / "kernels/support/watch.c")
        ],
        include_dirs=[str(HERE), str(PACKAGE), vervaat.get_include(), np.get_include()],
        extra_compile_args=[OPTIMISE, "-g0", "-ffp-contract=off", "-fvisibility=hidden"],
    )
    with tempfile.TemporaryDirectory() as folder:
        modules = cythonize(
            extension, build_dir=folder, include_path=[str(PACKAGE.parent)], quiet=True
        )
        command = Distribution({"ext_modules": modules}).get_command_obj("build_ext")
        command.build_lib = command.build_temp = folder
        command.ensure_finalized()
        command.run()
        spec = importlib.util.spec_from_file_location("compiled", command.get_outputs()[0])
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    return module


def truncated_series(
    out: np.ndarray, beta: float, rng: np.random.Generator, payments: Any = None
) -> None:
    """The defining series, cut where every discount is below 1e-16. Approximate."""
    out[:] = 0
    for part in np.array_split(out, -(-out.size // 8192)):  # small enough for the cache
        term, w = np.ones(part.size), np.empty(part.size)
        while term.max() >= 1e-16:
            rng.random(out=w)
            term *= w if beta == 1 else np.power(w, 1 / beta, out=w)
            part += (
                term
                if payments is None
                else term * payments.rvs(part.size, random_state=rng)
            )


def inverse_polynomial(out: np.ndarray, beta: float, rng: np.random.Generator) -> None:
    """SciPy's NumericalInversePolynomial, set up once for each beta. Approximate."""
    out[:] = _inversion(beta).rvs(out.size, random_state=rng)


@cache
def _inversion(beta: float) -> Any:
    law = SimpleNamespace(pdf=lambda x: vervaat.pdf(x, beta))
    domain = vervaat.ppf(1e-13, beta), vervaat.isf(1e-13, beta)
    return sampling.NumericalInversePolynomial(law, center=beta, domain=domain)
