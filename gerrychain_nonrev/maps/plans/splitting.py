"""Sentences on how a plan's split units were shared out, and on what that leaves in doubt."""

from collections.abc import Sequence

import numpy as np

from ...errors import counted, listed, notify
from ..unit_map import UnitMap
from .drawing import AREA, PEOPLE, Breaks
from .plan import Plan
from .shares import is_split

# Measured by benchmarks/split_units.py.
_USUAL_ERROR = (
    "On fourteen real legislative plans, such estimates of a district's vote share were typically "
    "off by 0.2 points, and at worst by 1.5"
)


def how_split(plan: Plan) -> str:
    """Say in sentences how the units that a plan splits are shared out, or nothing if none is."""
    drawing = plan.drawing
    if drawing is None or not is_split(drawing.shares).any():
        return ""
    if drawing.basis == PEOPLE:
        return "Each one's people and votes are shared out as the people of its census blocks are."
    measure = "area" if drawing.basis == AREA else "the number of blocks in each district"
    method = f"Their people and votes are shared out by {measure}"
    if drawing.raked is not None:
        method += ", and then raked until the districts are near equal in population"
    error = f"{_USUAL_ERROR}. " if drawing.basis == AREA else ""
    return f"{method}. That is an estimate. {error}For exact figures, add --blocks."


def notify_splits(unit_map: UnitMap, plan: Plan, people: np.ndarray | None) -> None:
    """Say which units lie across a line, the most evenly split first."""
    shares = plan.shares if plan.drawing is None else plan.drawing.unraked
    rows = np.flatnonzero(is_split(shares))
    if not len(rows):
        notify(f"No unit straddles a line of the plan {plan.name!r}.")
        return
    largest_shares = shares[rows].max(axis=1).toarray().ravel()
    rounding = ""
    moved = 0 if people is None else people[rows] @ (1 - largest_shares)
    if moved >= 2:
        rounding = f" Rounding would move about {moved:,.0f} people, so it is judged as drawn."
    rows = rows[np.argsort(largest_shares, kind="stable")]
    verb = "straddle" if len(rows) > 1 else "straddles"
    residents = "" if people is None else f", with {people[rows].sum():,.0f} people,"
    notify(
        f"{counted(len(rows), 'unit')}{residents} {verb} a line of the plan {plan.name!r}: "
        f"{unit_map.named(rows, 4)}.{rounding} {how_split(plan)}"
    )


def why_unsure(plan: Plan) -> str:
    """Say why the populations of a plan's districts are not known exactly, and what would tell."""
    if plan.drawing is not None and plan.drawing.basis == PEOPLE:
        return (
            "The blocks cannot settle it, since their people are not quite the map's, or the "
            "plan's polygons are simplified. The plan's own list of blocks would tell more."
        )
    return "That may be the error of sharing out split units. Only --blocks could tell."


def doubts_on_contiguity(name: str, plan: Plan, breaks: Breaks) -> list[str]:
    """Give a sentence for each way in which a plan may be in pieces, where files cannot tell."""
    doubts = []
    if breaks.perhaps_empty:
        districts = _each_of(plan, breaks.perhaps_empty)
        doubts.append(
            f"In {name}, {districts} has a small piece apart from the rest. Only --blocks "
            "could tell whether anyone lives there."
        )
    if breaks.perhaps_water:
        districts = _each_of(plan, breaks.perhaps_water)
        doubts.append(
            f"In {name}, {districts} is parted by a narrow strip of another, which is taken "
            "to be water. The files do not say, so look at a map."
        )
    return doubts


def _each_of(plan: Plan, codes: Sequence[int]) -> str:
    """Name one district or several, as the subject of a singular verb."""
    labels = listed(plan.labels[code] for code in codes)
    return f"district {labels}" if len(codes) == 1 else f"each of the districts {labels}"
