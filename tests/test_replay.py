"""The vector kernel, checked exactly. Tests of the law cannot guard perfection."""

import numpy as np
import pytest
import replay
from checks import LEVEL, fit
from hypothesis import given
from hypothesis import strategies as st
from native import Probe

import vervaat


def block(seed):
    return replay.Block(np.random.default_rng(seed))


def same(draws, expected):
    return np.allclose(draws, expected, rtol=1e-12, atol=1e-300)


@pytest.mark.parametrize("beta", [0.002, 0.1, 0.25, 0.49, 0.5, 1.0, 1.99])
@pytest.mark.parametrize("n", [67, 4096])
def test_one_beta(path, beta, n):
    assert same(vervaat.sample(beta, n, rng=1), replay.one_beta(block(1), beta, n))


def test_a_beta_for_each_element(path):
    betas = np.random.default_rng(2).uniform(0, 1.4, 4001)
    assert same(vervaat.sample(betas, rng=3), replay.many_betas(block(3), betas))


def test_successive_blocks_with_starts_beyond_twelve_flips(path):
    rng = np.random.default_rng(4)
    blocks = [replay.Block(rng) for _ in range(6)]
    expected = np.concatenate([replay.one_beta(one, 0.5, 4096) for one in blocks])
    assert sum(one.long_starts for one in blocks) > 0
    assert same(vervaat.sample(0.5, expected.size, rng=4), expected)


@given(st.floats(0, 0.5), st.integers(1, 10**6))
def test_the_bound_that_detects_coalescence(beta, D):
    assert (1 + D) ** beta <= (1 + beta * (0.125 + 0.708 * D)) * (1 + 2**-52)


def test_the_replay_rejects_a_broken_dominating_chain():
    class ReadBackward(replay.Draw):
        def impute(self, V, rises, later):
            return V - 1 / 3 if rises else V - 4 / 3

    with pytest.raises(AssertionError, match="does not drive the walk"):
        replay.one_beta(block(5), 0.5, 4096, ReadBackward)


BUGS = {
    "D_0 fixed at the floor": ("return sub(lowest, minus_tails);", "return lowest;"),
    "U imputed from the backward move": (
        "*U = choose(rises, U_rise, choose(holds, U_hold, U_fall));",
        "*U = choose(rises, sub(V, splat(1.0 / 3)), U_hold);",
    ),
    "W(1) redrawn in the forward pass": (
        "vd scaled = mul(W1, add(X, splat(1)));",
        "vu bits = SHIFT_RIGHT(bits_of(W2), 2), again = SHIFT_LEFT(bits, 32);"
        "W1 = uniform(add_u(again, SHIFT_RIGHT(bits, 8)));"
        "vd scaled = mul(mul(W1, W1), add(X, splat(1)));",
    ),
}


@pytest.mark.source
def test_the_probe_passes_with_no_bug_planted(probe):
    assert same(probe.draws("by_cftp", 1.0, 4096, 6), replay.one_beta(block(6), 1.0, 4096))
    assert fit(probe.draws("by_cftp", 1.0, 10**6, 6), 1.0) > LEVEL


@pytest.mark.source
@pytest.mark.parametrize("bug", BUGS)
def test_planted_bugs_are_caught(tmp_path, bug):
    planted = Probe(tmp_path, ("cftp/lanes.h", *BUGS[bug]), vervaat.simd_path())
    for beta in (0.2, 1.0):
        expected = replay.one_beta(block(6), beta, 4096)
        assert not same(planted.draws("by_cftp", beta, 4096, 6), expected)
    if "redrawn" in bug:  # gross enough for a test of the law to see too
        assert fit(planted.draws("by_cftp", 1.0, 10**6, 6), 1.0) < LEVEL
