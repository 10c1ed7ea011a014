"""Read a plan that gives a district to each census block."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed, notify
from ..blocks.blocks import Blocks
from ..blocks.nesting import nested_units
from ..unit_map import UnitMap
from .contiguity import breaks_on_graph
from .drawing import BLOCK_COUNT, PEOPLE, Drawing
from .labels import coded, keeping
from .marks import MOST_UNDER_A_MARK, are_marks, notify_doubtful_marks
from .plan import Plan
from .rounding import rounded
from .shares import filled, normalised, tallied, whole_units

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_ASTRAY = 0.005  # of the people; blocks just outside a part of a state may be placed in it


def plan_of_blocks(
    unit_map: UnitMap,
    name: str,
    ids: np.ndarray,
    written: np.ndarray,
    people: np.ndarray | None,
    blocks: Blocks | None,
) -> Plan:
    """Gather a list of blocks into the map's units. The shares are not yet raked.

    Args:
        unit_map: The map.
        name: What to call the plan.
        ids: The id of each entry's block.
        written: Each entry's district, as it was written.
        people: Each unit's people, if they are known.
        blocks: Census blocks that are placed in the map. Without them, the ids must nest.
    """
    codes, distinct = pd.factorize(written)
    # A national list has more labels than any plan, so they are coded once the map's are known.
    ids, codes = _without_repeats(name, ids, codes, list(distinct))
    if blocks is None:
        units = _nested(unit_map, name, ids)
        districts, labels = _on_the_map(name, codes, distinct, units)
        residents = _evenly(units, people)
    else:
        units = blocks.units
        entry = pd.Index(ids).get_indexer(blocks.ids)
        districts, labels = _on_the_map(name, np.append(codes, -1)[entry], distinct, units)
        _check_listed(name, blocks, districts, ids)
        residents = blocks.people
    districts, labels = _real_districts(name, districts, labels, residents)

    shape = (len(unit_map), len(labels))
    present = tallied(units, districts, np.ones(len(units)), shape)
    if blocks is not None:
        present = filled(present, _nearest_districts(unit_map, blocks, districts, shape))
    peopled = tallied(units, districts, residents, shape)
    measured = filled(normalised(peopled), normalised(present))
    assignment = rounded(unit_map, name, measured, labels, people)
    whole = whole_units(assignment, len(labels))
    drawing = Drawing(
        basis=BLOCK_COUNT if blocks is None else PEOPLE,
        measured=filled(measured, whole),
        slivers=whole_units(np.full(len(unit_map), -1), len(labels)),  # a list has none
        breaks=breaks_on_graph(unit_map, filled(present, whole), peopled),
        outlines=_outlines(unit_map, blocks, districts, assignment),
        block_people=None if blocks is None else blocks.people_by_unit(len(unit_map)),
    )
    return Plan(name, assignment, labels, drawing)


def _without_repeats(
    name: str, ids: np.ndarray, codes: np.ndarray, distinct: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Keep each block's first entry. A block that is in two districts is an error."""
    is_repeat = pd.Index(ids).duplicated()
    if not is_repeat.any():
        return ids, codes
    involved = np.isin(ids, ids[is_repeat])
    districts, _ = coded(name, [distinct[code] for code in codes[involved]])
    counts = pd.Series(districts).groupby(ids[involved]).nunique()
    if counts.max() > 1:
        raise InputError(
            f"The plan {name!r} lists these blocks more than once, in different districts: "
            f"{listed(counts.index[counts > 1])}. Keep one row for each."
        )
    notify(f"The plan {name!r} lists these blocks more than once: {listed(counts.index)}.")
    return ids[~is_repeat], codes[~is_repeat]


def _nested(unit_map: UnitMap, name: str, ids: np.ndarray) -> np.ndarray:
    """Find each block's unit by its id, or ask for the blocks."""
    units = nested_units(unit_map, ids)
    if units is None:
        raise InputError(
            f"The plan {name!r} lists census blocks, such as {ids[0]}, whose ids do not say which "
            "of the map's units they are in. Add the state's blocks with --blocks (the Census's "
            f"tl_2020_{ids[0][:2]}_tabblock20.zip), or give the districts' polygons."
        )
    _notify_outside(name, ids[units < 0])
    return units


def _notify_outside(name: str, outside: np.ndarray) -> None:
    if len(outside):
        notify(
            f"Left out {counted(len(outside), 'block')} of the plan {name!r} that no unit of the "
            f"map holds: {listed(outside, 4)}."
        )


def _on_the_map(
    name: str, codes: np.ndarray, distinct: np.ndarray, units: np.ndarray
) -> tuple[np.ndarray, list[Any]]:
    """Give the labels of the blocks that lie in the map, and each block's index among them."""
    codes = np.where(units >= 0, codes, -1)
    is_used = np.bincount(codes[codes >= 0], minlength=len(distinct)) > 0
    codes, used = keeping(codes, list(distinct), is_used)
    districts, labels = coded(name, used)
    return np.append(districts, -1)[codes], labels


def _check_listed(name: str, blocks: Blocks, districts: np.ndarray, ids: np.ndarray) -> None:
    """Refuse a list that leaves out peopled blocks of the map, and note blocks beyond the map."""
    is_here = blocks.units >= 0
    missing = np.flatnonzero(is_here & (districts < 0) & (blocks.people > 0))
    left_out = blocks.people[missing].sum()
    unknown = ids[pd.Index(blocks.ids[is_here]).get_indexer(ids) < 0]
    fault = (
        f"The plan {name!r} gives no district to {counted(len(missing), 'block')} with "
        f"{left_out:,.0f} people: {listed(blocks.ids[missing], 4)}."
    )
    is_part = blocks.people[~is_here].sum() > left_out
    allowed = _MOST_ASTRAY * blocks.people[is_here].sum() if is_part else 0
    if left_out > allowed:
        remedy = "Assign every block."
        if len(unknown):
            remedy = (
                f"It lists others, such as {unknown[0]}. Check that the plan and {blocks.name} are "
                "of one place and one census."
            )
        raise InputError(f"{fault} {remedy}")
    if len(missing):
        notify(f"{fault} Their units are shared out as their other blocks are.")
    _notify_outside(name, unknown)


def _real_districts(
    name: str, districts: np.ndarray, labels: list[Any], residents: np.ndarray
) -> tuple[np.ndarray, list[Any]]:
    """Drop the labels that hold nobody or mark unassigned blocks. `residents` are each block's."""
    is_assigned = districts >= 0
    totals = np.bincount(districts[is_assigned], residents[is_assigned], len(labels))
    if not totals.any():
        raise InputError(f"The plan {name!r} gives no block of the map a district. Assign them.")
    is_district = (totals > 0) & ~are_marks(labels, totals)
    if not is_district.all():
        dropped = listed(labels[code] for code in np.flatnonzero(~is_district))
        left_out = totals[~is_district].sum()
        fault = f"In the plan {name!r}, {dropped} is taken to mean unassigned"
        if left_out > MOST_UNDER_A_MARK * totals[is_district].min():
            raise InputError(f"{fault}, and it has {left_out:,.0f} people. Assign every block.")
        notify(f"{fault}. It has {left_out:,.0f} people.")
    districts, labels = keeping(districts, labels, is_district)
    notify_doubtful_marks(name, labels, totals[is_district])
    return districts, labels


def _evenly(units: np.ndarray, people: np.ndarray | None) -> np.ndarray:
    """Spread each unit's people evenly over its blocks, or count blocks if people are unknown."""
    if people is None:
        return np.ones(len(units))
    block_counts = np.bincount(units[units >= 0], minlength=len(people))
    return np.append(people / np.maximum(block_counts, 1), 0)[units]


def _nearest_districts(
    unit_map: UnitMap, blocks: Blocks, districts: np.ndarray, shape: tuple[int, int]
) -> "csr_array":
    """Give the district of the nearest block to each unit in which no block's point fell."""
    from scipy.spatial import KDTree

    has_blocks = np.bincount(blocks.units[blocks.units >= 0], minlength=len(unit_map)) > 0
    nearest = np.full(len(unit_map), -1)
    if blocks.points is not None and unit_map.points is not None and not has_blocks.all():
        is_assigned = districts >= 0
        _, found = KDTree(blocks.points[is_assigned]).query(unit_map.points[~has_blocks])
        nearest[~has_blocks] = districts[is_assigned][found]
    return whole_units(nearest, shape[1])


def _outlines(
    unit_map: UnitMap, blocks: Blocks | None, districts: np.ndarray, assignment: np.ndarray
) -> np.ndarray | None:
    if blocks is None:
        return None
    from .outlines import outlines_of_blocks  # brings in Shapely

    return outlines_of_blocks(unit_map, blocks, districts, assignment)
