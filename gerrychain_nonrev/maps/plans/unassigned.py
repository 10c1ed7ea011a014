"""Place the units that a plan gives to no district, or to a label without people, such as water."""

from itertools import compress
from typing import Any

import numpy as np

from ...edges import adjacency, parts_of
from ...errors import InputError, counted, listed, notify
from ..unit_map import UnitMap


def assign_remaining(
    unit_map: UnitMap, name: str, codes: np.ndarray, labels: list[Any], people: np.ndarray | None
) -> tuple[np.ndarray, list[Any]]:
    """The plan's codes and labels with every unit in a real district. A code of -1 is none.

    A unit without people joins a neighbouring district. Any other that lacks one is an error.
    """
    empty_labels: list[Any] = []
    if people is not None:
        is_assigned = codes >= 0
        has_people = np.bincount(codes[is_assigned], people[is_assigned], len(labels)) > 0
        empty_labels = list(compress(labels, ~has_people))
        labels = list(compress(labels, has_people))
        new_codes = np.where(has_people, has_people.cumsum() - 1, -1)
        codes = np.append(new_codes, -1).astype(np.int32)[codes]  # -1 stays -1
    unassigned = np.flatnonzero(codes < 0)
    unplaceable = unassigned if people is None else unassigned[people[unassigned] > 0]
    if len(unassigned) and not len(unplaceable):
        codes = _spread(unit_map, codes)
        unplaceable = np.flatnonzero(codes < 0)
    if len(unplaceable):
        raise InputError(
            f"The plan {name!r} gives no district to {len(unplaceable):,} of the map's "
            f"{len(unit_map):,} units: {unit_map.named(unplaceable)}. Assign every unit."
        )
    if len(unassigned):
        cause = "some units have no district"
        if empty_labels:
            cause = f"the label {listed(empty_labels)} holds nobody, so it is no district"
        notify(
            f"In the plan {name!r}, {cause}. {counted(len(unassigned), 'unit')} without people "
            f"went to a neighbouring district: {unit_map.named(unassigned)}."
        )
    if -1 in labels:
        notify(
            f"In the plan {name!r}, -1 has people, so it counts as a district. Check that it is."
        )
    return codes, labels


def _spread(unit_map: UnitMap, codes: np.ndarray) -> np.ndarray:
    """Grow the districts over the unassigned units, one ring of neighbours at a time."""
    graph = adjacency(len(unit_map), unit_map.edges)
    while True:
        touches_district = graph @ (codes >= 0) > 0
        ring = np.flatnonzero((codes < 0) & touches_district)
        if not len(ring):
            return codes
        parts = parts_of(codes, unit_map.edges)
        grown = codes.copy()
        for unit in ring.tolist():
            neighbours = graph.indices[graph.indptr[unit] : graph.indptr[unit + 1]]
            grown[unit] = _best_district(codes[neighbours], parts[neighbours])
        codes = grown


def _best_district(districts: np.ndarray, parts: np.ndarray) -> int:
    """Given a unit's neighbours, the district of which it touches most parts, then most units.

    Joining that one mends a district that only the water had parted.
    """

    def contact(district: int) -> tuple[int, int]:
        touched = parts[districts == district]
        return len(set(touched)), len(touched)

    return max(sorted(set(districts) - {-1}), key=contact)
