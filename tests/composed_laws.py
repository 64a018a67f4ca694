"""Laws composed as users compose them, each with the parts that say what it should be."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats

BASES = {
    "expon": {},
    "norm": {},
    "uniform": {},
    "lognorm": {"s": 0.8},
    "gamma": {"a": 3.0},
    "lomax": {"c": 4.5},
    "t": {"df": 5.0},
    "poisson": {"mu": 3.0},
    "binom": {"n": 6, "p": 0.3},
}
FROZEN = {name: getattr(stats, name)(**shapes) for name, shapes in BASES.items()}


def gauss(edges):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    radius = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + radius * (1 + nodes)).ravel(), (radius * weights).ravel()


@dataclass(frozen=True)
class Piece:
    """shift + scale X, for X of a base law in (low, high]. At scale 0 it is an atom."""

    weight: float
    base: str = "norm"
    shift: float = 0.0
    scale: float = 1.0
    low: float = -np.inf
    high: float = np.inf

    def mass(self, low=-np.inf, high=np.inf):
        """From the nearer tail, to keep the digits."""
        law, (low, high) = FROZEN[self.base], (self.clip(low), self.clip(high))
        far, near = law.sf(low) - law.sf(high), law.cdf(high) - law.cdf(low)
        return self.weight * np.where(low > 1, far, near)

    def clip(self, z):
        return np.clip(z, self.low, self.high)

    def tail(self, x, upper):
        if self.scale == 0:
            return self.weight * ((self.shift > x) == upper)
        z = (x - self.shift) / self.scale
        return self.mass(low=z) if upper == (self.scale > 0) else self.mass(high=z)

    def within(self, *ends):
        if self.scale == 0:
            return replace(self, weight=self.weight * (ends[0] < self.shift < ends[1]))
        low, high = self.clip(np.sort((np.array(ends) - self.shift) / self.scale))
        return replace(self, low=low, high=high)

    def nodes(self):
        """Values and their chances, from the density, which the package is never shown."""
        law = FROZEN[self.base]
        if self.scale == 0:
            return np.array([[self.shift], [self.weight]])
        if hasattr(law, "pmf"):
            z = np.arange(40.0)
            chances = law.pmf(z) * (z > self.low) * (z <= self.high)
        else:
            sizes = 2 ** np.arange(-8, 18, 0.5)
            edges = self.clip(np.concatenate([-sizes, [0], sizes])).clip(*law.support())
            z, weights = gauss(np.unique(edges))
            chances = weights * law.pdf(z)
        return np.array([self.shift + self.scale * z, self.weight * chances])


class Composed:
    """Also an object with an sf and a cdf. `newer` is SciPy's own composition, if any."""

    def __init__(self, pieces, newer=None):
        self.pieces = [piece for piece in pieces if piece.mass() > 0]
        self.newer = newer

    @classmethod
    def of(cls, name):
        if hasattr(FROZEN[name], "pmf"):
            return cls([Piece(1, name)])
        if name == "norm":
            return cls([Piece(1, name)], lambda: stats.Normal(mu=0.0, sigma=1.0))
        family = getattr(stats, name)
        return cls([Piece(1, name)], lambda: stats.make_distribution(family)(**BASES[name]))

    def __getstate__(self):
        return {"pieces": self.pieces}

    def sf(self, x):
        return sum(piece.tail(x, True) for piece in self.pieces)

    def cdf(self, x):
        return sum(piece.tail(x, False) for piece in self.pieces)

    def support(self):
        ends = [
            p.shift + (p.scale and p.scale * p.clip(end))
            for p in self.pieces
            for end in FROZEN[p.base].support()
        ]
        return min(ends), max(ends)

    def nodes(self):
        return np.concatenate([piece.nodes() for piece in self.pieces], axis=1)

    def beside(self, q):
        """A point near a quantile, and on no atom."""
        values, chances = self.nodes()
        order = values.argsort()
        point = values[order][chances[order].cumsum().searchsorted(q)]
        return point + (q - 0.5) * 1e-3 * np.pi * (np.abs(values) @ chances or 1)

    def affine(self, scale, shift):
        pieces = [
            replace(p, shift=scale * p.shift + shift, scale=scale * p.scale)
            for p in self.pieces
        ]
        return Composed(pieces, self.newer and (lambda: self.newer() * scale + shift))

    def truncate(self, low, high):
        pieces = [piece.within(low, high) for piece in self.pieces]
        total = sum(piece.mass() for piece in pieces)
        pieces = [replace(piece, weight=piece.weight / total) for piece in pieces]
        return Composed(
            pieces, self.newer and (lambda: stats.truncate(self.newer(), low, high))
        )

    def cap(self, limit):
        atom = Piece(float(self.sf(limit)), shift=limit, scale=0)
        return Composed([atom, *(piece.within(-np.inf, limit) for piece in self.pieces)])

    def mix(self, other, share):
        def newer():
            return stats.Mixture([self.newer(), other.newer()], weights=[1 - share, share])

        pieces = [replace(p, weight=p.weight * (1 - share)) for p in self.pieces]
        pieces += [replace(p, weight=p.weight * share) for p in other.pieces]
        return Composed(pieces, self.newer and other.newer and newer)

    def log_transform(self, t):
        """log E exp(itY) at beta = 1: the mean integral of (exp(iu) - 1) / u to tQ."""
        values, chances = self.nodes()
        kept = (chances > 1e-19) & (values != 0)
        values, chances = values[kept], chances[kept]
        sine, cosine = special.sici(z := np.outer(t, np.abs(values)))
        return (cosine - np.log(z) - np.euler_gamma + 1j * np.sign(values) * sine) @ chances
