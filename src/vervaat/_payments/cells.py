"""Bounds on a distribution's tails: the cells and the squeeze of kernels/payments/cells.h.

The cells depend on the law and beta alone, and decide the draws. The squeeze only saves
calls of the law, so it may grow with use.
"""

import math
import sys
import time

import numpy as np

from vervaat._core import _LEAST_LOG2
from vervaat._payments.summing import FAINT
from vervaat._payments.tails import Tail
from vervaat._reals import Floats
from vervaat._threads import ProcessLock

# How many proposals a draw each cell should leave undecided. Then there are about three
# cells for each step of the staircase.
UNDECIDED = 0.1
MAX_CELLS = 2**16  # for each sign, roughly: memory stays bounded at any beta
MAX_SQUEEZE = 2**19
RUN = 2**14  # points for each call of the law, whose temporaries are many


def cells_of(tails: list[Tail], beta: float) -> Floats:
    with np.errstate(all="ignore"):
        return np.concatenate([np.empty((0, 4)), *(_cells(tail, beta) for tail in tails)])


def _cells(tail: Tail, beta: float) -> Floats:
    x, S = tail.x, tail.S
    if S[-1] > 0:
        x, S = np.append(x, sys.float_info.max), np.append(S, 0)
    while True:
        root = np.sqrt(x)  # or a ratio could overflow
        width = 2 * np.log2(root[1:] / root[:-1])

        # Cutting a cell into m parts leaves each about 1 / m^2 of what was undecided.
        parts = np.sqrt((S[:-1] - S[1:]) * width * (beta * math.log(2) / UNDECIDED))
        parts[width < 1e-13] = 0
        most = parts.max()
        if most * parts.size > MAX_CELLS:
            parts /= max(1, parts.sum() / MAX_CELLS)
            most = parts.max()
        if most < 1.7 or x.size > MAX_CELLS:
            break
        counts = np.minimum(parts - 0.5, 31).astype(int)  # of new points
        cell = np.arange(counts.size).repeat(counts)
        depth = (counts.cumsum()[cell] - np.arange(cell.size)) / (counts[cell] + 1)
        new = _inward(x[cell + 1], depth * width[cell])
        order = (x := np.concatenate([x, new])).argsort(kind="stable")
        S = np.concatenate([S, *_within(tail, new, S[cell + 1], S[cell])])
        S = np.minimum.accumulate(S[order])
        kept = np.concatenate([[True], S[:-2] != S[2:], [True]])  # a flat stretch's ends
        x, S = x[order[kept]], S[kept]

    cells = np.array([tail.sign * x[1:], width, S[:-1], S[1:]]).T
    cells[0, 1] = math.log2(x[1]) - _LEAST_LOG2
    return cells


def _inward(end: Floats, octaves: Floats) -> Floats:
    half = np.exp2(-0.5 * octaves)  # as in slivers.c
    return end * half * half


def _within(tail: Tail, x: Floats, low: Floats, high: Floats) -> list[Floats]:
    runs = [slice(start, start + RUN) for start in range(0, x.size, RUN)]
    return [tail.within(x[run], low[run], high[run]) for run in runs]


class Oracle:
    """Answers the kernel's questions about the tails, from any thread, one at a time.

    The squeeze gets four times finer whenever answering has cost what that would.
    """

    def __init__(self, tails: list[Tail], cells: Floats) -> None:
        self.tails, self.cells = tails, cells
        self.squeeze: Floats | None = None
        self._squeezes: list[Floats] = []  # other threads may still be reading old ones
        self._lock = ProcessLock()
        self._spent, self._price, self._parts = 0.0, math.nan, 1

    def ask(self, x: Floats) -> Floats:
        with self._lock(), np.errstate(all="ignore"):
            start, S = time.perf_counter(), np.zeros(x.size)
            negative, sizes = np.signbit(x), np.abs(x)
            for tail in self.tails:
                if (own := (negative if tail.sign < 0 else ~negative).nonzero()[0]).size:
                    S[own] = tail(sizes[own])
            self._spent += (spent := time.perf_counter() - start)
            if math.isnan(self._price):
                self._price = 4 * spent
            if (
                self._spent > self._price
                and 4 * self._parts * len(self.cells) <= MAX_SQUEEZE
            ):
                self._refine()
            return S

    def _refine(self) -> None:
        start, parts = time.perf_counter(), 4 * self._parts
        end, width, high, low = self.cells.T
        squeeze = np.full((end.size, parts + 1), np.nan)
        squeeze[:, 0], squeeze[:, -1] = low, high
        depth = np.arange(1, parts) / parts
        for tail in self.tails:
            own = np.flatnonzero((tail.sign * end > 0) & (high > low) & (high > FAINT))
            for cells in np.array_split(own, math.ceil(own.size * parts / RUN) or 1):
                rows = cells[:, None]
                x = _inward(np.abs(end[rows]), width[rows] * depth)
                squeeze[cells, 1:-1] = tail.within(x, low[rows], high[rows])
        self._squeezes.append(squeeze)
        self.squeeze, self._parts = squeeze, parts
        self._spent, self._price = 0.0, 2 * (time.perf_counter() - start)
