"""The page's figures, each as a caption and an embedded image."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from . import plots
from .comparison import Comparison
from .plots import geography

FULL, HALF = 7.6, 3.8  # inches
PARTISAN = {
    "efficiency_gap": "Efficiency gap: the other party's wasted votes less {party}'s, as a share "
    "of all votes.",
    "mean_median": "Mean-median: {party}'s share in the median district, less its mean share.",
    "partisan_bias": "Partisan bias: the share of districts in which {party} beats its mean "
    "share, less one half.",
}
SHAPES = {
    "cut_edges": "Cut edges: pairs of neighbouring units in different districts. Fewer is more "
    "compact.",
    "polsby_popper": "Polsby-Popper: how nearly round the districts are, on average, from 0 to 1.",
    "population_deviation": "The largest gap between a district's population and its ideal.",
    "splits": "Regions that lie in more than one district.",
    "extra_pieces": "Each region counts once for every district it meets beyond the first.",
}
BOXES = (
    "Each box holds the middle half of the sampled plans, with a line at the median; the whiskers "
    "hold 98%."
)
STYLE = {
    "font.size": 9.5,
    "svg.fonttype": "none",  # the browser sets the text, so names in any script show
    "svg.hashsalt": "report",  # the same run gives the same page
}


@dataclass(frozen=True)
class Picture:
    address: str
    caption: str
    wide: bool


@contextmanager
def page_style() -> Iterator[None]:
    """Draw in our style whatever the user's is, and leave theirs as it was."""
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not")
        yield


def picture(draw: Callable[..., object], caption: str, width: float, height: float) -> Picture:
    figure = Figure(figsize=(width, height), layout="constrained")
    draw(ax=figure.add_subplot())
    # Laid out once here, since savefig would draw everything twice to do it.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    image = io.BytesIO()
    figure.savefig(image, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    address = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
    return Picture(address, caption, width == FULL)


def _histogram(found: Comparison, name: str, caption: str) -> Iterator[Picture]:
    if np.isfinite(found.draws[name]).any():
        height = 2.6 + 0.1 * len(found.plans)
        yield picture(partial(plots.histogram, found, name), caption, HALF, height)


def _defined(found: Comparison, name: str) -> bool:
    return bool(np.isfinite(found.draws[found._ranks(f"{name} share")[-1]]).all())


def _map_height(found: Comparison) -> float:
    return HALF * min(geography.aspect(found.ensemble.map), 0.8)


def election(found: Comparison, name: str) -> Iterator[Picture]:
    party = found.elections[name][0]
    if _defined(found, name):
        caption = f"Every plan's districts, sorted by {party}'s share of the vote. {BOXES}"
        yield picture(partial(plots.ranked_shares, found, name), caption, FULL, 4)
    caption = f"Districts in which {party} has more votes than its opponent."
    yield from _histogram(found, f"{name} seats", caption)
    caption = (
        "Distance from typical: how far a plan's sorted vote shares lie from their averages "
        "(root mean square). This is the test for an outlier."
    )
    yield from _histogram(found, f"{name} share_distance", caption)
    for statistic, meaning in PARTISAN.items():
        caption = f"{meaning} Higher is better for {{party}}.".format(party=party)
        yield from _histogram(found, f"{name} {statistic}", caption)
    if _defined(found, name):
        caption = "Districts won at other overall results, if every district swings equally."
        height = 2.6 + 0.1 * len(found.plans)
        yield picture(partial(plots.seats_votes, found, name), caption, HALF, height)
    for side in found.elections[name]:
        draw = partial(plots.win_frequency, found, name, party=side)
        caption = f"How often each place lies in a district that {side} wins."
        yield picture(
            draw, caption, HALF, _map_height(found) + (0.6 if found.ensemble.converged else 1)
        )


def group(found: Comparison, name: str) -> Iterator[Picture]:
    if _defined(found, name):
        caption = f"Every plan's districts, sorted by their {name} share. {BOXES}"
        yield picture(partial(plots.group_shares, found, name), caption, FULL, 3.6)


def histograms(found: Comparison, names: list[str]) -> Iterator[Picture]:
    for name in names:
        shown = found._shown[name]
        meaning = SHAPES.get(name.rpartition(" ")[2]) if shown.topic == "shape" else None
        yield from _histogram(found, name, meaning or f"{shown.label}.")


def maps(found: Comparison) -> Iterator[Picture]:
    size = HALF, _map_height(found)
    for name in found.plans:
        yield picture(partial(plots.plan_map, found, name), f"{name}, as given.", *size)
    chains = found.ensemble.shape[0] if found.draws else 0
    for chain in range(min(chains, 4 - len(found.plans) % 2)):
        draw = partial(plots.plan_map, found, chain=chain)
        yield picture(draw, f"A sampled plan: the last of chain {chain}.", *size)


def convergence(found: Comparison, slowest: str | None) -> Iterator[Picture]:
    for name in dict.fromkeys(["cut_edges", slowest or "cut_edges"]):
        which = " This statistic has the lowest ESS." if name == slowest else ""
        caption = f"The chains should overlap in one level band.{which}"
        yield picture(partial(plots.trace, found, name), caption, HALF, 2.5)
        caption = "Where each chain's draws rank among all draws. Every row should be about flat."
        yield picture(partial(plots.ranks, found, name), caption, HALF, 2.5)
    ladder = found.ensemble.summary.get("ladder") or {}
    if ladder.get("swap_rates"):
        caption = (
            "Each chain swaps plans along a ladder of easier distributions, and keeps only those "
            "at the target. A rate near zero is a bottleneck."
        )
        yield picture(partial(plots.swap_rates, found), caption, HALF, 2.2)
        if ladder.get("round_trips"):
            caption = "Journeys from the target to the easiest rung and back. More is better."
            yield picture(partial(plots.round_trips, found), caption, HALF, 2.2)
