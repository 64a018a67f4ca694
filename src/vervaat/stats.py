"""The Vervaat perpetuity as a SciPy distribution.

>>> from vervaat.stats import vervaat
>>> dickman = vervaat(beta=1)
>>> float(dickman.mean()), float(dickman.var())
(1.0, 0.5)
"""

import math
from typing import Any

import numpy as np

from vervaat import _density, sample
from vervaat._arguments import MAX_BETA, Floats
from vervaat._extras import needs_extra

with needs_extra("scipy"):
    from scipy import stats
    from scipy.stats._distn_infrastructure import _ShapeInfo  # make_distribution needs it

__all__ = ["vervaat"]


class vervaat_gen(stats.rv_continuous):  # type: ignore[misc]
    r"""A Vervaat perpetuity: Dickman's distribution at ``beta = 1``.

    %(before_notes)s

    Notes
    -----
    It is the law of :math:`W_1 + W_1 W_2 + \cdots`, where :math:`W = U^{1/\beta}` and
    :math:`0 < \beta \le 10^{15}`. Its n-th cumulant is :math:`\beta / n`. `rvs` draws
    exactly, with `vervaat.sample`.

    %(after_notes)s
    """

    def _argcheck(self, beta: Floats) -> Any:
        return (beta > 0) & (beta <= MAX_BETA)

    def _shape_info(self) -> list[Any]:
        return [_ShapeInfo("beta", False, (0, MAX_BETA), (False, True))]

    def _pdf(self, x: Floats, beta: Floats) -> Any:
        return _density.pdf(x, beta)

    def _logpdf(self, x: Floats, beta: Floats) -> Any:
        return _density.logpdf(x, beta)

    def _cdf(self, x: Floats, beta: Floats) -> Any:
        return _density.cdf(x, beta)

    def _logcdf(self, x: Floats, beta: Floats) -> Any:
        return _density.logcdf(x, beta)

    def _sf(self, x: Floats, beta: Floats) -> Any:
        return _density.sf(x, beta)

    def _logsf(self, x: Floats, beta: Floats) -> Any:
        return _density.logsf(x, beta)

    def _ppf(self, q: Floats, beta: Floats) -> Any:
        return _density.ppf(q, beta)

    def _isf(self, q: Floats, beta: Floats) -> Any:
        return _density.isf(q, beta)

    def _rvs(self, beta: Floats, size: Any = None, random_state: Any = None) -> Any:
        return sample(beta, size, rng=random_state)

    def _stats(self, beta: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        return beta, beta / 2, np.sqrt(8 / 9 / beta), 1 / beta

    def _munp(self, n: int, beta: Floats) -> Any:
        # Y = W (1 + Y) in law gives n E Y^n = beta * (sum over k < n of C(n, k) E Y^k).
        moments = [np.ones_like(beta, dtype=np.float64)]
        for order in range(1, int(n) + 1):
            terms = (float(math.comb(order, k)) * m for k, m in enumerate(moments))
            moments.append(beta / order * sum(terms))
        return moments[-1]

    def _entropy(self, beta: Any) -> Any:
        return np.vectorize(_entropy, otypes=[np.float64])(beta)[()]

    def _fitstart(self, data: Any, args: Any = None) -> Any:
        if args is None and not isinstance(data, stats.CensoredData):
            args = (8 / 9 / max(stats.skew(data), 0.05) ** 2,)
        return super()._fitstart(data, args)

    def expect(
        self,
        func: Any = None,
        args: Any = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **kwds: Any,
    ) -> Any:
        """See `scipy.stats.rv_continuous.expect`."""
        # At large beta, quadrature over the whole support would miss the narrow peak.
        if len(args) == 1 and args[0] > 100:
            low = self.ppf(1e-300, *args, loc=loc, scale=scale)
            high = self.isf(1e-300, *args, loc=loc, scale=scale)
            lb = low if lb is None else np.clip(lb, low, high)
            ub = high if ub is None else np.clip(ub, low, high)
        return super().expect(func, args, loc, scale, lb, ub, conditional, **kwds)


def _entropy(beta: float) -> float:
    """A closed form on [0, 1], and Gauss-Legendre panels that halve toward the cusps."""
    log_mass = float(_density.logcdf(1, beta))
    head = -math.exp(log_mass) * (math.log(beta) + log_mass - 1 + 1 / float(beta))

    if beta < 12:
        near_cusps = np.add.outer([1, 2, 3], 0.5 ** np.arange(1, 45))
        edges = np.union1d(np.arange(1, 64), near_cusps)
    else:
        edges = np.unique((beta + math.sqrt(beta / 2) * np.arange(-12, 18)).clip(1))
    nodes, weights = np.polynomial.legendre.leggauss(16)
    radius = np.diff(edges)[:, None] / 2
    log_f = _density.logpdf(edges[:-1, None] + radius * (1 + nodes), beta)
    return head - float(np.sum(radius * weights * np.exp(log_f) * log_f))


vervaat = vervaat_gen(a=0.0, name="vervaat", shapes="beta")
