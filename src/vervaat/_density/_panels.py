"""Chebyshev panels that stand in for the slow methods over the bulk of one law."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from vervaat._arguments import Floats
from vervaat._density._law import PANEL_TERMS, Function, evaluate

NODES = chebyshev.chebpts1(PANEL_TERMS)
TO_POWERS = np.array(
    [
        np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, PANEL_TERMS - 1 - n))
        for n in range(PANEL_TERMS)
    ]
)
TOLERANCE = 2e-14  # for the last two terms, relative to max(1, |log value|)

# These bound the time. What has not converged by then is left to the slow methods.
MAX_HALVINGS = 8
MAX_FITS = 160


class Panels(NamedTuple):
    """See vv_panels in kernels/density/panels.h."""

    edges: Floats
    series: Floats


@lru_cache(maxsize=64)
def panels(function: Function, beta: float) -> Panels:
    """Fit LOGPDF or LOGTAIL, halving each panel until its series has converged."""
    edges = _first_edges(beta)
    left, right = edges[:-1], edges[1:]
    lefts, fits = [], []
    budget = MAX_FITS
    for halvings in range(MAX_HALVINGS + 1):
        series = _fit(function, beta, left, right)
        failed = np.flatnonzero(np.isnan(series[:, 0]))
        budget -= left.size
        # Panels are in order, so at small beta the budget goes where the mass is.
        split = failed[: max(budget, 0) // 3 if halvings < MAX_HALVINGS else 0]
        lefts.append(np.delete(left, split))
        fits.append(np.delete(series, split, axis=0))
        if split.size == 0:
            break
        middle = (left[split] + right[split]) / 2
        left = np.column_stack([left[split], middle]).ravel()
        right = np.column_stack([middle, right[split]]).ravel()

    left = np.concatenate(lefts)
    order = np.argsort(left)
    return Panels(np.append(left[order], edges[-1]), np.concatenate(fits)[order])


def _first_edges(beta: float) -> Floats:
    if beta < 12:  # the kinks at the integers fade, and halving finds those that matter
        edges = np.concatenate([np.arange(1.0, 8), 2.0 ** np.arange(3, 9)])
    else:
        spread = np.sqrt(beta / 2) * 2.0 ** np.arange(1, 5)
        edges = np.concatenate([beta - spread, beta + spread]).clip(beta / 4)
    middle = max(np.floor(beta), 1)  # where LOGTAIL changes sides
    edges = np.union1d(edges.round(), middle)

    # Stop one panel past the bulk; for Dickman's rho, past underflow.
    alive = _values(Function.LOGPDF, beta, edges) > (-750 if beta == 1 else -40)
    first, last = np.flatnonzero(alive | (edges == middle))[[0, -1]]
    return edges[max(first - 1, 0) : last + 2]


def _fit(function: Function, beta: float, left: Floats, right: Floats) -> Floats:
    """A polynomial for each panel, or NaN where its Chebyshev series has not converged."""
    left, right = left[:, None], right[:, None]
    x = left + (right - left) * (NODES + 1) / 2
    values = _values(function, beta, x)
    # At large beta the nodes are rounded too coarsely to ignore: fit them as they are.
    z = ((x - left) - (right - x)) / (right - left)
    basis = chebyshev.chebvander(z, PANEL_TERMS - 1)
    series = np.linalg.solve(basis, values[..., None])[..., 0]
    scale = np.maximum(1, np.abs(values).min(axis=1))
    series[np.abs(series[:, -2:]).max(axis=1) > TOLERANCE * scale] = np.nan
    powers: Floats = series @ TO_POWERS
    return powers


def _values(function: Function, beta: float, x: Floats) -> Floats:
    return evaluate(function, x.ravel(), np.broadcast_to(beta, x.size)).reshape(x.shape)
