"""The rejection sampler: its law, its hats, and its rare branches one by one."""

import numpy as np
import pytest
from checks import LEVEL, chi_square, fit, uniformity
from hypothesis import example, given, settings
from hypothesis import strategies as st
from native import Probe
from numpy.testing import assert_array_equal
from scipy import stats

import vervaat

BETAS = [1.0, 1.001, 1.5, 2.5, 11.9, 12.0, 100.0, 1e4, 1e6, 1e12, 1e15]
betas = st.floats(1, 3) | st.floats(0, 15).map(lambda e: 10**e)


def draw(beta, size=None, rng=1):
    return vervaat.sample(beta, size, rng=rng, method="rejection")


@pytest.mark.parametrize("beta", BETAS)
def test_law_with_a_table(beta):
    assert fit(draw(beta, 4 * 10**6), beta) > LEVEL


@pytest.mark.parametrize("beta", BETAS)
def test_law_without_a_table(beta):
    assert fit(draw(np.full(150_000, beta)), beta) > LEVEL


def test_a_beta_for_each_element():
    beta = 10 ** np.random.default_rng(2).uniform(1.2, 15, 100_000)
    assert uniformity(vervaat.cdf(vervaat.sample(beta, rng=3), beta)) > LEVEL


@pytest.mark.parametrize("beta", [1, 2.5, 20.3, 100])
def test_agreement_with_perfect_simulation(beta):
    perfect = vervaat.sample(beta, int(4e6 / max(4, beta / 4)), rng=4, method="cftp")
    assert stats.ks_2samp(draw(beta, 10**6), perfect).pvalue > LEVEL


def test_the_draws_are_told_from_a_normal_law():
    beta, n = 1e4, 10**7
    draws, normal = (
        draw(beta, n),
        np.random.default_rng(5).normal(beta, np.sqrt(beta / 2), n),
    )
    assert stats.skewtest(draws).pvalue < LEVEL < fit(draws, beta)
    assert fit(normal, beta) < LEVEL


def test_auto_changes_method_above_64():
    for beta, method in [(64, "cftp"), (np.nextafter(64, 65), "rejection")]:
        for args in [(beta,), (beta, 5000), ([beta] * 50,)]:
            assert_array_equal(
                vervaat.sample(*args, rng=6), vervaat.sample(*args, rng=6, method=method)
            )
    mixed = vervaat.sample([3, 1e15] * 50, rng=6)
    assert_array_equal(mixed[::2], vervaat.sample([3, 0] * 50, rng=6, method="cftp")[::2])


@pytest.mark.parametrize("beta", [1, 100, 1e12])
def test_draws_use_the_last_bits_of_a_double(beta):
    low_bits = (draw(beta, 10**6).view(np.uint64) % 64).astype(int)
    assert chi_square(np.bincount(low_bits), np.full(64, 1 / 64)) > LEVEL


def test_draws_do_not_depend_on_the_cache():
    def few_and_many():
        return np.append(draw(77.7, 10), draw(77.7, 5000))

    cold, warm = few_and_many(), few_and_many()
    for beta in range(200, 220):
        draw(beta, 5000)
    assert_array_equal(warm, cold)
    assert_array_equal(few_and_many(), cold)


def table_of(probe, beta):
    rows = np.zeros((4000, 4))
    cells = probe.call("table_rows", beta, rows)
    assert cells > 0
    return rows[:cells].T, rows[cells, :3], rows[cells + 1, :3]


def assert_tails_cover(beta, left, right):
    reach = np.sqrt(beta) * 2.0 ** np.arange(-8, 8, 0.25)
    for (edge, log_height, slope), x in [
        (left, left[0] - reach),
        (right, right[0] + reach),
    ]:
        x = np.append(x, edge * 0.9 if slope >= 0 else edge)
        x = x[x > 0]
        assert (vervaat.logpdf(x, beta) <= log_height + slope * (x - edge)).all()


@pytest.mark.source
@settings(max_examples=60)
@given(beta=betas)
@example(beta=1 + 2**-52)
@example(beta=1e15)
def test_the_table_brackets_the_density(probe, beta):
    (left, right, strip, top), *tails = table_of(probe, beta)
    x = left + (right - left) * np.array([[0], [0.1], [0.5], [0.9], [1]])
    log_f = vervaat.logpdf(x, beta)
    assert (strip <= np.exp(log_f + 1e-12)).all()
    assert (np.exp(log_f) <= top).all()
    np.testing.assert_allclose((strip * (right - left))[strip > 0], 1 / 2048, rtol=1e-15)
    assert np.count_nonzero(strip) > 0.99 * 2048

    squeeze, hat = np.empty((2, *x.shape))
    probe.call("table_chords", beta, x.size, x, squeeze, hat)
    assert ((squeeze <= log_f) & (log_f <= hat)).all()
    assert_tails_cover(beta, *tails)


@pytest.mark.source
@given(beta=betas)
@example(beta=1e15)
def test_the_table_free_hat_covers_the_density(probe, beta):
    rows = np.empty(7)
    probe.call("hat_rows", beta, rows)
    left, right, area = rows[:3], rows[3:6], rows[6]
    assert vervaat.logpdf(np.linspace(left[0], right[0], 201), beta).max() <= right[1]
    assert_tails_cover(beta, left, right)
    assert 1 < area < (1.25 if beta > 64 else 4)


@pytest.mark.source
def test_a_table_fits_in_128_kb(probe):
    assert probe.call("table_bytes") <= 128_000


def remainder_fit(probe, beta):
    """Remainder draws against the density less the strips: along x, and within cells."""
    (left, right, strip, _), _, _ = table_of(probe, beta)
    edges = np.append(np.linspace(left, right, 4, endpoint=False).T, right[-1])
    mass = np.diff(vervaat.cdf(edges, beta)) - np.diff(edges) * strip.repeat(4)
    x = probe.draws("by_remainder", beta, 10**6, 7)
    counts = np.histogram(x, edges)[0]
    along = (60 * (mass.cumsum() - mass / 2) / mass.sum()).astype(int).clip(0, 59)
    groups = 4 * along + np.arange(mass.size) % 4
    counts, mass = np.bincount(groups, counts), np.bincount(groups, mass)
    kept = mass > 1e-5 * mass.sum()
    return chi_square(counts[kept], mass[kept] / mass[kept].sum())


def tails_fit(probe, beta):
    """Tail draws against the law beyond the cells, both sides in proportion."""
    _, (low, _, _), (high, _, _) = table_of(probe, beta)
    x = probe.draws("by_tails", beta, 40_000, 8)
    below, above = vervaat.cdf(low, beta), vervaat.sf(high, beta)
    u = np.where(x < beta, vervaat.cdf(x, beta), below + vervaat.sf(x, beta))
    return uniformity(u / (below + above))


@pytest.mark.source
@pytest.mark.parametrize("beta", [1.0, 1.5, 7.0, 100.0, 1e12])
def test_wedges_and_tails(probe, beta):
    assert remainder_fit(probe, beta) > LEVEL
    assert tails_fit(probe, beta) > LEVEL


@pytest.mark.source
@pytest.mark.parametrize(
    ("check", "bug"),
    [
        (
            remainder_fit,
            ("rejection/remainder.c", "level <= squeeze", "level <= squeeze + 1e-3"),
        ),
        (tails_fit, ("rejection/tail.h", "log_hat - vv_exponential(s)", "-INFINITY")),
        (
            tails_fit,
            ("rejection/tail.h", "vv_geometric(s) - 1", "fmin(vv_geometric(s) - 1, 2)"),
        ),
    ],
    ids=["loose squeeze", "tails never rejected", "tails cut"],
)
def test_planted_bugs_are_caught(tmp_path, check, bug):
    assert check(Probe(tmp_path, bug), 100.0) < LEVEL


@pytest.mark.source
def test_a_table_built_on_a_wrong_density_is_refused(tmp_path):
    bug = (
        "density/saddle.c",
        "sum += exp(psi.re) * wave;",
        "sum += exp(psi.re) * wave + 1e-4 * sin(99 * x);",
    )
    assert Probe(tmp_path, bug).call("table_rows", 100.0, np.zeros((4000, 4))) == -5
