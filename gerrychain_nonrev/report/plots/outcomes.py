"""Plots of what the plans do: district shares, seats and other statistics."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ...errors import InputError
from ...findings.run_numbers import RunNumbers
from ...request.groups import Group
from ...statistics.keys import Seats, Statistic
from ...statistics.units import Subject
from ..choosing import chosen_statistic, chosen_subject
from ..labels import label_of
from ..names import plan_title
from . import canvas
from .canvas import DARK, GREY, PALE, Source

MOST_NUMBERED = 40  # districts that fit across a plot with their numbers
_ROOMY = 20  # districts that leave room for large markers and a tick each
_NUMBERED_PLANS = 2  # one has its numbers above its markers, and the other below


def ranked_shares(source: Source, election: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw box plots of the districts' two-party shares in rising order, with the plans marked.

    Boxes hold the middle half of the draws; whiskers run from the 1st to the 99th percentile. The
    first two plans' districts are numbered: all of up to 40, or else those beyond the whiskers.

    Args:
        source: The result of `report.compare`, or an `Ensemble`, which is then measured anew.
        election: The election's name. By default the first.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    numbers = canvas.numbers_of(source)
    return draw_boxes(numbers, chosen_subject(numbers.subjects.elections, election, "election"), ax)


def group_shares(source: Source, group: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw box plots as `ranked_shares` does, of a group's share of each district.

    Args:
        source: The result of `report.compare`, or an `Ensemble`, which is then measured anew.
        group: The group's name. By default the first.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    numbers = canvas.numbers_of(source)
    return draw_boxes(numbers, chosen_subject(numbers.subjects.groups, group, "group"), ax)


def _sampled_shares(numbers: RunNumbers, subject: Subject) -> np.ndarray:
    """Give the sampled plans' ranked shares, as (plans, ranks)."""
    return np.stack([numbers.series(rank).ravel() for rank in numbers.ranks(subject)], axis=1)


def _plan_shares(numbers: RunNumbers, plan: str, subject: Subject) -> np.ndarray:
    """Give a given plan's ranked shares."""
    return np.array([numbers.values[plan][rank] for rank in numbers.ranks(subject)])


def draw_boxes(
    numbers: RunNumbers, subject: Subject, ax: Axes | None, part: slice = slice(None)
) -> Axes:
    """Draw the ranked shares in an election or of a group. `part` picks some of the ranks."""
    sampled = _sampled_shares(numbers, subject)[:, part]
    quantiles = np.quantile(sampled, [0.01, 0.25, 0.5, 0.75, 0.99], axis=0)
    ranks = np.arange(1, numbers.districts + 1)[part]
    ax = canvas.axes(ax)
    legend: dict[str, Any] = {"Sampled plans": _boxes(ax, ranks, quantiles)}

    low, _, median, _, high = quantiles
    is_crowded = len(ranks) > MOST_NUMBERED
    plans = len(numbers.plans)
    for number, plan in enumerate(numbers.plans):
        x = ranks + 0.4 * ((number + 0.5) / plans - 0.5)  # side by side within each box
        shares = _plan_shares(numbers, plan, subject)[part]
        style = canvas.marker_style(number)
        (legend[plan_title(plan)],) = ax.plot(
            x, shares, markersize=_marker_size(len(ranks)), **style
        )
        if number >= _NUMBERED_PLANS:
            continue
        labels = np.array(list(map(str, numbers.labels_by_rank(plan, subject))))[part]
        shown = (shares < low) | (shares > high) if is_crowded else np.isfinite(shares)
        # Each number goes on the side away from the box, or else from the other plan's.
        above = shares >= median if plans == 1 else np.full(len(ranks), number == 0)
        _number(ax, labels[shown], x[shown], shares[shown], above[shown], style["color"])

    _frame_ranks(ax, ranks)
    if isinstance(subject, Group):
        is_named = subject.given_name not in (subject.part, "/".join(subject.columns))
        by_columns = f"{subject.part} as a share of {subject.total}"
        y_label = f"{subject.given_name} share" if is_named else by_columns
    else:
        y_label = f"Share of the vote for {subject.party_titles[0]}"
    x_label = "Rank of the district, from lowest share to highest"
    return canvas.label(ax, x_label, y_label, legend, numbers)


def _boxes(ax: Axes, ranks: np.ndarray, quantiles: np.ndarray) -> PolyCollection:
    """Draw a box with whiskers at each rank, from five quantiles, and give the boxes."""
    low, lower, median, upper, high = quantiles
    left = ranks - 0.32
    right = ranks + 0.32
    thickness = 0.4 if len(ranks) > MOST_NUMBERED else 1.0
    ax.vlines(ranks, low, high, color=DARK, linewidth=thickness, zorder=1)
    corners: Any = np.array([[left, lower], [right, lower], [right, upper], [left, upper]])
    boxes = PolyCollection(
        corners.transpose(2, 0, 1), facecolor=PALE, edgecolor=DARK, linewidth=0.7 * thickness
    )
    ax.add_collection(boxes)
    ax.hlines(median, left, right, color=DARK, linewidth=1.4, zorder=3)
    return boxes


def _marker_size(ranks: int) -> int:
    if ranks > MOST_NUMBERED:
        return 3
    return 7 if ranks <= _ROOMY else 5


def _number(
    ax: Axes, labels: np.ndarray, x: np.ndarray, y: np.ndarray, above: np.ndarray, colour: str
) -> None:
    """Write each district's label just above or below its marker."""
    size = 8.5 if len(labels) <= _ROOMY else 6.5
    for label, point, is_above in zip(labels, zip(x, y, strict=True), above, strict=True):
        offset = (0, size + 1 if is_above else -size - 1)
        canvas.numeral(
            ax, label, point, size, color=colour, xytext=offset, textcoords="offset points"
        )


def _frame_ranks(ax: Axes, ranks: np.ndarray) -> None:
    """Set the limits and ticks of ranked shares, with a line at one half if that is in view."""
    ax.margins(y=0.1)
    ax.autoscale_view()
    bottom, top = ax.get_ylim()
    if bottom < 0.5 < top:
        ax.axhline(0.5, color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    canvas.format_axis(ax.xaxis, "count")
    if len(ranks) <= _ROOMY:
        ax.set_xticks(ranks)
    ax.set_xlim(ranks[0] - 0.6, ranks[-1] + 0.6)
    canvas.format_axis(ax.yaxis, "percent")


def seats(source: Source, election: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a histogram of the seats won by an election's first party.

    Args:
        source: The result of `report.compare`, or an `Ensemble`, which is then measured anew.
        election: The election's name. By default the first.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    numbers = canvas.numbers_of(source)
    chosen = chosen_subject(numbers.subjects.elections, election, "election")
    return draw_histogram(numbers, Seats(chosen), ax)


def histogram(source: Source, statistic: str, *, ax: Axes | None = None) -> Axes:
    """Draw a histogram of a statistic, with the plans marked.

    Args:
        source: The result of `report.compare`, or an `Ensemble`, which is then measured anew.
        statistic: The name of any statistic in `Comparison.draws`.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    numbers = canvas.numbers_of(source)
    return draw_histogram(numbers, chosen_statistic(numbers, statistic), ax)


def draw_histogram(numbers: RunNumbers, key: Statistic, ax: Axes | None) -> Axes:
    """Draw a histogram of the draws on which a statistic is defined, and a line for each plan."""
    series = numbers.series(key).ravel()
    series = series[np.isfinite(series)]
    if not series.size:
        raise InputError(f"{key.name!r} is undefined on every sampled plan.")
    ax = canvas.axes(ax, (5, 3.2))
    marks = {plan: values[key] for plan, values in numbers.values.items()}
    span = np.ptp([series.min(), series.max(), *filter(np.isfinite, marks.values())])
    centres, counts, width = bars_for(series, span)
    bars = ax.bar(centres, counts / series.size, width, color=GREY, linewidth=0)
    legend: dict[str, Any] = {"Sampled plans": bars[0]}
    for number, (plan, value) in enumerate(marks.items()):
        # Dashes over a solid line leave both in sight when plans tie.
        legend[plan_title(plan)] = ax.axvline(
            value, linewidth=2, zorder=4, **canvas.line_style(number)
        )
    if span == 0:
        ax.set_xlim(centres[0] - 2 * width, centres[0] + 2 * width)
    label = label_of(key)
    canvas.format_axis(ax.xaxis, label.style)
    canvas.format_axis(ax.yaxis, "percent")
    return canvas.label(ax, label.text, "Share of plans", legend, numbers)


def bars_for(series: np.ndarray, span: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Choose the bars' centres, counts and width. `span` is the range of all that is drawn.

    Values on a lattice get bins that hold equally many of them.
    """
    values, counts = np.unique(series.round(10), return_counts=True)
    are_integers = bool((values == values.round()).all())
    if len(values) == 1:
        scale = span or abs(values[0]) or 1
        return values, counts, 0.8 if are_integers and span >= 1 else scale / 20
    gap = 1.0 if are_integers else np.diff(values).min()
    steps = np.ptp(values) / gap
    if steps <= 40:
        return values, counts, 0.85 * gap
    width = gap * np.ceil((steps + 1) / 36)
    counts = np.bincount(((series - values[0] + gap / 2) // width).astype(int))
    return values[0] - gap / 2 + width * (np.arange(len(counts)) + 0.5), counts, width


def seats_votes(source: Source, election: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot the seats won as the overall vote changes, if every district swings equally.

    Args:
        source: The result of `report.compare`, or an `Ensemble`, which is then measured anew.
        election: The election's name. By default the first.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    numbers = canvas.numbers_of(source)
    chosen = chosen_subject(numbers.subjects.elections, election, "election")
    if numbers.members == numbers.districts:
        shares = _sampled_shares(numbers, chosen)
    else:
        numbers.require_draws()
        shares = numbers.measured.sampled_seat_shares(chosen)
    first, second = (numbers.ensemble.map.numbers(column).sum() for column in chosen.columns)
    overall = first / (first + second)
    votes = np.linspace(min(overall, 0.5) - 0.12, max(overall, 0.5) + 0.12, 241).clip(0, 1)

    def curve(ranked: np.ndarray) -> np.ndarray:
        return (ranked + (votes - overall)[:, None] > 0.5).sum(axis=1)

    # A plan wins j seats once its j-th best passes a half, so quantiles by rank suffice.
    low, median, high = map(curve, np.quantile(shares, [0.05, 0.5, 0.95], axis=0))
    ax = canvas.axes(ax)
    legend: dict[str, Any] = {
        "90% of plans": ax.fill_between(votes, low, high, step="mid", color=PALE),
        "Median": ax.step(votes, median, where="mid", color=GREY, linewidth=4)[0],
    }
    for number, plan in enumerate(numbers.plans):
        won = curve(numbers.measured.seat_shares(numbers.plans[plan], chosen))
        (legend[plan_title(plan)],) = ax.step(votes, won, where="mid", **canvas.line_style(number))
    legend["Actual vote"] = ax.axvline(overall, color=DARK, linewidth=0.9, linestyle=":")
    canvas.format_axis(ax.xaxis, "percent")
    canvas.format_axis(ax.yaxis, "count")
    party = chosen.party_titles[0]
    x_label = f"Share of the overall vote for {party}"
    return canvas.label(ax, x_label, f"Seats won by {party}", legend, numbers)
