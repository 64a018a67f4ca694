"""Fit the constants of kernels/density/expansion.c, in high precision.

Let k(t) be the cumulant function at beta = 1, and k'(t) = x / beta = e^v. Change the
variable of the Laplace inversion from t + y to w, by k(t + y) - k(t) - e^v y = w^2 / 2.
What is left is a normal integral, so each even power of w gives a power of 1 / beta.
That series is cut far below rounding, and interpolated at Chebyshev points.
"""

import math

import numpy as np
from flint import arb, arb_mat, arb_series, ctx

from tools.headers import KERNELS, array, header

FILE = KERNELS / "density" / "expansion_fit.h"
MIN_BETA, MIN_X = 10, 8  # below these, the cusps at the integers show
LOWEST_V, CELLS = -1.25, 4  # each cell is 1 wide
V_TERMS, BETA_TERMS = 20, 12
ORDERS = 24  # of 1 / beta


def saddle_point(v: arb) -> arb:
    t = 2 * v
    for _ in range(40):
        t = (t - ((t.expm1() / t).log() - v) / (1 / -(-t).expm1() - 1 / t)).mid()
    return t


def series_at(v: arb) -> tuple[arb, list[arb], list[arb]]:
    """eta / v, and the coefficients of A and B in powers of 1 / beta."""
    t, w = saddle_point(v), arb_series([0, 1])
    k = t * t.hypgeom([1, 1], [2, 2])
    eta = v.sgn() * (2 * (t * v.exp() - k)).sqrt()

    slope = (((t + w).exp() - 1) / (t + w)).coeffs()  # k'(t + y)
    over_square = arb_series([2 * c / (n + 2) for n, c in enumerate(slope[1:])])
    y = (w * over_square.sqrt()).reversion()
    dy = y.derivative()

    def normal_integral(series: arb_series) -> list[arb]:
        c = series.coeffs()
        return [(-1) ** n * math.prod(range(1, 2 * n, 2)) * c[2 * n] for n in range(ORDERS)]

    return eta / v, normal_integral(dy), normal_integral(dy / (t + y) - 1 / (eta + w))


def nodes(count: int, low: float, high: float) -> list[arb]:
    angles = (arb(2 * i + 1) / (2 * count) for i in range(count))
    return [(low + (high - low) * (1 + angle.cos_pi()) / 2).mid() for angle in angles]


def powers(points: list[arb], count: int) -> arb_mat:
    return arb_mat([[point**n for n in range(count)] for point in points])


def floats(matrix: arb_mat) -> np.ndarray:
    return np.array([[float(c.mid()) for c in row] for row in matrix.tolist()])


def fit_cell(centre: float) -> list[np.ndarray]:
    offsets = nodes(V_TERMS, -0.5, 0.5)
    inverses = nodes(BETA_TERMS, 0, min(1 / MIN_BETA, math.exp(centre + 0.5) / MIN_X))
    in_v = powers(offsets, V_TERMS).inv()
    in_beta = powers(inverses, BETA_TERMS).inv() * powers(inverses, ORDERS)
    eta, *others = zip(*(series_at(centre + offset) for offset in offsets), strict=True)
    fits = [floats(in_beta * (in_v * arb_mat(list(rows))).transpose()) for rows in others]
    return [floats(in_v * arb_mat([[e] for e in eta]))[:, 0], *fits]


def text() -> str:
    cap, ctx.cap = ctx.cap, 2 * ORDERS + 4
    with ctx.workprec(2000):
        cells = [fit_cell(LOWEST_V + i + 0.5) for i in range(CELLS)]
    ctx.cap = cap
    eta, A, B = map(np.array, zip(*cells, strict=True))
    return header(
        "fit_expansion",
        {
            "MIN_BETA": MIN_BETA,
            "MIN_X": MIN_X,
            "LOWEST_V": LOWEST_V,
            "BETA_TERMS": BETA_TERMS,
            "LOWEST_RATIO": round(math.exp(LOWEST_V), 6),
            "HIGHEST_RATIO": round(math.exp(LOWEST_V + CELLS), 6),
        },
        array("ETA", eta, "eta / v: for each cell, in powers of v less the cell's centre"),
        array("A_AND_B", np.array([A, B]), "For each cell and power of 1 / beta, likewise"),
    )


if __name__ == "__main__":
    FILE.write_text(text())
