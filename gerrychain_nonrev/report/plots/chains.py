"""Plots that show whether the chains agree, and whether the ladder works."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...errors import InputError
from . import canvas
from .canvas import DARK, GREY, PALE, Source

MOST_POINTS = 1000  # per chain in a trace


def _series(source: Source, statistic: str) -> tuple[np.ndarray, str, str]:
    """The draws, label and style of a statistic, measured or else stored by the sampler."""
    found, stored = canvas.measured(source), canvas.ensemble_of(source).series
    if statistic not in found.draws and np.size(stored.get(statistic, ())):
        return np.asarray(stored[statistic]), statistic, "number"
    return found._series(statistic), found._shown[statistic].label, found._shown[statistic].style


def trace(source: Source, statistic: str = "cut_edges", *, ax: Axes | None = None) -> Axes:
    """A statistic along each chain. Chains that agree overlap in one level band."""
    series, name, style = _series(source, statistic)
    ax = canvas.axes(ax, (7, 3))
    draws = np.arange(0, series.shape[1], -(-series.shape[1] // MOST_POINTS))
    key = {}
    for chain, values in enumerate(series):
        colour = canvas.line_style(chain)["color"]
        (key[str(chain) if chain else "Chain 0"],) = ax.plot(
            draws, values[draws], color=colour, lw=0.5, alpha=0.75
        )
    canvas.format_axis(ax.xaxis, "count")
    canvas.format_axis(ax.yaxis, style)
    return canvas.label(ax, "Draw", name, key if len(key) <= len(canvas.COLOURS) else None)


def ranks(source: Source, statistic: str = "cut_edges", *, ax: Axes | None = None) -> Axes:
    """One histogram per chain of its draws' ranks among all draws. Chains that agree are flat."""
    series, name, _ = _series(source, statistic)
    ax = canvas.axes(ax, (5, 3))
    # Ties are broken at random, or a statistic with few values could never look flat.
    shuffle = np.random.default_rng(0).permutation(series.size)
    order = pd.Series(series.ravel()[shuffle], index=shuffle).rank(method="first").sort_index()
    place = (order.to_numpy().reshape(series.shape) - 0.5) / series.size
    edges = np.linspace(0, 1, 21)
    counts = np.array([np.histogram(chain, edges)[0] for chain in place])
    even = series.shape[1] / 20
    scale = 0.9 / max(counts.max(), 1.5 * even)
    for chain, row in enumerate(counts):
        colour = canvas.line_style(chain)["color"]
        ax.stairs(chain + scale * row, edges, baseline=chain, fill=True, color=colour, alpha=0.75)
    rows = np.arange(len(series))
    level = ax.hlines(rows + scale * even, 0, 1, color=DARK, linewidth=0.8, linestyle="--")
    named = rows[:: -(-len(rows) // 12)]
    ax.set_yticks(named + 0.3, [str(chain) for chain in named])
    canvas.format_axis(ax.xaxis, "percent")
    return canvas.label(ax, f"Percentile among all draws: {name}", "Chain", {"Expected": level})


def _ladder(source: Source, what: str) -> np.ndarray:
    ladder = canvas.ensemble_of(source).summary.get("ladder") or {}
    if not len(ladder.get("swap_rates", ())) or what not in ladder:
        raise InputError("This run has no ladder of two or more rungs to plot.")
    return np.array(ladder[what], float)


def swap_rates(source: Source, *, ax: Axes | None = None) -> Axes:
    """How often neighbouring rungs of the ladder swapped. A rate near zero is a bottleneck."""
    rates = _ladder(source, "swap_rates")
    ax = canvas.axes(ax, (5, 3))
    ax.bar(np.arange(len(rates)) + 0.5, rates, 0.85, color=GREY)
    ax.set(xlim=(0, len(rates)), ylim=(0, 1), axisbelow=True)
    ax.grid(axis="y", color=PALE)
    canvas.format_axis(ax.xaxis, "count")
    canvas.format_axis(ax.yaxis, "percent")
    return canvas.label(ax, "Rung (0 is the target)", "Swaps accepted")


def round_trips(source: Source, *, ax: Axes | None = None) -> Axes:
    """How many plans in each chain went from the target to the easiest rung and back."""
    trips = _ladder(source, "round_trips")
    ax = canvas.axes(ax, (5, 3))
    ax.bar(np.arange(len(trips)), trips, 0.7, color=GREY)
    ax.set_ylim(0, max(trips.max() * 1.05, 1))
    canvas.format_axis(ax.xaxis, "count")
    canvas.format_axis(ax.yaxis, "count")
    return canvas.label(ax, "Chain", "Round trips")
