"""Writing fitted constants as C headers."""

import textwrap
from pathlib import Path

import numpy as np

KERNELS = Path(__file__).parents[1] / "src" / "vervaat" / "kernels"


def array(name: str, values: np.ndarray, comment: str) -> str:
    shape = "".join(f"[{length}]" for length in values.shape)
    return f"\n/* {comment} */\nstatic const double {name}{shape} = {_braces(values, 0)};\n"


def _braces(values: np.ndarray, depth: int) -> str:
    outer, inner = "    " * depth, "    " * (depth + 1)
    if values.ndim > 1:
        body = ",\n".join(inner + _braces(row, depth + 1) for row in values)
    else:
        numbers = ", ".join(map(repr, values.tolist()))
        body = textwrap.fill(numbers, 92, initial_indent=inner, subsequent_indent=inner)
    return f"{{\n{body}\n{outer}}}"


def header(script: str, defines: dict[str, float], *arrays: str) -> str:
    lines = [f"/* Written by `python -m tools.{script}`: do not edit. */"]
    lines += ["// clang-format off"]
    lines += [f"#define {name} {value}" for name, value in defines.items()]
    return "\n".join(lines) + "\n" + "".join(arrays)
