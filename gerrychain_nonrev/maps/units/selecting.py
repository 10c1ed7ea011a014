"""Keep only some of a source's units."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, suggestion
from ..tables import cells
from ..tables.census import cell_text
from ..unit_map import UnitMap

#: The values wanted, by column.
Conditions = dict[str, list[Any]]
_BY_UNIT = ("areas", "exterior_lengths", "points", "polygons")


def conditions_of(where: Any) -> Conditions:
    """Parse `where`: "COL=VALUE", a list of those, or a mapping from columns to values."""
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
    """An option that may be None, one value or several, as a list. A string or table is one."""
    if given is None:
        return []
    is_one = isinstance(given, str) or hasattr(given, "columns") or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def matching_rows(unit_map: UnitMap, conditions: Conditions) -> np.ndarray:
    """The units that have a wanted value in every column, whatever the case or leading zeros."""
    keep = np.ones(len(unit_map), bool)
    for column, values in conditions.items():
        codes, names = unit_map.column(column).factorize()
        spellings = [cells.spelling(cells.label(name)) for name in names]
        # A cell that holds 1.5 or True must also answer to that typed as text.
        forms = [(spelling, cells.spelling(str(spelling))) for spelling in spellings]
        is_wanted = np.zeros(len(names), bool)
        for value in values:
            wanted = cells.spelling(cells.label(value))
            matches = [wanted in both for both in forms]
            if not any(matches):
                raise InputError(f"No unit has {column}={value!r}. {suggestion(value, names)}")
            is_wanted |= matches
        keep &= np.append(is_wanted, False)[codes]  # a missing cell's code is -1
    if not keep.any():
        raise InputError(f"No unit meets all of the conditions on {' and '.join(conditions)}.")
    return np.flatnonzero(keep)


def condition_for(table: pd.DataFrame, is_wanted: np.ndarray) -> str | None:
    """A COL=VALUE that keeps just the rows wanted, if there is one."""
    if not is_wanted.any():
        return None
    for name, column in table.items():
        codes, values = column.factorize()
        code = codes[is_wanted.argmax()]
        if code >= 0 and np.array_equal(codes == code, is_wanted):
            return f"{name}={cell_text(values[code])}"
    return None


def part_of(unit_map: UnitMap, rows: np.ndarray) -> UnitMap:
    """The map of only these rows. Borders with the units that are left out become outer border."""
    if len(rows) == len(unit_map):
        return unit_map
    new_row = np.full(len(unit_map), -1, np.int32)
    new_row[rows] = np.arange(len(rows))
    edges = new_row[unit_map.edges]
    lengths = unit_map.edge_lengths
    is_inner = (edges >= 0).all(axis=1)
    measures = {name: getattr(unit_map, name) for name in _BY_UNIT}
    arrays = {name: values[rows] for name, values in measures.items() if values is not None}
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
