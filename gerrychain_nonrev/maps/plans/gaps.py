"""Tell the gaps that water leaves among a plan's polygons from the gap of a lost district."""

from typing import Any

import numpy as np
import shapely

from ...errors import InputError, counted, notify
from ..unit_map import UnitMap
from .overlay import Overlaps

_GRAZED = 0.03  # of a unit
_ISLAND = 0.05  # of a polygon; one with this much in a unit is no sliver from next door
_LOST = 0.25  # of a district's people


def check_gaps(
    unit_map: UnitMap,
    name: str,
    polygons: np.ndarray,
    overlaps: Overlaps,
    labels: list[Any],
    people: np.ndarray | None,
) -> None:
    """Refuse polygons that lack a district, and give notice of units that they mostly leave out.

    Units that no polygon touches at all are left for the rounding to place or refuse.
    """
    covered = np.bincount(overlaps.units, overlaps.of_unit, len(unit_map))
    if people is not None and (covered > 0)[people > 0].all():
        left_out = people * np.maximum(1 - covered, 0)
        if not _skips_a_number(labels):
            left_out *= _are_only_grazed(polygons, overlaps, covered)
        if left_out.sum() > _LOST * people.sum() / len(labels):
            rows = np.argsort(-left_out, kind="stable")[: np.count_nonzero(left_out >= 1)]
            raise InputError(
                f"The polygons of the plan {name!r} leave out land with about "
                f"{left_out.sum():,.0f} people, in {unit_map.named(rows, 4)}. Give a file that has "
                "every district. If that is water, add --blocks, which tell where people live."
            )
    mostly_out = np.flatnonzero((covered > 0) & (covered < 0.5))
    if len(mostly_out):
        notify(
            f"The districts of {name!r} cover under half of {counted(len(mostly_out), 'unit')}, "
            f"perhaps for water: {unit_map.named(mostly_out)}. Check that no district is missing."
        )


def _skips_a_number(labels: list[Any]) -> bool:
    """Say whether the districts are numbered in a row, but for a few that are missing."""
    if not all(isinstance(label, int) for label in labels):
        return False
    return len(labels) < max(labels) <= 1.1 * len(labels) + 1


def _are_only_grazed(polygons: np.ndarray, overlaps: Overlaps, covered: np.ndarray) -> np.ndarray:
    """Say of each unit whether it has only slivers of its neighbours' polygons."""
    of_polygon = overlaps.areas / shapely.area(polygons)[overlaps.shape_rows]
    has_island = np.bincount(overlaps.units, of_polygon > _ISLAND, len(covered)) > 0
    return (covered < _GRAZED) & ~has_island
