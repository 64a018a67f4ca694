"""The random words of payments and pulses, replayed through plain implementations.

Only the staircase's levels are taken from the kernels. Its steps and boxes are worked out
here, there is no squeeze, and every proposal is checked against the tail.
"""

import math

import numpy as np
import replay
from replay_rejection import Table

from vervaat import _core


def uniforms(block, each, expected):
    """So many for each point of a tile."""
    rows = math.ceil(int(min(expected + 2 * math.sqrt(expected) + 1, 256)) / replay.LANES)
    words = [word for _ in range(each * rows) for word in block.row()]
    return np.reshape([replay.uniform(word) for word in words], (each, -1)).T


class Replay:
    def __init__(self, probe, cells, tail, method="auto"):
        self.probe, self.cells, self.tail, self.method = probe, cells, tail, method
        self.table = Table(probe)

    def levels(self, beta):
        levels, code = np.empty(len(self.cells)), _core._METHODS[self.method]
        self.probe.call("levels", self.cells, levels.size, float(beta), code, levels)
        inside = self.cells[:, 0] * (1 - 1e-12)
        assert (levels <= self.tail(inside) + 1e-15).all(), "a step is too high"
        return levels

    def vervaat(self, block, betas, alike):
        """As `sample` draws a block."""
        n, low = betas.size, (betas <= 4) | (self.method == "cftp")
        draws = np.zeros(n)
        if not low.all():
            pad = np.full(-n % replay.LANES, betas[0] if alike else 1e15)
            mapped = np.append(np.where(low, 1e15, betas), pad)
            draws = self.table.block(block, mapped, mapped.size)[:n]
        if low.any():
            draws[low] = (
                replay.one_beta(block, betas[0], n)
                if alike
                else replay.many_betas(block, betas[low])
            )
        return draws

    def steps(self, block, levels, betas, alike):
        ends = self.cells[:, 0]
        goes_on = np.append(np.sign(ends[1:]) == np.sign(ends[:-1]), False)
        heights = levels - np.roll(levels, -1) * goes_on
        assert (heights >= 0).all()
        ends, heights, n = ends[heights > 0], heights[heights > 0], betas.size
        total, most = np.zeros(n), 1 if n >= 48 else 4096 // n
        for first in range(0, ends.size, most):
            own = np.outer(heights[first : first + most], betas)
            draws = self.vervaat(block, own.ravel(), alike and len(own) == 1)
            total += ends[first : first + most] @ draws.reshape(own.shape)
        return total

    def jumps(self, block, levels, betas):
        ends, widths, highs, lows = self.cells.T
        n, most = betas.size, betas.max()
        expected = np.cumsum(n * most * (highs - levels) * widths * math.log(2))
        total, at = np.zeros(n), 0.0
        while at < expected[-1]:
            for gap, whose, depth, height in uniforms(block, 4, expected[-1] - at):
                if (at := at - math.log(gap)) >= expected[-1]:
                    break
                cell, owner = np.searchsorted(expected, at, "right"), int(whose * n)
                half = 2 ** (-depth * widths[cell] / 2)
                x = ends[cell] * half * half
                S = self.tail(np.array([x]))[0]
                assert lows[cell] - 1e-15 <= S <= highs[cell] + 1e-15, "S left its box"
                box = most * (highs[cell] - levels[cell])
                total[owner] += x * (height * box < betas[owner] * (S - levels[cell]))
        return total

    def draws(self, rng, beta, n):
        """One block."""
        block, betas, total = replay.Block(rng), np.broadcast_to(beta, n), np.zeros(n)
        octaves = np.frexp(np.maximum(betas, 1 / 16))[1]
        for octave in np.unique(octaves):
            own = betas[octaves == octave]
            levels = self.levels(own.max())
            total[octaves == octave] = self.steps(
                block, levels, own, np.ndim(beta) == 0
            ) + self.jumps(block, levels, own)
        return total


def paths(rng, beta, gaps, starts, values):
    """Shot noise from `starts`, with heights picked among `values`."""
    block, laid = replay.Block(rng), np.tile([0, *gaps], len(starts))
    pulses = np.zeros(laid.size)
    for first in range(0, laid.size, 256):
        edges, at = np.append(0, laid[first : first + 256].cumsum()), 0.0
        while at < edges[-1]:
            for wait, pick in uniforms(block, 2, beta * (edges[-1] - at)):
                if (at := at - math.log(wait) / beta) < edges[-1]:
                    gap = np.searchsorted(edges, at, "right") - 1
                    height = values[int(pick * len(values))]
                    pulses[first + gap] += height * math.exp(edges[gap] - at)
    result = pulses.reshape(len(starts), -1)
    result[:, 0] = starts
    for time, gap in enumerate(gaps, 1):
        result[:, time] += math.exp(-gap) * result[:, time - 1]
    return result
