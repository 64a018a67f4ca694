"""Builds the kernels outside the package, to reach inside them or to plant bugs."""

import ctypes
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).parent
PACKAGE = HERE.parents[1] / "src" / "vervaat"


def tool(name):
    """Skip without it, except in CI, which must run everything."""
    if shutil.which(name) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return name


def build(output, sources, *flags, compiler="cc", package=PACKAGE):
    command = [tool(compiler), "-std=c11", "-ffp-contract=off", "-Wall", "-Wextra", *flags]
    command += [f"-I{package / 'kernels'}", f"-I{np.get_include()}", *sources]
    subprocess.run([*command, "-o", output, "-lm"], check=True)
    return output


def kernels(package=PACKAGE):
    return sorted((package / "kernels").rglob("*.c"))


class Library:
    """Calls C functions with floats, ints (as size_t), arrays and Generators."""

    def __init__(self, folder, sources, *flags, package=PACKAGE):
        path = build(
            folder / "probe.so", sources, "-shared", "-fPIC", *flags, package=package
        )
        self.library = ctypes.CDLL(str(path))

    def call(self, name, *args):
        def convert(arg):
            if isinstance(arg, np.random.Generator):
                return arg.bit_generator.ctypes.bit_generator
            if isinstance(arg, np.ndarray):
                return ctypes.c_void_p(arg.ctypes.data)
            return ctypes.c_double(arg) if isinstance(arg, float) else ctypes.c_size_t(arg)

        return getattr(self.library, name)(*map(convert, args))


class Probe(Library):
    """probe.c. A `bug` is a file of kernels/, a text in it, and what to put instead."""

    def __init__(self, folder, bug=None, path="scalar"):
        package = PACKAGE
        if bug is not None:
            name, right, wrong = bug
            package = folder / "planted"
            for part in ("kernels", "include"):
                shutil.copytree(PACKAGE / part, package / part)
            file = package / "kernels" / name
            assert file.read_text().count(right) == 1
            file.write_text(file.read_text().replace(right, wrong))
        # One vector path is enough, and the others are slow to compile.
        sources = [c for c in kernels(package) if c.parent.name != "simd" or c.stem == path]
        flags = ["-Og", "-w", f"-DONLY_PATH=vv_path_{path}"]
        super().__init__(folder, [HERE / "probe.c", *sources], *flags, package=package)

    def draws(self, name, beta, n, seed):
        out = np.empty(n)
        assert self.call(name, np.random.default_rng(seed), beta, n, out) == 0
        return out


class Layer(Library):
    """layer.c, over one vector path."""

    def __init__(self, folder, path):
        flags = {"avx512": ["-mavx512f", "-mpopcnt"], "avx2": ["-mavx2", "-mpopcnt"]}
        sources = [HERE / "layer.c", PACKAGE / "kernels" / "cftp" / "queue.c"]
        define = f'-DLAYER="simd/{path}.c"'
        super().__init__(folder, sources, "-Og", define, *flags.get(path, []))
