import numpy as np
import pytest
from checks import LEVEL, fit
from numpy.testing import assert_array_equal

pytest.importorskip("dask.array")

from vervaat.dask import sample


def test_law_and_independent_chunks():
    lazy = sample(1.5, (600, 1000), chunks=(200, 300), rng=1)
    assert lazy.chunks == ((200,) * 3, (300, 300, 300, 100))
    y = lazy.compute()
    assert fit(y, 1.5) > LEVEL
    assert np.unique(y).size == y.size
    assert_array_equal(lazy[250:260, 950:].compute(), y[250:260, 950:])


def test_nothing_is_drawn_until_asked():
    assert sample(1, 10**12, chunks=(10**9,), dtype="f4").nbytes == 4 * 10**12


@pytest.mark.parametrize("size", [(), 0, (3, 0), 5])
def test_small_sizes(size):
    y = sample(2, size, dtype="f4").compute()
    assert (y.shape, y.dtype) == (np.empty(size).shape, np.float32)


def test_an_array_beta():
    beta = np.array([[0], [1], [1e6]])
    lazy = sample(beta, (2, 3, 7), chunks=2, rng=2)
    beta[:] = -1  # the array has its own copy
    assert_array_equal(np.digitize(lazy.compute(), [5e-324, 100]), np.indices((2, 3, 7))[1])


def test_seeds():
    assert sample(1, 9, rng=3).name == sample(1, 9, rng=3).name != sample(2, 9, rng=3).name
    for rng in (None, np.random.default_rng(3), np.random.RandomState(3)):
        first, second = (sample(1, 100, chunks=10, rng=rng) for _ in range(2))
        assert (first - second).compute().all()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("beta", -1),
        ("beta", [1, 2]),
        ("size", -1),
        ("chunks", (3, 3)),
        ("dtype", int),
        ("method", "x"),
    ],
)
def test_bad_arguments_fail_at_once(name, value):
    rng = np.random.default_rng(4)
    with pytest.raises((ValueError, TypeError), match=name):
        sample(**{"beta": 1, "size": 9, "rng": rng, name: value})
    assert rng.random() == np.random.default_rng(4).random()


@pytest.mark.source
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_cluster_agrees_with_threads_even_after_losing_a_worker():
    from distributed import Client, LocalCluster, wait

    lazy = sample(2.5, 200_000, chunks=10_000, rng=5)
    expected = lazy.compute(scheduler="threads")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": None,
    }
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        kept = lazy.persist()
        wait(kept, timeout=60)
        assert_array_equal(kept.compute(), expected)

        lost, chunks = max(client.has_what().items(), key=lambda item: len(item[1]))
        assert chunks
        client.restart_workers([lost], timeout=60)
        assert lost not in client.has_what()
        assert_array_equal(kept.compute(), expected)
