import pytest
from hypothesis import settings
from native import Probe

from bench.timing import on_path
from vervaat import _core

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=_core._simd_paths())
def path(request):
    """Run the test on each vector path that this CPU has."""
    with on_path(request.param):
        yield request.param


@pytest.fixture(scope="session")
def probe(tmp_path_factory):
    return Probe(tmp_path_factory.mktemp("probe"))


@pytest.fixture
def plant(tmp_path_factory, probe):
    """Makes a probe with a bug in it."""
    return lambda bug: Probe(tmp_path_factory.mktemp("planted"), bug, probe)
