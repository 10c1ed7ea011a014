"""Units that a plan gives to no district, or to a label that holds nobody, as with water."""

from typing import Any

import numpy as np

from ...edges import adjacency, parts_of
from ...errors import InputError, counted, listed, notify
from ..unit_map import UnitMap


def settled(
    unit_map: UnitMap, name: str, codes: np.ndarray, labels: list[Any], people: np.ndarray | None
) -> tuple[np.ndarray, list[Any]]:
    """The plan with every unit in a real district. A code of -1 is no district."""
    empty: list[Any] = []
    if people is not None:
        is_real = np.bincount(codes[codes >= 0], people[codes >= 0], len(labels)) > 0
        empty = [label for label, real in zip(labels, is_real, strict=True) if not real]
        labels = [label for label, real in zip(labels, is_real, strict=True) if real]
        codes = np.append(np.where(is_real, is_real.cumsum() - 1, -1), -1).astype(np.int32)[codes]
    rows = np.flatnonzero(codes < 0)
    lost = rows if people is None else rows[people[rows] > 0]
    if len(rows) and not len(lost):
        codes = _spread(unit_map, codes)
        lost = np.flatnonzero(codes < 0)
    if len(lost):
        raise InputError(
            f"The plan {name!r} gives no district to {len(lost):,} of the map's "
            f"{len(unit_map):,} units: {unit_map.named(lost)}. Assign every unit."
        )
    if len(rows):
        why = f"the label {listed(empty)} holds nobody, so it is no district" if empty else ""
        notify(
            f"In the plan {name!r}, {why or 'some units have no district'}. "
            f"{counted(len(rows), 'unit')} without people went to a neighbouring district: "
            f"{unit_map.named(rows)}."
        )
    if -1 in labels:
        notify(
            f"In the plan {name!r}, -1 has people, so it counts as a district. Check that it is."
        )
    return codes, labels


def _spread(unit_map: UnitMap, codes: np.ndarray) -> np.ndarray:
    """Each goes to the district of which it touches most parts, and then most units."""
    graph, codes = adjacency(len(unit_map), unit_map.edges), codes.copy()
    while len(shore := np.flatnonzero((codes < 0) & (graph @ (codes >= 0) > 0))):
        parts, before = parts_of(codes, unit_map.edges), codes.copy()
        for unit in shore.tolist():
            around = graph.indices[graph.indptr[unit] : graph.indptr[unit + 1]]
            touched = {it: around[before[around] == it] for it in sorted({*before[around]} - {-1})}
            codes[unit] = max(
                touched, key=lambda it: (len({*parts[touched[it]]}), len(touched[it]))
            )
    return codes
