"""What Census ids say of where a block is. Its id begins with those of the areas that hold it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..tables.census import BLOCK_DIGITS
from ..unit_map import UnitMap
from .table import plain_ids

COUNTY_DIGITS = 5
_LEVELS = (BLOCK_DIGITS, 12, 11, COUNTY_DIGITS)  # blocks, block groups, tracts and counties
_LEAST_FOUND = 0.9  # of the units; by chance, a few precincts have the ids of tracts
_MOST_COLUMNS = 10


def nested_units(unit_map: UnitMap, block_ids: np.ndarray) -> np.ndarray | None:
    """The unit whose id begins each block's, or -1; or None if the ids do not nest."""
    best, most_found = None, _LEAST_FOUND * len(unit_map)
    for ids in _unit_ids(unit_map):
        for digits in _LEVELS:
            if not ids.str.fullmatch(rf"\d{{{digits - 1},{digits}}}").mean() >= _LEAST_FOUND:
                continue
            keys = pd.Index(ids.str.zfill(digits))  # a spreadsheet drops a state's leading zero
            if not keys.is_unique:
                continue
            units = keys.get_indexer(block_ids.astype(f"U{digits}"))
            found = len(np.unique(units[units >= 0]))
            if found == len(unit_map):
                return units
            if found >= most_found:
                best, most_found = units, found
    return best


def counties_by_id(unit_map: UnitMap) -> Iterator[np.ndarray]:
    """For each kind of id that could begin with a county's, that county for every unit."""
    for ids in _unit_ids(unit_map):
        if ids.str.match(rf"\d{{{COUNTY_DIGITS}}}").all():
            yield ids.str[:COUNTY_DIGITS].to_numpy(object).astype(str)


def _unit_ids(unit_map: UnitMap) -> Iterator[pd.Series]:
    """Each kind of id that the units have, as text."""
    if not unit_map.numbered:
        yield plain_ids(pd.Series([str(unit) for unit in unit_map.ids]))
    for column in unit_map.id_columns[:_MOST_COLUMNS]:
        if column != unit_map.id_col:
            yield plain_ids(unit_map.table[column])
