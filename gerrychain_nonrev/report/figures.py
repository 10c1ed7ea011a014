"""The page's figures. Each knows how to draw itself, for the page or for a file."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from ..auditing.distributions import TITLES
from . import plots
from .comparison import Comparison
from .plots import canvas, geography, outcomes

FULL, HALF = 7.6, 3.8  # inches
STYLE = {
    "font.size": 9.5,
    "svg.fonttype": "none",  # the browser sets the text, so names in any script show
    "svg.hashsalt": "report",  # the same run gives the same page
}
_NO_DATE = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
FORMATS = tuple(_NO_DATE)


@dataclass
class Picture:
    draw: Callable[[Figure], object]
    caption: str
    width: float
    height: float
    number: int = 0  # on the page

    @property
    def is_wide(self) -> bool:
        return self.width == FULL

    @property
    def address(self) -> str:
        image = io.BytesIO()
        self.save(image, "svg", dpi=200)
        return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()

    def save(self, file: IO[bytes], format: str, dpi: int) -> None:
        with _page_style():
            figure = Figure(figsize=(self.width, self.height), layout="constrained")
            self.draw(figure)
            # Laid out once here, since savefig would draw everything twice to do it.
            if engine := figure.get_layout_engine():
                engine.execute(figure)
            figure.set_layout_engine(None)
            figure.savefig(file, format=format, dpi=dpi, metadata=_NO_DATE[format])


@contextmanager
def _page_style() -> Iterator[None]:
    """Draw in our style whatever the user's is, and leave theirs as it was."""
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not")
        yield


def plotted(plot: Callable[..., Any], caption: str, width: float, height: float) -> Picture:
    return Picture(lambda figure: plot(ax=figure.add_subplot()), caption, width, height)


def is_defined(found: Comparison, by: str) -> bool:
    return bool(np.isfinite(found.draws[found._ranks(f"{by} share")[-1]]).all())


def histogram(found: Comparison, name: str, caption: str) -> Iterator[Picture]:
    if np.isfinite(found.draws[name]).any():
        yield plotted(partial(plots.histogram, found, name), caption, HALF, _height(found))


def seats_votes(found: Comparison, name: str, caption: str) -> Iterator[Picture]:
    if is_defined(found, name):
        yield plotted(partial(plots.seats_votes, found, name), caption, HALF, _height(found))


def _height(found: Comparison) -> float:
    return 2.4 + 0.1 * min(len(found.plans), 10)


def ranked(found: Comparison, by: str, caption: str) -> Iterator[Picture]:
    """A legislature is cut into strips, so that every district has room for its number."""
    districts = found._measurer.districts
    strips = -(-districts // outcomes.MOST_NUMBERED) if found.plans else 1
    strips = strips if strips <= 6 else 1
    size = -(-districts // strips)

    def draw(figure: Figure) -> None:
        for at, ax in enumerate(figure.subplots(strips, squeeze=False)[:, 0]):
            outcomes.boxes(found, by, ax, slice(at * size, (at + 1) * size))
            if at:
                ax.get_legend().remove()
            if at < strips - 1:
                ax.set_xlabel("")
            if strips > 1:
                canvas.literal(ax.yaxis.label, ax.get_ylabel(), 22)

    if is_defined(found, by):
        yield Picture(draw, caption, FULL, 3.7 if strips == 1 else min(2.1 * strips, 8.6))


def a_map(
    found: Comparison,
    plot: Callable[..., Any],
    caption: str,
    below: float = 0,
    is_wide: bool = False,
) -> Picture:
    """`below` is the inches that a colour bar needs."""
    width, most = (FULL, 0.5) if is_wide else (HALF, 0.8)
    height = width * min(geography.aspect(found.ensemble.map), most)
    warning = 0.4 if below and not found.ensemble.converged else 0
    return plotted(plot, caption, width, height + below + warning)


def across(comparisons: dict[str, Comparison], election: str, caption: str) -> Picture:
    """The distance from typical and the seats, with a row for each distribution."""

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(comparisons), 2, sharex="col", squeeze=False)
        for at, (row, (name, found)) in enumerate(zip(grid, comparisons.items(), strict=True)):
            for ax, statistic in zip(row, ("share_distance", "seats"), strict=True):
                if np.isfinite(found.draws[f"{election} {statistic}"]).any():
                    plots.histogram(found, f"{election} {statistic}", ax=ax)
                if (legend := ax.get_legend()) and (at or statistic == "seats"):
                    legend.remove()
                ax.set_ylabel("")
                if at < len(comparisons) - 1:
                    ax.set_xlabel("")
            doubt = "" if found.ensemble.converged else " (not converged)"
            canvas.literal(row[0].yaxis.label, TITLES[name] + doubt, 9 + 7 * bool(doubt))

    return Picture(draw, caption, FULL, 0.7 + 0.85 * len(comparisons))


def convergence(found: Comparison, slowest: str | None) -> Iterator[Picture]:
    for name in dict.fromkeys(["cut_edges", slowest or "cut_edges"]):
        which = "the statistic with the lowest ESS" if name == slowest else "cut edges"
        yield plotted(partial(plots.trace, found, name), f"Along each chain: {which}.", HALF, 2.5)
        caption = f"Where each chain's draws rank among all draws, by {which}."
        yield plotted(partial(plots.ranks, found, name), caption, HALF, 2.5)
    ladder = found.ensemble.summary.get("ladder") or {}
    if ladder.get("swap_rates"):
        caption = (
            "Each chain swaps plans along a ladder of easier distributions, and keeps only those "
            "at the target. A rate near zero is a bottleneck."
        )
        yield plotted(partial(plots.swap_rates, found), caption, HALF, 2.2)
        if ladder.get("round_trips"):
            caption = "Journeys from the target to the easiest rung and back. More is better."
            yield plotted(partial(plots.round_trips, found), caption, HALF, 2.2)
