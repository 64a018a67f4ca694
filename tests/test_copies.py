"""A copy of a law is the same law, or there is an error that says so."""

import copy
import pickle

import numpy as np
import pytest
from checks import assert_mean
from numpy.testing import assert_array_equal
from scipy import stats

import vervaat
from vervaat import Perpetuity

COPIES = [copy.copy, copy.deepcopy, lambda law: pickle.loads(pickle.dumps(law))]


class Holder:
    def __init__(self, law):
        self.laws = [law]

    def sf(self, x):
        return self.laws[0].ccdf(x)


class Forgetful:
    """A narrow law, whose width is lost in a copy."""

    def __init__(self, width=1.0):
        self.width = width

    def __reduce__(self):
        return Forgetful, ()

    def sf(self, x):
        return stats.norm.sf(x, 1e6, self.width)


class Configured:
    """Its scale stays behind in its module."""

    scale = 1.0

    def sf(self, x):
        return stats.expon.sf(x, 0, self.scale)


@pytest.mark.source
@pytest.mark.parametrize(
    "compose",
    [
        lambda law: law,
        lambda law: 2 * law - 100,
        lambda law: stats.truncate(law, 50, 150),
        lambda law: stats.Mixture([law - 1, stats.Normal() + 101]),
        Holder,
    ],
)
def test_scipys_normal_is_copied_whole(compose):
    law = Perpetuity(4, payments := compose(stats.Normal(mu=100, sigma=10)))
    for twin in (make(law) for make in COPIES):
        assert twin.mean() == pytest.approx(400)
        assert_array_equal(twin.sample(9, rng=1), law.sample(9, rng=1))
    assert_mean(vervaat.dask.perpetuity(2, payments, 20_000, rng=2).compute(), 200)


def test_a_copy_that_is_another_law_is_refused_by_the_sender():
    law = Perpetuity(2, Forgetful(1.5))
    for make in (pickle.dumps, copy.deepcopy):
        with pytest.raises(ValueError, match="payments is not the same law"):
            make(law)
    assert copy.copy(law).var() == law.var()


def test_a_law_that_changes_on_the_way_is_refused_on_arrival(monkeypatch):
    sent = pickle.dumps(Perpetuity(2, Configured()))
    monkeypatch.setattr(Configured, "scale", 1.0001)
    with pytest.raises(ValueError, match="payments is not the same law"):
        pickle.loads(sent)


@pytest.mark.source
def test_dask_keeps_the_law_that_it_cannot_copy():
    law = Forgetful(1e5)
    lazy = vervaat.dask.perpetuity(2, law, 9, rng=3)
    seed = np.random.SeedSequence(
        int.from_bytes(np.random.default_rng(3).bytes(32)), spawn_key=(0,)
    )
    assert_array_equal(lazy.compute(), vervaat.perpetuity(2, law, 9, rng=seed))
