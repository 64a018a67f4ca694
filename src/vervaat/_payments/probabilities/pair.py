"""Two payment values of one sign: Y = A + B, each a scaled Vervaat perpetuity.

    P(Y <= x) = E[F_A(x - B); B <= x / 2] + E[F_B(x - A); A <= x / 2] - P(A, B <= x / 2),

and likewise for the pdf. The integrands' cusps are known, so a tanh-sinh rule between them
is quick, and as good at a cusp of Y as anywhere.
"""

import numpy as np

from vervaat import special
from vervaat._payments.probabilities.values import Values
from vervaat._reals import Floats

# Beyond these the law is smooth enough for the series, which are then the quicker.
MAX_BETA, MAX_X = 6, 4  # in all; in units of the larger value
LEAST_X = 1e-290  # nearer 0, the nodes underflow
CUSPS = np.arange(1.0, 9)
ACCURACY = 1e-13  # relative, of the Vervaat functions in the integrands
EMPTY = 40  # a Vervaat draw at such a beta is larger with a chance below 1e-30

_steps = np.arange(-50, 51) / 16
NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_steps)))
WEIGHTS = np.pi / 16 * np.cosh(_steps) * NODES * NODES[::-1]
CHANGES = WEIGHTS * (-1.0) ** np.arange(_steps.size)  # from the rule of half the points


def values(x: Floats, sizes: Floats, betas: Floats, density: bool) -> Values:
    """The pdf or else the tails, at x > 0."""
    n = x.size
    y, (size, beta) = np.concatenate([x, x]), np.repeat([sizes, betas], n, axis=1)
    other, other_beta = np.repeat([sizes[::-1], betas[::-1]], n, axis=1)

    # The pieces, in v = B / size.
    half = (y / 2 / size)[:, None]
    edges = np.empty((2 * n, 2 + 2 * CUSPS.size))
    edges[:, :2], edges[:, 2 : 2 + CUSPS.size] = (0, EMPTY), CUSPS
    edges[:, 2 + CUSPS.size :] = (y[:, None] - other[:, None] * CUSPS) / size[:, None]
    edges = np.minimum(np.maximum(edges, 0), np.minimum(half, EMPTY))
    edges.sort()
    owner, piece = np.nonzero(edges[:, 1:] > edges[:, :-1])
    left, right = edges[owner, piece, None], edges[owner, piece + 1, None]
    b = beta[owner, None]

    # Up to 1 the cdf of v is F(1) v^beta, so v^beta is uniform.
    low = right[:, 0] <= 1
    power = np.where(right <= 1, b, 1)
    left, width = left**power, right**power - left**power
    v = (left + width * NODES) ** (1 / power)
    rest = (y[owner, None] - size[owner, None] * v) / other[owner, None]
    function = special.pdf if density else special.cdf
    terms = function(np.minimum(rest, EMPTY), other_beta[owner, None])
    terms[low] *= special.cdf(1.0, b[low])
    terms[~low] *= special.pdf(v[~low], b[~low])
    terms *= (rest < EMPTY) * width / other[owner, None] if density else width

    result = Values.zeros(n)
    total = np.bincount(owner % n, (terms * WEIGHTS).sum(axis=1), n)
    error = (
        np.bincount(owner % n, np.abs((terms * CHANGES).sum(axis=1)), n) + ACCURACY * total
    )
    if density:
        result.pdf[:], result.pdf_error[:] = total, error
    else:
        both = special.cdf(np.minimum(half[:, 0], EMPTY), beta)
        result.cdf, result.tail_error = total - both[:n] * both[n:], error
        result.sf = 1 - result.cdf
    return result
