"""Evaluating a function of the law over broadcast arguments."""

import numpy as np
from numpy.typing import ArrayLike

from vervaat._arguments import Floats, as_betas, as_reals
from vervaat._density._law import Function, evaluate
from vervaat._density._panels import panels

# Among several betas, only one with this many points repays the fitting of panels.
MANY = 2000

_DENSITIES = {Function.PDF, Function.LOGPDF, Function.RHO, Function.LOGRHO}
_QUANTILES = {Function.PPF, Function.ISF}


def apply(
    function: Function, x: ArrayLike, beta: ArrayLike, name: str
) -> np.float64 | Floats:
    """`function` at each (x, beta); errors call the first argument `name`."""
    points, betas = as_reals(x, name), as_betas(beta, positive=True)
    try:
        shape = np.broadcast_shapes(points.shape, betas.shape)
    except ValueError:
        raise ValueError(
            f"{name} and beta do not broadcast: shapes {points.shape} and {betas.shape}"
        ) from None
    points = np.require(np.broadcast_to(points, shape).reshape(-1), requirements="A")

    if points.size == 0:
        result = np.empty(0)
    elif betas.size == 1:
        result = _at_one_beta(function, points, betas.item())
    else:
        result = _at_many_betas(function, points, np.broadcast_to(betas, shape).reshape(-1))
    return result.reshape(shape)[()]


def _at_one_beta(function: Function, x: Floats, beta: float) -> Floats:
    needs_density = function in _DENSITIES or function in _QUANTILES
    density = panels(Function.LOGPDF, beta) if needs_density else None
    tail = None if function in _DENSITIES else panels(Function.LOGTAIL, beta)
    return evaluate(function, x, np.broadcast_to(beta, x.size), density, tail)


def _at_many_betas(function: Function, x: Floats, betas: Floats) -> Floats:
    # Sorted, so that the kernel sets up each beta once.
    order = np.argsort(betas, kind="stable")
    betas = betas[order]
    starts = np.flatnonzero(np.diff(betas, prepend=0))
    stops = np.append(starts[1:], betas.size)
    crowded = stops - starts >= MANY

    result = np.empty(x.size)
    for start, stop in zip(starts[crowded], stops[crowded], strict=True):
        where = order[start:stop]
        result[where] = _at_one_beta(function, x[where], float(betas[start]))
    rest = ~np.repeat(crowded, stops - starts)
    result[order[rest]] = evaluate(function, x[order[rest]], betas[rest])
    return result
