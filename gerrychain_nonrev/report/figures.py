"""The page's figures. Each knows how to draw itself, for the page or for a file."""

import base64
import io
import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from ..auditing.distributions import TITLES
from ..findings.run_numbers import RunNumbers
from ..request.elections import Election
from ..statistics.keys import SPREAD, CutEdges, Statistic
from ..statistics.units import Subject
from . import plots
from .plots import canvas, geography, outcomes
from .plots.gain import draw_gain
from .plots.palettes import with_palettes
from .sides import Side, gaining_side

FULL = 7.6  # the page's width, in inches
HALF = FULL / 2
MOST_STRIPS = 6
STYLE = {
    "font.size": 9.5,
    "svg.fonttype": "none",  # the browser sets the text, so names in any script show
    "svg.hashsalt": "report",  # the same run gives the same page
}
_NO_DATE = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
FORMATS = tuple(_NO_DATE)


@dataclass
class Picture:
    """A figure of the page. It is drawn only when it is shown or saved."""

    draw: Callable[[Figure], object]
    caption: str
    width: float  # in inches
    height: float
    number: int = 0  # on the page

    @property
    def is_wide(self) -> bool:
        return self.width == FULL

    @property
    def address(self) -> str:
        """The image itself as a URL, so that the page needs no other file."""
        image = io.BytesIO()
        self.save(image, "svg", dpi=200)
        svg = with_palettes(image.getvalue())
        return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()

    def save(self, file: IO[bytes], format: str, dpi: int) -> None:
        """Draw the figure into a file, in one of `FORMATS`."""
        with _page_style():
            figure = Figure(figsize=(self.width, self.height), layout="constrained")
            self.draw(figure)
            # Laid out once here, since savefig would draw everything twice to do it.
            engine = figure.get_layout_engine()
            if engine:
                engine.execute(figure)
            figure.set_layout_engine(None)
            figure.savefig(file, format=format, dpi=dpi, metadata=_NO_DATE[format])


@contextmanager
def _page_style() -> Iterator[None]:
    """Draw in our style whatever the user's is, and leave theirs as it was."""
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not")
        yield


def _plotted(plot: Callable[..., Any], caption: str, width: float, height: float) -> Picture:
    """Make a picture of a function that draws on `ax`."""
    return Picture(lambda figure: plot(ax=figure.add_subplot()), caption, width, height)


def gain(numbers: RunNumbers) -> Picture:
    """Make the figure that stands beside the finding."""
    caption = (
        "Expected seats. Each district counts by the party's chance of winning it, if its share of "
        f"the vote varies by about {100 * SPREAD:g} points, so a close district counts as half."
    )
    plot = partial(draw_gain, numbers, gaining_side(numbers))
    return _plotted(plot, caption, FULL, _height_with_legend(numbers) - 0.5)


def histogram(numbers: RunNumbers, key: Statistic, caption: str) -> Iterator[Picture]:
    """Give a statistic's histogram, unless it is undefined on every sampled plan."""
    if np.isfinite(numbers.draws[key]).any():
        plot = partial(outcomes.draw_histogram, numbers, key)
        yield _plotted(plot, caption, HALF, _height_with_legend(numbers))


def seats_votes(numbers: RunNumbers, election: Election, caption: str) -> Iterator[Picture]:
    """Give the curve of seats under uniform swing, unless some share is undefined."""
    if numbers.has_every_share(election):
        plot = partial(plots.seats_votes, numbers, election.name)
        yield _plotted(plot, caption, HALF, _height_with_legend(numbers))


def _height_with_legend(numbers: RunNumbers) -> float:
    return 2.4 + 0.1 * min(len(numbers.plans), 10)


def ranked(numbers: RunNumbers, subject: Subject, caption: str) -> Iterator[Picture]:
    """Give the box plots of a subject's ranked shares, unless some share is undefined.

    A legislature is cut into strips, so that every district has room for its number.
    """
    strips = math.ceil(numbers.districts / outcomes.MOST_NUMBERED)
    if strips > MOST_STRIPS or not numbers.plans:
        strips = 1
    per_strip = math.ceil(numbers.districts / strips)

    def draw(figure: Figure) -> None:
        for strip, ax in enumerate(figure.subplots(strips, squeeze=False)[:, 0]):
            ranks = slice(strip * per_strip, (strip + 1) * per_strip)
            outcomes.draw_boxes(numbers, subject, ax, ranks)
            if strip > 0:
                ax.get_legend().remove()
            if strip < strips - 1:
                ax.set_xlabel("")
            if strips > 1:
                unwrapped = ax.get_ylabel().replace("\n", " ")
                canvas.literal(ax.yaxis.label, unwrapped, width=22)

    if numbers.has_every_share(subject):
        yield Picture(draw, caption, FULL, 3.7 if strips == 1 else min(2.1 * strips, 7.6))


def of_map(
    numbers: RunNumbers,
    plot: Callable[..., Any],
    caption: str,
    bar_height: float = 0,
    is_wide: bool = False,
) -> Picture:
    """Make a picture that suits the map's shape. `bar_height` is the inches of any colour bar."""
    width = FULL if is_wide else HALF
    tallest_aspect = 0.5 if is_wide else 0.8
    map_height = width * min(geography.aspect(numbers.ensemble.map), tallest_aspect)
    map_height = geography.page_height(numbers, width, map_height, is_labelled=is_wide)
    warning_height = 0.4 if bar_height and not numbers.ensemble.converged else 0
    return _plotted(plot, caption, width, map_height + bar_height + warning_height)


def across(runs: Mapping[str, RunNumbers], side: Side, caption: str) -> Picture:
    """Make a picture of the statistics of both tests, with a row for each distribution."""

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(runs), 2, sharex="col", squeeze=False)
        for row, (name, numbers) in enumerate(runs.items()):
            draw_gain(numbers, side, grid[row, 0])
            distance = numbers.distance(numbers.featured_election)
            if np.isfinite(numbers.draws[distance]).any():
                outcomes.draw_histogram(numbers, distance, grid[row, 1])
            for column, ax in enumerate(grid[row]):
                if ax.get_legend() and (row, column) != (0, 0):
                    ax.get_legend().remove()
                ax.set_ylabel("")
                if row < len(runs) - 1:
                    ax.set_xlabel("")
            heading = grid[row, 0].yaxis.label
            if numbers.ensemble.converged:
                canvas.literal(heading, TITLES[name], width=9)
            else:
                canvas.literal(heading, f"{TITLES[name]} (not converged)", width=16)

    return Picture(draw, caption, FULL, 0.7 + 1.0 * len(runs))


def convergence(numbers: RunNumbers, slowest: str | None) -> Iterator[Picture]:
    """Give the pictures of the chains and the ladder. `slowest` names a watched statistic."""
    names = [CutEdges().name]
    if slowest and slowest not in names:
        names.append(slowest)
    for name in names:
        which = "the statistic with the lowest ESS" if name == slowest else "cut edges"
        caption = f"Along each chain: {which}."
        yield _plotted(partial(plots.trace, numbers, name), caption, HALF, 2.5)
        caption = f"Where each chain's draws rank among all draws, by {which}."
        yield _plotted(partial(plots.ranks, numbers, name), caption, HALF, 2.5)
    ladder = numbers.ensemble.summary.get("ladder") or {}
    if ladder.get("swap_rates"):
        caption = (
            "Each chain swaps plans along a ladder of easier distributions, and keeps only those "
            "at the target. A rate near zero is a bottleneck."
        )
        yield _plotted(partial(plots.swap_rates, numbers), caption, HALF, 2.2)
        if ladder.get("round_trips"):
            caption = "Journeys from the target to the easiest rung and back. More is better."
            yield _plotted(partial(plots.round_trips, numbers), caption, HALF, 2.2)
