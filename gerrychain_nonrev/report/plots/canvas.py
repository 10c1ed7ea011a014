"""What every plot shares: colours, new axes, and text that stays text."""

import itertools
import textwrap
from collections.abc import Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from ...ensemble import Ensemble
from ...findings.run_numbers import RunNumbers
from ...terminal import printable
from ..comparison import Comparison
from ..labels import Style

Source = Comparison | Ensemble | RunNumbers  # the page passes the last

# Okabe and Ito's palette for colour-blind readers.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "D", "^", "s", "v", "P", "X", "*")
DASHES = ("-", "--", "-.", ":")
PALE = "#DDE1E6"
GREY = "#A9B1BB"
DARK = "#3D4650"


def axes(ax: Axes | None, size: tuple[float, float] = (7, 4)) -> Axes:
    """Give the Axes to draw on: the caller's, or those of a new figure of this size."""
    if ax is None:
        import matplotlib.pyplot as plt  # only here, since it picks a backend

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def numbers_of(source: Source) -> RunNumbers:
    """Give a source's numbers, measuring it if it is an ensemble."""
    if isinstance(source, Comparison):
        return source.numbers
    return source if isinstance(source, RunNumbers) else RunNumbers(source)


def ensemble_of(source: Source) -> Ensemble:
    """Give a source's run, without measuring it."""
    return source.ensemble if isinstance(source, Comparison | RunNumbers) else source


def line_style(number: int) -> dict[str, Any]:
    """Give the colour and the dashes of the plan or chain of this number."""
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def marker_style(number: int) -> dict[str, Any]:
    """Give the colour and the marker of the plan of this number."""
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": MARKERS[number % len(MARKERS)],
        "linestyle": "none",
        "markeredgecolor": "white",
        "markeredgewidth": 0.5,
        "zorder": 4,
    }


def format_axis(axis: Axis, style: Style) -> None:
    """Give an axis ticks that suit counts or shares."""
    if style == "count":
        axis.set_major_locator(
            MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )
    elif style == "percent":
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda share, _: f"{round(100 * share, 8) + 0.0:g}%")


def literal(text: Text, words: str, width: int = 60) -> None:
    """Show words as they are. Every user's name in a figure passes through here.

    Control characters are written out, dollar signs are not mathematics, and long names wrap.
    """
    wrapped = textwrap.fill(printable(words), width, max_lines=3, placeholder="…")
    text.set(text=wrapped, parse_math=False, usetex=False)


def numeral(ax: Axes, label: object, at: tuple[float, float], size: float, **style: Any) -> None:
    """Write a district's own label, on a pale patch so that it shows on anything."""
    patch = {"boxstyle": "square,pad=0.08", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    text = ax.annotate("", at, fontsize=size, bbox=patch, ha="center", va="center", **style)
    text.set_zorder(6)
    literal(text, str(label)[:12])
    text.set_in_layout(False)


def label(
    ax: Axes,
    x: str = "",
    y: str = "",
    entries: Mapping[str, Artist] | None = None,
    source: Source | None = None,
) -> Axes:
    """Name the axes, and add a legend above them, where it hides nothing.

    If `source` is given and has not converged, the figure says so.
    """
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    literal(ax.xaxis.label, x, int(15 * inches) + 10)
    literal(ax.yaxis.label, y, 40)
    # A figure travels without its report, so it carries the warning itself.
    doubted = source is not None and not ensemble_of(source).converged
    warning: dict[str, Any] = {"color": "#B34700", "weight": "bold", "size": "small"}
    if not entries:
        if doubted:
            ax.set_title("Not converged", loc="left", **warning)
        return ax
    widths = sorted((0.062 * min(len(name), 32) + 0.4 for name in entries), reverse=True)
    legend = ax.legend(
        list(entries.values()),
        ["?"] * len(entries),  # matplotlib would drop a name that starts with an underscore
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=max(sum(width <= inches for width in itertools.accumulate(widths)), 1),
        title="Not converged" if doubted else None,
        alignment="left",
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        handlelength=1.6,
        handletextpad=0.5,
        columnspacing=1,
    )
    legend.get_title().set(**warning)
    for text, name in zip(legend.get_texts(), entries, strict=True):
        literal(text, name, 32)
    return ax
