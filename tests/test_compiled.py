"""Cython, C, C++ and Numba callers, built outside the checkout."""

import importlib.util
import os
import shutil

import numpy as np
import pytest
from checks import ROOT, python
from numpy.random import default_rng
from numpy.testing import assert_array_equal

import vervaat

pytestmark = pytest.mark.source


def build(example, name, folder, edit=lambda folder: None):
    ignore = shutil.ignore_patterns("build", "*.so")
    shutil.copytree(ROOT / "examples" / example, folder, dirs_exist_ok=True, ignore=ignore)
    edit(folder)
    python(
        "setup.py",
        "build_ext",
        "--inplace",
        cwd=folder,
        env={**os.environ, "CFLAGS": "-O0"},
    )
    (library,) = (
        file for file in folder.glob(f"{name}.*") if file.suffix in (".so", ".pyd")
    )
    spec = importlib.util.spec_from_file_location(name, library)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def replace(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def passage(beta, level):
    rng = default_rng(1)
    return (
        np.searchsorted(
            np.cumsum([vervaat.sample(beta, rng=rng) for _ in range(999)]), level
        )
        + 1
    )


def with_numpys_bitgen_t(folder):
    replace(
        folder / "walk.pyx",
        " bitgen_t, draw, fill",
        " draw, fill\nfrom numpy.random cimport bitgen_t",
    )


@pytest.mark.parametrize(
    "edit", [lambda folder: None, with_numpys_bitgen_t], ids=["ours", "numpy's"]
)
def test_cython(tmp_path, edit):
    walk = build("cython", "walk", tmp_path, edit)
    for beta in (0.7, 9.0, 1e6):
        assert walk.first_passage(default_rng(1), beta, 200 * beta) == passage(
            beta, 200 * beta
        )
        out = np.empty(10_001)
        assert walk.fill_array(default_rng(2), beta, out) == 0
        assert_array_equal(out, vervaat.sample(beta, out.size, rng=2))

    rng, out = default_rng(3), np.zeros(4)
    assert [walk.fill_array(rng, beta, out) for beta in (-1, np.nan, 2e15)] == [-1] * 3
    assert not out.any()
    assert rng.random() == default_rng(3).random()


def as_cpp(folder):
    (folder / "largest.c").rename(folder / "largest.cpp")
    replace(folder / "setup.py", "largest.c", "largest.cpp")


@pytest.mark.parametrize("edit", [lambda folder: None, as_cpp], ids=["c", "c++"])
def test_c(tmp_path, edit):
    module, bits = build("c", "largest", tmp_path, edit), np.random.PCG64(4)
    assert module.largest(bits.capsule, 2.5) == vervaat.sample(2.5, 1000, rng=4).max()
    with pytest.raises(ValueError, match="-1"):
        module.largest(bits.capsule, -1.0)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("vervaat_import() < 0", "0", -6),
        ("VERVAAT_AUTO", "7", -2),
        ("(bitgen, beta", "(NULL, beta", -3),
    ],
)
def test_misuse_from_c_is_a_return_code(tmp_path, old, new, code):
    module = build(
        "c", "largest", tmp_path, lambda folder: replace(folder / "largest.c", old, new)
    )
    bits = np.random.PCG64(5)
    with pytest.raises(ValueError, match=str(code)):
        module.largest(bits.capsule, 1.0)


def test_numba():
    from numba.core.errors import TypingError

    from examples.numba_walk import first_passage
    from vervaat.numba import sample, sample_into

    assert first_passage(default_rng(1), 1.0, 200.0) == passage(1.0, 200.0)
    out = np.empty((3, 2000))
    for method in ("auto", "cftp", "rejection"):
        for kind in (np.random.PCG64, np.random.MT19937):
            sample_into(out, 70, np.random.Generator(kind(6)), method)
            assert_array_equal(
                out, vervaat.sample(70, out.shape, rng=kind(6), method=method)
            )

    with pytest.raises(ValueError, match="beta"):
        sample(-1.0, default_rng())
    with pytest.raises(ValueError, match="method must"):
        sample(1.0, default_rng(), "exact")
    with pytest.raises(TypingError, match="rng must"):
        sample(1.0, 7)
    for buffer in (out.T, np.zeros(3, int), np.frombuffer(bytes(8))):
        with pytest.raises(TypingError, match="buffer must"):
            sample_into(buffer, 1.0, default_rng())
