"""The rejection samplers' random words, replayed through plain rejection.

Only the shapes of the hats are taken from the kernels. Their areas are worked out here,
there is no squeeze, and every point is checked against the density.
"""

import math

import numpy as np
import replay
from numpy.polynomial import polynomial

import vervaat

STRIPS = 2048


class Map:
    """x = T(z), from the compiled coefficients."""

    def __init__(self, probe):
        c = np.empty((6, 4))
        probe.call("map_fit", c)
        self.with_derivative = np.dstack([c, np.vstack([polynomial.polyder(c), 0 * c[0]])])

    def __call__(self, z, beta):
        """T and its slope."""
        z, s = np.broadcast_arrays(z, np.asarray(beta) ** -0.5)
        inner = z.clip(-3.5, 3.5)
        height, slope = polynomial.polyval2d(inner, s, self.with_derivative) / s
        return beta + (height + slope * (z - inner)), slope


def no_map(x, beta):
    return x, 1.0


def log_density(mapping, point, beta):
    x, slope = mapping(point, beta)
    return vervaat.logpdf(x, beta) + np.log(slope)


def exponential(stream):
    return (stream.flips() - 1) * math.log(2) - math.log1p(-stream.uniform() / 2)


class Tail:
    def __init__(self, edge, log_height, slope):
        self.edge, self.log_height, self.slope = edge, log_height, slope
        self.area = math.exp(log_height) * (1 / abs(slope) if slope else edge)

    def log_hat(self, x):
        return self.log_height + self.slope * (x - self.edge)

    def propose(self, stream):
        """A uniform point under the tail: its place, its log height, and the log hat."""
        if self.slope:
            x = self.edge - exponential(stream) / self.slope
        else:
            x = self.edge * stream.uniform()
        return x, self.log_hat(x) - exponential(stream), self.log_hat(x)


def reject(stream, areas, propose, mapping, beta):
    """`areas` are running totals."""
    while True:
        part = np.searchsorted(areas, areas[-1] * stream.uniform(), "right")
        point, level, log_hat = propose(part, stream)
        log_f = log_density(mapping, point, beta)
        assert log_f <= log_hat, "the hat is too low"
        if level <= log_f:
            return float(mapping(point, beta)[0])


class PowerTail:
    """Below beta = 1, the left tail is the law's own power of x."""

    def __init__(self, edge, beta):
        assert edge <= 1
        self.edge, self.beta, self.area = edge, beta, vervaat.cdf(edge, beta)

    def log_hat(self, x):
        return vervaat.logpdf(x, self.beta)

    def propose(self, stream):
        x = self.edge * stream.uniform() ** (1 / self.beta)
        return x, -math.inf, self.log_hat(x)


class Table:
    """That of one beta, or with beta = 0 that of the normal map."""

    def __init__(self, probe, beta=0.0):
        rows = np.zeros((4000, 4))
        cells = probe.call("table_rows", beta, rows)
        assert cells > 0
        self.low, self.high, strip, self.top = rows[:cells].T
        self.left, self.right = Tail(*rows[cells, :3]), Tail(*rows[cells + 1, :3])
        if 0 < beta < 1:
            self.left = PowerTail(self.low[0], beta)
        self.mapping = no_map if beta else Map(probe)
        self.stripped = np.flatnonzero(strip)
        self.strip = (strip > 0) / (STRIPS * (self.high - self.low))
        boxes = (self.top - self.strip) * (self.high - self.low)
        self.areas = np.cumsum([*boxes, self.left.area, self.right.area])

    def inside(self, cell, u):
        return self.low[cell] + (self.high[cell] - self.low[cell]) * u

    def propose(self, part, stream):
        if part >= self.low.size:
            return (self.left if part == self.low.size else self.right).propose(stream)
        point, base, top = (
            self.inside(part, stream.uniform()),
            self.strip[part],
            self.top[part],
        )
        return point, math.log(base + (top - base) * stream.uniform()), math.log(top)

    def remainder(self, stream, beta):
        return reject(stream, self.areas, self.propose, self.mapping, beta)

    def draws(self, words, spare, betas):
        words, betas = np.broadcast_arrays(np.array(words, np.uint64), betas)
        numbers = (words >> 53).astype(int)
        hit = numbers < self.stripped.size
        cells = self.stripped[numbers * hit]
        points = self.inside(cells, replay.uniform(words))
        under = np.log(self.strip[cells]) <= log_density(self.mapping, points, betas)
        assert under.all(), "a strip is too high"
        x = self.mapping(points, betas)[0]
        x[~hit] = [self.remainder(spare, beta) for beta in betas[~hit]]
        return x

    def block(self, block, betas, n):
        """For n that fills whole rows."""
        words = [word for _ in range(n // replay.LANES) for word in block.row()]
        return self.draws(words, block.spare, betas)

    def one(self, stream, beta):
        return self.draws([stream.word()], stream, beta)[0]

    def singly(self, rng, beta, n):
        stream = replay.Stream(replay.key_of(rng))
        return [self.one(stream, beta) for _ in range(n)]
