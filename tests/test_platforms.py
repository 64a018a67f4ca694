"""The kernels under sanitizers, other compilers and emulated CPUs."""

import platform
import subprocess

import pytest
from native import HERE, build, kernels, tool

from vervaat import _core

pytestmark = [
    pytest.mark.source,
    pytest.mark.skipif(platform.system() != "Linux", reason="the tools are Linux's"),
]
from_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86-64 host")

SOURCES = [HERE / "driver.c", *kernels()]


def run(*command):
    """The paths that the driver ran, and the digests on which they all agreed."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    rows = [line.split() for line in done.stdout.splitlines()]
    (digests,) = {(perfect, rejected) for _, perfect, rejected in rows}
    return [name for name, *_ in rows], digests


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    return build(tmp_path_factory.mktemp("driver") / "driver", SOURCES, "-O2", "-Werror")


@pytest.fixture(scope="module")
def native_run(driver):
    return run(driver)


def test_address_and_undefined_behaviour_sanitizers(tmp_path, native_run):
    flags = [
        "-O1",
        "-fsanitize=address,undefined,float-cast-overflow",
        "-fno-sanitize-recover=all",
    ]
    paths, digests = run(build(tmp_path / "driver", SOURCES, *flags, compiler="gcc"))
    assert paths == _core._simd_paths()
    assert digests == native_run[1]


def test_clang_gives_the_same_bits(tmp_path, native_run):
    built = build(tmp_path / "driver", SOURCES, "-O2", "-Werror", compiler="clang")
    assert run(built) == native_run


@from_x86
def test_neon_gives_the_same_bits(tmp_path, native_run):
    flags = ["-O2", "-Werror", "-static"]
    built = build(tmp_path / "driver", SOURCES, *flags, compiler="aarch64-linux-gnu-gcc")
    assert run(tool("qemu-aarch64"), built) == (["neon", "scalar"], native_run[1])


@from_x86
def test_a_cpu_without_avx_falls_back(driver, native_run):
    assert run(tool("qemu-x86_64"), "-cpu", "Nehalem", driver) == (
        ["scalar"],
        native_run[1],
    )


@from_x86
def test_mingw_compiles_the_kernels(tmp_path):
    compiler = "x86_64-w64-mingw32-gcc"
    built = build(tmp_path / "driver.exe", SOURCES, "-O2", "-Werror", compiler=compiler)
    assert built.read_bytes()[:2] == b"MZ"
