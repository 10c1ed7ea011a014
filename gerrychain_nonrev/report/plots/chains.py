"""Plots that show whether the chains agree, and whether the ladder works."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...errors import InputError
from ..choosing import chosen_statistic
from ..labels import Label, label_of
from . import canvas
from .canvas import DARK, GREY, PALE, Source

MOST_POINTS = 1000  # per chain in a trace


def _series(source: Source, statistic: str) -> tuple[np.ndarray, Label]:
    """Find a statistic's draws and its label: as measured, or else as the sampler stored it."""
    numbers = canvas.numbers_of(source)
    stored = numbers.ensemble.series.get(statistic, ())
    is_measured = any(key.name == statistic for key in numbers.named_keys)
    if np.size(stored) and not is_measured:
        return np.asarray(stored), Label(statistic)
    key = chosen_statistic(numbers, statistic)
    return numbers.draws[key], label_of(key)


def trace(source: Source, statistic: str = "cut_edges", *, ax: Axes | None = None) -> Axes:
    """Plot a statistic along each chain. Chains that agree overlap in one level band.

    Args:
        source: The result of `report.compare`, or an `Ensemble`, which is then measured anew.
        statistic: The name of any statistic in `Comparison.draws` or `Ensemble.series`.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    series, label = _series(source, statistic)
    ax = canvas.axes(ax, (7, 3))
    length = series.shape[1]
    draws = np.arange(0, length, math.ceil(length / MOST_POINTS))
    legend = {}
    for chain, values in enumerate(series):
        colour = canvas.line_style(chain)["color"]
        (line,) = ax.plot(draws, values[draws], color=colour, lw=0.5, alpha=0.75)
        legend[str(chain) if chain else "Chain 0"] = line
    canvas.format_axis(ax.xaxis, "count")
    canvas.format_axis(ax.yaxis, label.style)
    has_distinct_colours = len(legend) <= len(canvas.COLOURS)
    return canvas.label(ax, "Draw", label.text, legend if has_distinct_colours else None)


def ranks(source: Source, statistic: str = "cut_edges", *, ax: Axes | None = None) -> Axes:
    """Plot a histogram per chain of its draws' ranks among all draws. Chains that agree are flat.

    Args:
        source: The result of `report.compare`, or an `Ensemble`, which is then measured anew.
        statistic: The name of any statistic in `Comparison.draws` or `Ensemble.series`.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    series, label = _series(source, statistic)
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
    named = rows[:: math.ceil(len(rows) / 12)]
    ax.set_yticks(named + 0.3, [str(chain) for chain in named])
    canvas.format_axis(ax.xaxis, "percent")
    x_label = f"Percentile among all draws: {label.text}"
    return canvas.label(ax, x_label, "Chain", {"Expected": level})


def _ladder(source: Source, field: str) -> np.ndarray:
    """Read one field of the summary's record of the ladder."""
    ladder = canvas.ensemble_of(source).summary.get("ladder") or {}
    if not len(ladder.get("swap_rates", ())) or field not in ladder:
        raise InputError("This run has no ladder of two or more rungs to plot.")
    return np.array(ladder[field], float)


def swap_rates(source: Source, *, ax: Axes | None = None) -> Axes:
    """Plot how often neighbouring rungs of the ladder swapped. A rate near zero is a bottleneck.

    Args:
        source: An `Ensemble`, or the result of `report.compare`.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    rates = _ladder(source, "swap_rates")
    ax = canvas.axes(ax, (5, 3))
    ax.bar(np.arange(len(rates)) + 0.5, rates, 0.85, color=GREY)
    ax.set(xlim=(0, len(rates)), ylim=(0, 1), axisbelow=True)
    ax.grid(axis="y", color=PALE)
    canvas.format_axis(ax.xaxis, "count")
    canvas.format_axis(ax.yaxis, "percent")
    return canvas.label(ax, "Rung (0 is the target)", "Swaps accepted")


def round_trips(source: Source, *, ax: Axes | None = None) -> Axes:
    """Plot how many plans in each chain went from the target to the easiest rung and back.

    Args:
        source: An `Ensemble`, or the result of `report.compare`.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    trips = _ladder(source, "round_trips")
    ax = canvas.axes(ax, (5, 3))
    ax.bar(np.arange(len(trips)), trips, 0.7, color=GREY)
    ax.set_ylim(0, max(trips.max() * 1.05, 1))
    canvas.format_axis(ax.xaxis, "count")
    canvas.format_axis(ax.yaxis, "count")
    return canvas.label(ax, "Chain", "Round trips")
