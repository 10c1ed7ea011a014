"""Tell a map's counts, which are shared among a cut unit's parts, from its codes, which are copied.

`UnitMap.numbers` and `UnitMap.regions` need no telling, as the caller says which it wants. This
is for a graph or a GeoDataFrame, which holds every column before anyone has asked for one.
"""

import re

import numpy as np

from ..tables.cells import parse_numbers
from ..unit_map import UnitMap

# The last word of the name of a code, a place or a rate, without any year after it.
_NOT_A_COUNT = re.compile(
    r"\w*(geoid|fips|fp|code|name|county|cnty|district|dist|tract|precinct|ward|plan|sld[ul])"
    r"|(object|unique|block|vtd|f|o|u)?id|cd|sd|hd|send|vtd(st)?|cty|state|zip|year|index"
    r"|(tract|blkgrp|block)ce|(label|centroid)?[xy]|(intpt)?(lat|lon)|long|lng|latitude|longitude"
    r"|\w*(pct|percent|share|rate|ratio|density)"
)
_RATE_FIRST = re.compile(r"pct|percent|share|median|mean|avg")
_LEAST_AGREEMENT = 0.15  # between neighbours, beyond chance, for numbers to be regions' codes


def numeric_columns(unit_map: UnitMap) -> dict[str, bool]:
    """For each column that holds numbers, and not text such as '001', whether they are counts."""
    found = {}
    for name, column in unit_map.table.items():
        values, unreadable = parse_numbers(column)
        is_text = column.dtype.kind not in "biuf"
        if len(unreadable) or np.isnan(values).all() or column.dtype.kind == "b":
            continue
        if name == unit_map.name_col or (is_text and column.str.match(r"\s*0\d", na=False).any()):
            continue
        found[name] = not (
            _is_named_otherwise(name) or (values < 0).any() or _marks_regions(values, unit_map)
        )
    return found


def _is_named_otherwise(name: str) -> bool:
    words = re.findall(r"[a-z]+", name.lower()) or [""]
    return bool(_NOT_A_COUNT.fullmatch(words[-1]) or _RATE_FIRST.match(words[0]))


def _marks_regions(values: np.ndarray, unit_map: UnitMap) -> bool:
    """Whether neighbours have the same whole number far more often than chance, zeros aside."""
    ends = values[unit_map.edges]
    ends = ends[(ends > 0).all(axis=1)]
    if len(ends) < len(unit_map.edges) / 2 or not len(ends) or (ends % 1).any():
        return False
    _, uses = np.unique(values[values > 0], return_counts=True)
    chance = ((uses / uses.sum()) ** 2).sum()
    return bool(np.mean(ends[:, 0] == ends[:, 1]) - chance > _LEAST_AGREEMENT * (1 - chance))
