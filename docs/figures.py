"""Draw the manual's figures: python docs/figures.py. `python -m bench` draws cost.png."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import vervaat


def histograms() -> Figure:
    figure = Figure(figsize=(10, 2.7), layout="constrained")
    for axes, beta in zip(figure.subplots(1, 4), [0.5, 1, 3, 1000], strict=True):
        low, high = vervaat.ppf(2e-4, beta), vervaat.isf(2e-4 if beta > 1 else 3e-3, beta)
        if beta <= 1:  # so that the kink at 1 falls between two bins
            low, high = 0, np.ceil(high)
        draws = vervaat.sample(beta, 10**6, rng=1)
        counts, edges = np.histogram(draws, 24, (low, high))
        axes.stairs(counts / draws.size / np.diff(edges), edges, fill=True, alpha=0.45)
        x = np.linspace(low, high, 1201)[1:]
        axes.plot(x, vervaat.pdf(x, beta), "k", lw=1.2)
        axes.set(
            title=f"beta = {beta}", xlim=(low, high), ylim=(0, 2 if beta < 1 else None)
        )
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def trace() -> Figure:
    rng = np.random.default_rng(1)
    while not 14 <= (run := vervaat.cftp.trace(1, rng)).T <= 20:  # long enough to show
        pass
    time = np.arange(-run.T, 1)
    figure = Figure(figsize=(8, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.axhline(run.x0 - 1, c="0.6", ls=":", label="the walk's floor, x0 - 1")
    axes.plot(time, run.D, "o-", c="C0", label="the walk D, drawn from right to left")
    funnel = [time[0], time[0], time[1]], [0, run.D[0], run.X[0]]
    axes.fill(
        *funnel,
        c="C3",
        alpha=0.25,
        lw=0,
        label="coalescence: all of [0, D] goes to one point",
    )
    axes.plot(time[1:], run.X, "o-", c="C1", label="the path X, run from left to right")
    axes.plot(0, run.value, "k*", ms=14, label=f"the draw, {run.value:.4f}")
    axes.set(xlabel="time", xticks=time[::-2], ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def shot_noise() -> Figure:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=[4, 1])
    times = np.linspace(0, 8, 4001)
    heights = stats.lognorm(0.6)
    left.plot(times, vervaat.shot_noise(times, 2, 1, heights, size=3, rng=3).T, lw=1)
    ends = vervaat.shot_noise([0, 8], 2, 1, heights, size=10**6, rng=1)[:, -1]
    counts, edges = np.histogram(ends, 30, (0, 9))
    density = counts / ends.size / np.diff(edges)
    right.stairs(density, edges, orientation="horizontal", fill=True, alpha=0.45)
    x = np.linspace(0, 9, 601)
    right.plot(vervaat.Perpetuity(2, heights).pdf(x), x, "k", lw=1.2)
    title = "Three paths: rate 2, decay 1, lognormal heights"
    left.set(xlabel="time", xlim=(0, 8), ylim=(0, 9), title=title)
    right.set(xlabel="density", title="A million, at time 8")
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)
    return figure


if __name__ == "__main__":
    for draw in (histograms, trace, shot_noise):
        draw().savefig(Path(__file__).parent / "img" / f"{draw.__name__}.png", dpi=110)
