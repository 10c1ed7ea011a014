"""Plots of what the plans do: district shares, seats and other statistics."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ...errors import InputError
from ..comparison import Comparison, chosen
from . import canvas
from .canvas import DARK, GREY, PALE, Source

MOST_NUMBERED = 40  # districts that fit across a plot with their numbers


def ranked_shares(source: Source, election: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Box plots of the districts' two-party shares in rising order, with the plans marked.

    Boxes hold the middle half of the draws; whiskers run from the 1st to the 99th percentile. The
    first two plans' districts are numbered: all of up to 40, or else those beyond the whiskers.
    """
    found = canvas.measured(source)
    return boxes(found, chosen(election, found.elections, "election"), ax)


def group_shares(source: Source, group: str | None = None, *, ax: Axes | None = None) -> Axes:
    """As `ranked_shares`, for a group's share of each district."""
    found = canvas.measured(source)
    return boxes(found, chosen(group, found.groups, "group"), ax)


def _by_rank(found: Comparison, name: str) -> np.ndarray:
    return np.stack([found._series(rank).ravel() for rank in found._ranks(name)], axis=1)


def boxes(found: Comparison, by: str, ax: Axes | None, part: slice = slice(None)) -> Axes:
    """The ranked shares in an election or of a group; `part` picks some of the ranks."""
    name = f"{by} share"
    low, lower, median, upper, high = np.quantile(
        _by_rank(found, name)[:, part], [0.01, 0.25, 0.5, 0.75, 0.99], axis=0
    )
    ax = canvas.axes(ax)
    rank = np.arange(1, found._measurer.districts + 1)[part]
    left, right, crowded = rank - 0.32, rank + 0.32, len(rank) > MOST_NUMBERED
    thickness = 0.4 if crowded else 1.0
    ax.vlines(rank, low, high, color=DARK, linewidth=thickness, zorder=1)
    corners: Any = np.array([[left, lower], [right, lower], [right, upper], [left, upper]])
    bodies = PolyCollection(
        corners.transpose(2, 0, 1), facecolor=PALE, edgecolor=DARK, linewidth=0.7 * thickness
    )
    ax.add_collection(bodies)
    ax.hlines(median, left, right, color=DARK, linewidth=1.4, zorder=3)
    key: dict[str, Any] = {"Sampled plans": bodies}
    for number, (plan, values) in enumerate(found.values.items()):
        shift = 0.4 * ((number + 0.5) / len(found.values) - 0.5)
        shares = np.array([values[each] for each in found._ranks(name)])[part]
        style = canvas.marker_style(number)
        (key[plan],) = ax.plot(
            rank + shift, shares, markersize=3 if crowded else 7 if len(rank) <= 20 else 5, **style
        )
        if number < 2:
            labels = np.array(list(map(str, found._labels_by_rank(plan, by))))[part]
            shown = np.isfinite(shares) & ((shares < low) | (shares > high) | (not crowded))
            # Each number goes on the side away from the box, or else from the other plan's.
            above = shares >= median if len(found.values) == 1 else np.full(len(rank), not number)
            _number(
                ax,
                labels[shown],
                (rank + shift)[shown],
                shares[shown],
                above[shown],
                style["color"],
            )
    ax.margins(y=0.1)
    ax.autoscale_view()
    if ax.get_ylim()[0] < 0.5 < ax.get_ylim()[1]:
        ax.axhline(0.5, color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    canvas.format_axis(ax.xaxis, "count")
    if len(rank) <= 20:
        ax.set_xticks(rank)
    ax.set_xlim(rank[0] - 0.6, rank[-1] + 0.6)
    canvas.format_axis(ax.yaxis, "percent")
    if by in found.groups:
        y_label = " as a share of ".join(found.groups[by])
    else:
        y_label = f"Share of the vote for {found._measurer.elections[by].parties[0]}"
    return canvas.label(
        ax, "Rank of the district, from lowest share to highest", y_label, key, found
    )


def _number(
    ax: Axes, labels: np.ndarray, x: np.ndarray, y: np.ndarray, above: np.ndarray, colour: str
) -> None:
    size = 8.5 if len(labels) <= 20 else 6.5
    for label, *at, is_above in zip(labels, x, y, above, strict=True):
        offset = {
            "xytext": (0, (size + 1) * (1 if is_above else -1)),
            "textcoords": "offset points",
        }
        canvas.numeral(ax, label, tuple(at), size, color=colour, **offset)


def seats(source: Source, election: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A histogram of the districts won by the election's first party."""
    found = canvas.measured(source)
    return histogram(found, f"{chosen(election, found.elections, 'election')} seats", ax=ax)


def histogram(source: Source, statistic: str, *, ax: Axes | None = None) -> Axes:
    """A histogram of any statistic in `Comparison.draws`, with the plans marked."""
    found = canvas.measured(source)
    series, shown = found._series(statistic).ravel(), found._shown[statistic]
    series = series[np.isfinite(series)]
    if not series.size:
        raise InputError(f"{statistic!r} is undefined on every sampled plan.")
    ax = canvas.axes(ax, (5, 3.2))
    marks = [values[statistic] for values in found.values.values()]
    span = np.ptp([series.min(), series.max(), *filter(np.isfinite, marks)])
    centres, counts, width = _bars(series, span)
    bars = ax.bar(centres, counts / series.size, width, color=GREY, linewidth=0)
    key: dict[str, Any] = {"Sampled plans": bars[0]}
    for number, (plan, value) in enumerate(zip(found.values, marks, strict=True)):
        # Dashes over a solid line leave both in sight when plans tie.
        key[plan] = ax.axvline(value, linewidth=2, zorder=4, **canvas.line_style(number))
    if span == 0:
        ax.set_xlim(centres[0] - 2 * width, centres[0] + 2 * width)
    canvas.format_axis(ax.xaxis, shown.style)
    canvas.format_axis(ax.yaxis, "percent")
    return canvas.label(ax, shown.label, "Share of plans", key, found)


def _bars(series: np.ndarray, span: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Centres, counts and width. Values on a lattice get bins that hold equally many of them."""
    values, counts = np.unique(series.round(10), return_counts=True)
    whole = bool((values == values.round()).all())
    if len(values) == 1:
        return values, counts, 0.8 if whole and span >= 1 else (span or abs(values[0]) or 1) / 20
    gap = 1.0 if whole else np.diff(values).min()
    steps = np.ptp(values) / gap
    if steps <= 40:
        return values, counts, 0.85 * gap
    width = gap * np.ceil((steps + 1) / 36)
    counts = np.bincount(((series - values[0] + gap / 2) // width).astype(int))
    return values[0] - gap / 2 + width * (np.arange(len(counts)) + 0.5), counts, width


def seats_votes(source: Source, election: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Districts won as the overall vote changes, if every district swings by the same amount."""
    found = canvas.measured(source)
    election = chosen(election, found.elections, "election")
    name, columns = f"{election} share", found.elections[election]
    shares = _by_rank(found, name)
    first, second = (found.ensemble.map.numbers(column).sum() for column in columns)
    overall = first / (first + second)
    votes = np.linspace(min(overall, 0.5) - 0.12, max(overall, 0.5) + 0.12, 241).clip(0, 1)

    def curve(ranked: np.ndarray) -> np.ndarray:
        return (ranked + (votes - overall)[:, None] > 0.5).sum(axis=1)

    # A plan wins j districts once its j-th best passes a half, so quantiles by rank suffice.
    low, median, high = map(curve, np.quantile(shares, [0.05, 0.5, 0.95], axis=0))
    ax = canvas.axes(ax)
    key: dict[str, Any] = {
        "90% of plans": ax.fill_between(votes, low, high, step="mid", color=PALE),
        "Median": ax.step(votes, median, where="mid", color=GREY, linewidth=4)[0],
    }
    for number, (plan, values) in enumerate(found.values.items()):
        won = curve(np.array([values[rank] for rank in found._ranks(name)]))
        (key[plan],) = ax.step(votes, won, where="mid", **canvas.line_style(number))
    key["Actual vote"] = ax.axvline(overall, color=DARK, linewidth=0.9, linestyle=":")
    canvas.format_axis(ax.xaxis, "percent")
    canvas.format_axis(ax.yaxis, "count")
    party = found._measurer.elections[election].parties[0]
    x_label = f"Share of the overall vote for {party}"
    return canvas.label(ax, x_label, f"Districts won by {party}", key, found)
