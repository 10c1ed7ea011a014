"""Keep only some of a source's units."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, suggestion
from ..tables import cells
from ..unit_map import UnitMap

#: The values wanted, by column.
Conditions = dict[str, list[Any]]
_BY_UNIT = ("areas", "exterior_lengths", "points", "polygons")


def conditions_of(where: Any) -> Conditions:
    """From "COL=VALUE", a list of those, or a mapping from columns to a value or several."""
    if isinstance(where, Mapping):
        return {str(column): as_list(values) for column, values in where.items()}
    found: Conditions = {}
    for condition in as_list(where):
        column, sign, value = str(condition).partition("=")
        if not (isinstance(condition, str) and column.strip() and sign):
            raise InputError(f"where takes COL=VALUE, such as STATEFP=37, not {condition!r}.")
        found.setdefault(column.strip(), []).append(value)
    return found


def as_list(given: Any) -> list[Any]:
    if given is None:
        return []
    is_one = isinstance(given, str) or hasattr(given, "columns") or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def matching_rows(unit_map: UnitMap, conditions: Conditions) -> np.ndarray:
    """Units that have one of the values in every column, whatever the case or leading zeros."""
    keep = np.ones(len(unit_map), bool)
    for column, values in conditions.items():
        written = unit_map.column(column)
        codes, names = written.factorize()
        spellings = [cells.spelling(cells.label(name)) for name in names]
        wanted = [cells.spelling(cells.label(value)) for value in values]
        is_wanted = [it in wanted or cells.spelling(str(it)) in wanted for it in spellings]
        for value, spelling in zip(values, wanted, strict=True):
            if spelling not in [*spellings, *(cells.spelling(str(it)) for it in spellings)]:
                raise InputError(f"No unit has {column}={value!r}. {suggestion(value, names)}")
        keep &= np.array([*is_wanted, False])[codes]
    if not keep.any():
        raise InputError(f"No unit meets all of the conditions on {' and '.join(conditions)}.")
    return np.flatnonzero(keep)


def part_of(unit_map: UnitMap, rows: np.ndarray) -> UnitMap:
    """Borders with the units that are left out become outer border."""
    if len(rows) == len(unit_map):
        return unit_map
    new_row = np.full(len(unit_map), -1, np.int32)
    new_row[rows] = np.arange(len(rows))
    edges, lengths = new_row[unit_map.edges], unit_map.edge_lengths
    is_inner = (edges >= 0).all(axis=1)
    arrays = {name: it[rows] for name in _BY_UNIT if (it := getattr(unit_map, name)) is not None}
    if lengths is not None and "exterior_lengths" in arrays:
        is_cut = ~is_inner & (edges >= 0).any(axis=1)
        np.add.at(arrays["exterior_lengths"], edges[is_cut].max(axis=1), lengths[is_cut])
    return replace(
        unit_map,
        ids=[unit_map.ids[row] for row in rows],
        source_ids=unit_map.source_ids and [unit_map.source_ids[row] for row in rows],
        table=unit_map.table.iloc[rows].reset_index(drop=True),
        edges=edges[is_inner],
        edge_lengths=None if lengths is None else lengths[is_inner],
        is_part=True,
        **arrays,
    )
