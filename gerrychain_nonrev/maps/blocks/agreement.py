"""Check placed blocks against the map, whose units should hold the same people."""

import numpy as np

from ...errors import InputError, counted, notify
from ..tables.cells import parse_numbers
from ..unit_map import UnitMap
from ..units.people import population_columns, total_population
from .blocks import Blocks

# A map made from another census has a few small units that hold no block's point.
_MOST_PEOPLE_UNCOVERED = 0.02
_MOST_UNITS_UNCOVERED = 0.1  # where the map's people are unknown
_SAME_CENSUS = 0.5  # share of peopled units that match exactly, if both files count alike
_MOST_PEOPLE_MISSING = 0.005  # of the map's, when they do
_REMEDY = "Give all the blocks of the map's state; if this is that file, download it again."


def check_agreement(unit_map: UnitMap, blocks: Blocks) -> None:
    """Refuse blocks that cover only part of the map, and give notice of lesser differences."""
    counted_here = blocks.people_by_unit(len(unit_map))
    closest = _closest_population(unit_map, counted_here)
    if closest is None:
        _check_units_have_blocks(unit_map, blocks)
        return
    column, people = closest
    _check_people_have_blocks(unit_map, blocks, people, counted_here)
    is_same_census = np.mean((counted_here == people)[people > 0]) >= _SAME_CENSUS
    gaps = np.abs(counted_here - people)
    rows = np.flatnonzero(gaps > np.maximum(0.01 * people, 5))
    if not len(rows):
        return
    rows = rows[np.argsort(-gaps[rows], kind="stable")]
    difference = (
        f"The blocks in {blocks.name} put {counted_here.sum():,.0f} people on the map, and its "
        f"column {column!r} has {people.sum():,.0f}. They differ by over 1% in "
        f"{counted(len(rows), 'unit')}: {unit_map.named(rows, 4)}."
    )
    if is_same_census and counted_here.sum() < (1 - _MOST_PEOPLE_MISSING) * people.sum():
        raise InputError(f"{difference} Blocks are missing. {_REMEDY}")
    if not is_same_census:
        difference += " They may be of different censuses: if so, give the blocks of the map's."
    notify(
        f"{difference} The map's counts stand, and the blocks only say where in a unit they are."
    )


def _closest_population(unit_map: UnitMap, people: np.ndarray) -> tuple[str, np.ndarray] | None:
    """The name and values of the map's count of people that is most like `people`, if any."""
    if total_population(unit_map) is None:
        return None
    counts = {name: parse_numbers(unit_map.table[name])[0] for name in population_columns(unit_map)}
    complete = [name for name, values in counts.items() if np.isfinite(values).all()]
    closest = min(complete, key=lambda name: np.abs(counts[name] - people).sum())
    return closest, counts[closest]


def _check_people_have_blocks(
    unit_map: UnitMap, blocks: Blocks, people: np.ndarray, counted_here: np.ndarray
) -> None:
    bare = np.flatnonzero((people > 0) & (counted_here == 0))
    if not len(bare):
        return
    bare = bare[np.argsort(-people[bare], kind="stable")]
    finding = (
        f"No block of {blocks.name} with people lies in {counted(len(bare), 'unit')} where the "
        f"map has {people[bare].sum():,.0f}: {unit_map.named(bare, 4)}."
    )
    if people[bare].sum() > _MOST_PEOPLE_UNCOVERED * people.sum():
        raise InputError(f"{finding} {_REMEDY}")
    notify(finding)


def _check_units_have_blocks(unit_map: UnitMap, blocks: Blocks) -> None:
    bare = np.setdiff1d(np.arange(len(unit_map)), blocks.units)
    if not len(bare):
        return
    finding = (
        f"No block of {blocks.name} lies in {counted(len(bare), 'unit')}: "
        f"{unit_map.named(bare, 4)}."
    )
    if len(bare) > _MOST_UNITS_UNCOVERED * len(unit_map):
        raise InputError(f"{finding} {_REMEDY}")
    notify(finding)
