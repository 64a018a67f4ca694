"""What users stored with a release still opens. The files were written by 0.1.0."""

import pickle
from pathlib import Path

import pytest

import vervaat


def load(name):
    return pickle.loads(Path(__file__).with_name("released").joinpath(name).read_bytes())


def test_a_trace():
    run = load("trace.pickle")
    assert isinstance(run, vervaat.cftp.Trace)
    assert (run.beta, run.x0, run.T, run.value) == (1, 5, run.U.size, run.X[-1])


@pytest.mark.source  # older SciPys may not open the pickles of a newer one
def test_the_distribution_and_a_frozen_one():
    law, frozen = load("law.pickle")
    assert law.pdf(1.5, 2) == vervaat.pdf(1.5, 2)
    assert frozen.cdf(7) == vervaat.cdf(2, 2)
    assert frozen.moment(2) == 7**2 + 9
    assert frozen.expect() == pytest.approx(7)
    assert frozen.rvs(random_state=1) > 1
