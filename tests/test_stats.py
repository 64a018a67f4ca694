"""The SciPy distribution."""

import math
import pickle

import numpy as np
import pytest
from checks import LEVEL, fit
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import vervaat as package
from vervaat.stats import vervaat


@pytest.mark.source
@pytest.mark.filterwarnings("ignore::pytest.PytestUnknownMarkWarning")
@pytest.mark.parametrize("beta", [0.6, 1.0, 2.5, 40.0])
def test_scipys_own_generic_checks(monkeypatch, beta):
    generic = scipys_tests(monkeypatch)
    # Like gamma, it takes no complex arguments.
    monkeypatch.setattr(generic, "fails_cmplx", {"vervaat"})
    for namespace in (stats, stats.distributions):
        monkeypatch.setattr(namespace, "vervaat", vervaat, raising=False)
    extra = {"num_parallel_threads": 1}
    extra = {
        k: v for k, v in extra.items() if k in generic.test_cont_basic.__code__.co_varnames
    }

    generic.test_cont_basic("vervaat", (beta,), 500, **extra)
    generic.test_moments("vervaat", (beta,), True, True, True, False)
    generic.test_rvs_scalar("vervaat", (beta,))
    shapes = [np.full((4, 1, 1), beta), np.zeros(2), np.ones((3, 1))]
    generic.check_rvs_broadcast(vervaat, "vervaat", shapes, [4, 3, 2], True, "d")
    for method in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"):
        generic.test_methods_with_lists(method, "vervaat", (beta,))


def scipys_tests(monkeypatch):
    """SciPy's test module, whose marks are not registered here."""
    with monkeypatch.context() as patch:
        patch.setattr(pytest.mark, "_config", None)
        from scipy.stats.tests import test_continuous_basic

    return test_continuous_basic


def test_rvs_is_the_exact_sampler():
    draws = vervaat.rvs(
        2.5, loc=1, scale=3, size=1000, random_state=np.random.default_rng(1)
    )
    assert_array_equal(draws, package.sample(2.5, 1000, rng=1) * 3 + 1)
    assert stats.kstest(draws, vervaat(2.5, 1, 3).cdf).pvalue > LEVEL
    assert stats.kstest(draws, vervaat(3, 1, 3).cdf).pvalue < LEVEL


def test_moments():
    assert_allclose(
        [vervaat.moment(n, 1) for n in range(6)], [1, 1, 3 / 2, 17 / 6, 19 / 3, 81 / 5]
    )
    assert_allclose(vervaat.stats(8, moments="mvsk"), [8, 4, 1 / 3, 1 / 8])


@pytest.mark.parametrize("beta", [0.3, 3, 101, 1e9])
def test_expect(beta):
    assert vervaat(beta, 1, 2).expect() == pytest.approx(1 + 2 * beta, rel=1e-7)
    half = vervaat.expect(lambda x: 1, (beta,), ub=vervaat.median(beta))
    assert half == pytest.approx(0.5, rel=1e-7)


@pytest.mark.parametrize("beta", [0.4, 1, 5, 30])
def test_entropy(beta):
    expected = vervaat.expect(lambda x: -vervaat.logpdf(x, beta), (beta,), limit=200)
    assert vervaat.entropy(beta) == pytest.approx(expected, abs=1e-7)


def test_entropy_tends_to_the_normals():
    assert vervaat.entropy(1e12) == pytest.approx(
        math.log(math.pi * math.e * 1e12) / 2, rel=1e-9
    )


@pytest.mark.parametrize("beta", [0.4, 2.5, 300])
def test_fit(beta):
    data = package.sample(beta, 1000, rng=2)
    assert vervaat.fit(data, floc=0, fscale=1)[0] == pytest.approx(
        beta, abs=0.1 * beta**0.5
    )
    if beta > 1:  # below, the likelihood is unbounded in loc, as the gamma's is
        assert vervaat.nnlf(vervaat.fit(data), data) <= vervaat.nnlf((beta, 0, 1), data)


def test_pickling_a_frozen_distribution():
    frozen = vervaat(beta=2, loc=1, scale=3)
    assert pickle.loads(pickle.dumps(frozen)).cdf(7) == package.cdf(2, 2)


def test_a_bad_shape_gives_nan_as_in_scipy():
    assert np.isnan(vervaat.cdf(1, [0, -1, 2e15, np.nan])).all()


def test_make_distribution():
    Y = stats.make_distribution(vervaat)(beta=2.5)
    assert (Y.mean(), Y.variance()) == (2.5, 1.25)
    assert_allclose(Y.iccdf(Y.ccdf([0.5, 30])), [0.5, 30])
    assert Y.entropy() == pytest.approx(vervaat.entropy(2.5))
    assert fit(Y.sample(50_000, rng=3), 2.5) > LEVEL
