"""Place the units that a plan gives to no district, or to a label that is none, such as water."""

from itertools import compress
from typing import Any

import numpy as np

from ...edges import adjacency, parts_of
from ...errors import InputError, counted, listed, notify
from ...terminal import quoted
from ..unit_map import UnitMap
from ..units.selecting import condition_for
from .district_column import DISTRICT_NAME
from .labels import keeping
from .marks import MOST_UNDER_A_MARK, are_marks, notify_doubtful_marks

_MANY_UNITS = 0.1  # if this share of the map has no district, the plan may be of a smaller place


def assign_remaining(
    unit_map: UnitMap,
    name: str,
    codes: np.ndarray,
    labels: list[Any],
    people: np.ndarray | None,
    id_col: str | None = None,
) -> tuple[np.ndarray, list[Any]]:
    """The plan's codes and labels with every unit in a real district. A code of -1 is none.

    A unit without people joins a neighbouring district, as do a few people under a mark such as 0.
    Any other unit that lacks a district is an error. Messages name units by `id_col`, the map's
    column that the plan's own ids were found in, if there is one.
    """
    causes = []
    may_move = np.zeros(len(unit_map), bool)
    if people is not None:
        is_assigned = codes >= 0
        totals = np.bincount(codes[is_assigned], people[is_assigned], len(labels))
        is_mark = are_marks(labels, totals) & (totals > 0)
        is_district = (totals > 0) & ~is_mark
        causes = _causes(labels, totals, is_mark)
        may_move = people == 0
        if is_mark.any() and totals[is_mark].sum() <= MOST_UNDER_A_MARK * totals[is_district].min():
            may_move |= is_assigned & is_mark[codes]
        codes, labels = keeping(codes, labels, is_district)
        notify_doubtful_marks(name, labels, totals[is_district])
    unassigned = np.flatnonzero(codes < 0)
    if not len(unassigned):
        return codes, labels
    is_covered = codes >= 0
    unplaceable = unassigned[~may_move[unassigned]]
    if not len(unplaceable):
        codes = _spread(unit_map, codes)
        unplaceable = np.flatnonzero(codes < 0)
    if people is None or len(unplaceable):
        reason = f" ({'; '.join(causes)})" if causes else ""
        remedy = "Assign every unit."
        if labels and len(unassigned) > max(1, _MANY_UNITS * len(unit_map)):
            remedy += f" {smaller_place_remedy(unit_map, is_covered)}"
        raise InputError(
            f"The plan {name!r} gives no district to {len(unplaceable):,} of the map's "
            f"{len(unit_map):,} units: {_named(unit_map, unplaceable, id_col)}{reason}. {remedy}"
        )
    moved = people[unassigned].sum()
    residents = f"with {moved:,.0f} people" if moved else "without people"
    notify(
        f"In the plan {name!r}, {'; '.join(causes) or 'some units have no district'}. "
        f"{counted(len(unassigned), 'unit')} {residents} went to a neighbouring district: "
        f"{_named(unit_map, unassigned, id_col)}."
    )
    return codes, labels


def smaller_place_remedy(unit_map: UnitMap, is_covered: np.ndarray) -> str:
    """A sentence on how to cut the map down to the units that a plan covers."""
    opening = "If the plan is of a smaller place, keep only that part of the map"
    condition = place_of(unit_map, is_covered)
    if condition:
        return f"{opening}, with --where {quoted(condition)}."
    return (
        f"{opening}: with --where COL=VALUE for each value wanted, where COL may be of a table "
        "joined with --data, such as the plan's own; or clip the map in a GIS."
    )


def place_of(unit_map: UnitMap, is_covered: np.ndarray) -> str | None:
    """COL=VALUE, if that picks out just these units and is not some other plan's district."""
    columns = [column for column in unit_map.table if not DISTRICT_NAME.search(column)]
    return condition_for(unit_map.table[columns], is_covered)


def _causes(labels: list[Any], totals: np.ndarray, is_mark: np.ndarray) -> list[str]:
    """Clauses that say why some labels are no districts."""
    causes = []
    if (totals == 0).any():
        empty = listed(compress(labels, totals == 0))
        causes.append(f"the label {empty} holds nobody, so it is no district")
    if is_mark.any():
        causes.append(
            f"the label {listed(compress(labels, is_mark))} is taken to mean unassigned, as its "
            f"{totals[is_mark].sum():,.0f} people are nothing like a district's"
        )
    return causes


def _named(unit_map: UnitMap, rows: np.ndarray, id_col: str | None) -> str:
    return unit_map.named(rows) if id_col is None else listed(unit_map.table[id_col].iloc[rows])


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
