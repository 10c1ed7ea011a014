"""The figure of the gain: the plan's expected seats, among those of the sampled plans."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...findings.run_numbers import RunNumbers
from ...statistics.keys import ExpectedSeats
from ..gain_words import signed
from ..names import plan_name
from ..sides import Side
from . import canvas
from .canvas import DARK, GREY
from .outcomes import bars_for

_HEADROOM = 1.3  # above the tallest bar, for the arrow
_SHORTEST_ARROW = 0.04  # of the axis


def draw_gain(numbers: RunNumbers, side: Side, ax: Axes) -> Axes:
    """Draw one party's expected seats, and mark its gain by the first plan."""
    key = ExpectedSeats(numbers.pooled_elections)
    sampled = side.seats(numbers.draws[key].ravel())
    marks = {plan: side.seats(values[key]) for plan, values in numbers.values.items()}
    span = np.ptp([sampled.min(), sampled.max(), *marks.values()])
    centres, counts, width = bars_for(sampled, span)

    ax = canvas.axes(ax)
    heights = counts / sampled.size
    bars = ax.bar(centres, heights, width, color=GREY, edgecolor="white", linewidth=0.4)
    ax.set_ylim(0, _HEADROOM * heights.max())
    mean = float(sampled.mean())
    legend: dict[str, Any] = {
        "Sampled plans": bars[0],
        "Their average": ax.axvline(mean, color=DARK, linewidth=1.2, linestyle=":"),
    }
    for number, (plan, seats) in enumerate(marks.items()):
        line = ax.axvline(seats, linewidth=2.5, zorder=4, **canvas.line_style(number))
        legend[f"Plan {plan_name(plan)}"] = line
    if marks:
        _mark_gain(ax, mean, next(iter(marks.values())), span)
    canvas.format_axis(ax.yaxis, "percent")
    x_label = f"Expected seats for {side.party}, of {side.members}"
    return canvas.label(ax, x_label, "Share of plans", legend, numbers)


def _mark_gain(ax: Axes, mean: float, seats: float, span: float) -> None:
    """Draw an arrow from the average to the plan, and write the gain over it."""
    place = ax.get_xaxis_transform()  # seats across, and a share of the axes upward
    colour = canvas.COLOURS[0]
    if seats - mean > _SHORTEST_ARROW * span:
        arrow = {"arrowstyle": "->", "color": colour, "linewidth": 1.4, "shrinkA": 0}
        ax.annotate("", (seats, 0.83), (mean, 0.83), xycoords=place, arrowprops=arrow)
    ax.annotate(
        f"{signed(seats - mean)} seats",
        (seats, 0.87),
        (-5, 0),
        xycoords=place,
        textcoords="offset points",
        ha="right",
        color=colour,
        weight="bold",
        bbox={"facecolor": "white", "linewidth": 0, "pad": 1},
        zorder=5,
    )
