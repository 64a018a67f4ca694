"""The vector kernel's random words, replayed through a plain implementation.

Only the order of the words and their mapping to uniforms are taken from the kernel.
That the result is a perfect draw is asserted here, from the paper's definitions.
"""

from dataclasses import dataclass, field

import numpy as np

from vervaat import cftp

LANES = 8


def sfc64(key):
    stream = np.random.SFC64()
    stream.state = {**stream.state, "state": {"state": np.array([*key, 1], np.uint64)}}
    stream.random_raw(12)
    return stream


class Block:
    """A block's streams, keyed from a generator with 64-bit words."""

    def __init__(self, rng):
        *self.lanes, self.spare = map(sfc64, rng.bit_generator.random_raw((LANES + 1, 3)))
        self.long_starts = 0

    def row(self):
        return [int(lane.random_raw()) for lane in self.lanes]

    def geometric(self, word):
        flips = 13 - (word >> 52).bit_length()
        if flips == 13:
            self.long_starts += 1
            while self.spare.random_raw() < 2**63:
                flips += 1
        return flips


@dataclass
class Draw:
    beta: float
    cautious: bool  # detects coalescence by the kernel's bound, with no power
    D: int | None = None
    past: list = field(default_factory=list)
    X: float | None = None

    def __post_init__(self):
        self.x0 = cftp.x0(self.beta)

    def impute(self, V, rises, later):
        return 2 * V - 2 if rises else V - 4 / 3 if later == self.D else V / 2

    def step_back(self, word, block):
        """Returns whether the draw must go further back."""
        later = self.x0 - 2 + block.geometric(word) if self.D is None else self.D
        V = 1 + word % 2**52 / 2**52
        self.D = later + 1 if V < 4 / 3 else max(later - 1, self.x0 - 1)
        U = self.impute(V, V < 4 / 3, later)
        W1 = U ** (1 / self.beta)
        self.past.append((self.D, W1, later))
        if self.cautious:
            return U * (1 + self.beta * (0.125 + 0.708 * self.D)) > 1
        return W1 * (1 + self.D) > 1

    def step_forward(self, word):
        D, W1, later = self.past.pop()
        W2 = ((word % 2**52 + 0.5) / 2**52) ** (1 / self.beta)

        def phi(x):
            return W2 if 1 / (1 + x) >= W1 else W1 * (1 + x)

        up = (2 / 3) ** (1 / self.beta) < W1
        assert later == D + up - (not up and self.x0 <= D), "W(1) does not drive the walk"
        if self.X is None:
            assert phi(0) == phi(D), "no coalescence"
            self.X = D
        assert self.X <= D
        self.X = phi(self.X)
        assert self.X <= phi(D) <= later, "not dominated"


def batch(block, betas, cautious=False, draw=Draw):
    """One call of the kernel. Spare lanes of the last row draw at the first beta."""
    padded = [*betas, *[betas[0]] * (-len(betas) % LANES)]
    draws = [draw(beta, cautious) for beta in padded]
    queue, rows = list(draws), []
    while queue:
        rows.append(queue[:LANES])
        del queue[:LANES]
        words = zip(rows[-1], block.row(), strict=False)
        queue += [one for one, word in words if one.step_back(word, block)]
    for row in reversed(rows):
        for one, word in zip(row, block.row(), strict=False):
            one.step_forward(word)
    return np.array([one.X for one in draws[: len(betas)]])


def one_beta(block, beta, n, draw=Draw):
    """A block of 64 to 4096 draws at one small beta."""
    total = np.zeros(n)
    if beta % 0.5 >= 0.25:
        total += batch(block, [0.25] * n, draw=draw)
    if beta % 0.25 > 0:
        total += batch(block, [beta % 0.25] * n, cautious=True, draw=draw)
    for _ in range(int(2 * beta)):
        total += batch(block, [0.5] * n, draw=draw)
    return total


def many_betas(block, betas):
    """A block at betas that have fractions, and at most 4096 halves in all."""
    fractions = batch(block, list(betas % 0.5), cautious=True)
    counts = (2 * betas).astype(int)
    halves = np.split(batch(block, [0.5] * counts.sum()), counts.cumsum()[:-1])
    return fractions + [share.sum() for share in halves]
