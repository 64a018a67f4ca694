"""The results as Markdown tables, JSON and a plot."""

import json
import platform
import re
from pathlib import Path

import numpy as np
import scipy
from matplotlib.figure import Figure

import vervaat
from bench.sweep import Cost
from bench.targets import Result
from bench.timing import Spread

SHOWN = [1e-3, 0.3, 1, 3, 10, 100, 1e4, 1e12]


def machine() -> dict[str, str]:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return {
        "CPU": model[1] if model else platform.processor() or platform.machine(),
        "vector path": vervaat.simd_path(),
        "vervaat": vervaat.__version__,
        "Python": platform.python_version(),
        "NumPy": np.__version__,
        "SciPy": scipy.__version__,
    }


def number(x: float) -> str:
    return f"{float(f'{x:.3g}'):,.0f}" if x >= 100 else f"{x:.{1 if x >= 10 else 2}f}"


def with_spread(spread: Spread) -> str:
    return f"{number(spread.median)} ± {(spread.high - spread.low) / 2 / spread.median:.0%}"


def markdown(rows: list[list[str]]) -> str:
    rows = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def tables(costs: list[Cost], results: list[Result]) -> str:
    cells = {(cost.contender, cost.beta): with_spread(cost.normals) for cost in costs}
    names = sorted({cost.contender for cost in costs}, key=_rank)
    by_beta = [["Normals a draw, at beta =", *(f"{beta:g}" for beta in SHOWN)]]
    by_beta += [
        [name, *(cells.get((name, beta), "") for beta in SHOWN)] for name in names[:-1]
    ]
    verdicts = [["Target", "Measured", "At most", "Unit", ""]]
    verdicts += [
        [
            r.name,
            with_spread(r.measured),
            number(r.limit),
            r.unit,
            "met" if r.met else "**missed**",
        ]
        for r in results
    ]
    normal = np.median(
        [c.nanoseconds.median for c in costs if c.contender == "NumPy normal"]
    )
    heading = ", ".join(f"{key} {value}" for key, value in machine().items())
    heading += f". A normal variate took {normal:.1f} ns.\n"
    return "\n".join([heading, markdown(by_beta), markdown(verdicts)])


def _rank(name: str) -> tuple[bool, bool, bool, bool, str]:
    ours = name.startswith(("cftp", "rejection"))
    return name == "NumPy normal", "NumPy" in name, "approximate" in name, not ours, name


def plot(costs: list[Cost]) -> Figure:
    figure = Figure(figsize=(10, 5.2), layout="constrained")
    axes = figure.subplots()
    colours = iter(["C1", "C3", "C4", "C5", "C6", "C9"])
    path_styles = {vervaat.simd_path(): "-", "scalar": ":"}
    for name in sorted({cost.contender for cost in costs}, key=_rank):
        method, _, path = name.partition(", ")
        if method in ("cftp", "rejection"):
            style = {
                "c": "C0" if method == "cftp" else "C2",
                "ls": path_styles.get(path, "--"),
                "lw": 2,
            }
        elif "NumPy" in name:
            style = {
                "c": "0.45",
                "ls": {"gamma": "--", "uniform": ":"}.get(name[6:], "-"),
                "lw": 1,
            }
        else:
            style = {
                "c": next(colours),
                "marker": "x" if "approx" in name else "o",
                "ms": 4,
                "lw": 1,
            }
        beta, median, low, high = np.array(
            [[c.beta, *c.normals] for c in costs if c.contender == name]
        ).T
        axes.loglog(beta, median, label=name, **style)
        axes.fill_between(beta, low, high, color=style["c"], alpha=0.15, lw=0)
    axes.set(xlabel="beta", ylabel="cost of a draw, in normal variates")
    axes.set_title(f"{machine()['CPU']}: medians and quartiles", fontsize=10)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    return figure


def write(folder: Path, costs: list[Cost], results: list[Result]) -> None:
    def plain(row: Cost | Result) -> dict[str, object]:
        return {
            k: v._asdict() if isinstance(v, Spread) else v for k, v in row._asdict().items()
        }

    document = {
        "machine": machine(),
        "costs": [plain(cost) for cost in costs],
        "targets": [{**plain(result), "met": result.met} for result in results],
    }
    (folder / "results.json").write_text(json.dumps(document, indent=1) + "\n")
    (folder / "results.md").write_text(tables(costs, results), encoding="utf-8")
    plot(costs).savefig(folder / "cost.png", dpi=110)
