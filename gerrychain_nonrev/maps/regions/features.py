"""The features of a file of regions: which of them count, and what each region is called."""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...edges import components
from ...errors import listed, notify
from ..tables import cells

_NAME_HEADING = "name|city|town|muni|place|label|region"
_CODE_HEADING = re.compile(r"^(geo_?id|place_?(fp|fips|ns)|fips|gnis)", re.IGNORECASE)
_PLACE_HEADING = re.compile(r"^placefp\d*$", re.IGNORECASE)
# Each of TIGER's columns that tells a census-designated place, with its values for one.
_SIGNS_OF_NO_GOVERNMENT = {
    r"^mtfcc\d*$": "G4210",
    r"^classfp\d*$": "U1|U2|M2",
    r"^lsad\d*$": "57|CDP",
    r"^namelsad\d*$": ".* CDP",
}


def are_census_places(table: pd.DataFrame) -> bool:
    """Say whether the features have the columns of the Census Bureau's places."""
    return any(map(_PLACE_HEADING.search, table))


def are_unincorporated(table: pd.DataFrame) -> np.ndarray:
    """Mark the census-designated places, which have a name and an outline but no government."""
    found = np.zeros(len(table), bool)
    for heading, sign in _SIGNS_OF_NO_GOVERNMENT.items():
        for column in _headed(table, heading):
            found |= [bool(re.fullmatch(sign, text)) for text in _texts(table[column])]
    return found


def distinct_regions(
    table: pd.DataFrame, polygons: np.ndarray, shown: str
) -> tuple[list[str], np.ndarray]:
    """Join the features that are parts of one region. Give each region's name and its polygon.

    Features of one name are one region if they have one code, such as a GEOID. If the file has no
    codes, they are one if they lie close together.
    """
    names = _names(table)
    code_columns = [_texts(table[name]) for name in table if _CODE_HEADING.search(name)]
    codes = list(zip(*code_columns, strict=True))
    rows_by_key: dict[Any, list[int]] = {}
    for row, name in enumerate(names):
        key = (cells.spelling(name), codes[row] if codes else None)
        rows_by_key.setdefault(key, []).append(row)
    regions: list[list[int]] = []
    for rows in rows_by_key.values():
        regions += [rows] if codes or len(rows) == 1 else _close_together(rows, polygons)
    joined = [names[rows[0]] for rows in regions if len(rows) > 1]
    if joined:
        notify(f"In {shown}, several polygons of one name make up each of: {listed(joined)}.")
    shapes = np.array([shapely.union_all(polygons[rows]) for rows in regions], object)
    return _told_apart([names[rows[0]] for rows in regions], shown), shapes


def _headed(table: pd.DataFrame, pattern: str) -> list[str]:
    return [name for name in table if re.search(pattern, name, re.IGNORECASE)]


def _texts(column: pd.Series) -> list[str]:
    return ["" if pd.isna(value) else str(cells.plain(value)).strip() for value in column]


def _names(table: pd.DataFrame) -> list[str]:
    """Name each feature by the likeliest column. One that has no name is given its number."""
    column = _name_column(table)
    written = [""] * len(table) if column is None else _texts(table[column])
    return [name or f"polygon {row + 1}" for row, name in zip(table.index, written, strict=True)]


def _name_column(table: pd.DataFrame) -> str | None:
    """Find the column that is headed NAME, or else one of words that is headed so, or a code."""
    variety = table.nunique()
    # A column with few values, such as the state's name, is of something larger.
    varied = [name for name in table if 3 * variety[name] > len(table)]
    codes = [name for name in varied if _CODE_HEADING.search(name)]
    words = [name for name in varied if table[name].dtype.kind not in "biuf" and name not in codes]
    choices = _headed(table, r"^name\d*$") or _headed(table[words], _NAME_HEADING) or codes
    return max(choices, key=variety.__getitem__, default=None)


def _close_together(rows: list[int], polygons: np.ndarray) -> list[list[int]]:
    """Group the features that are less than half their width apart."""
    shapes = polygons[rows]
    reach = np.sqrt(shapely.area(shapes)) / 2
    pairs = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=reach).T
    groups = components(len(rows), pairs[pairs[:, 0] != pairs[:, 1]])
    return [[rows[at] for at in group] for group in groups]


def _told_apart(names: list[str], shown: str) -> list[str]:
    """Number the regions that have an earlier one's name."""
    taken = set(map(cells.spelling, names))
    distinct = []
    seen = set()
    for name in names:
        spelling = cells.spelling(name)
        copy = 1
        numbered = name
        while spelling in seen and cells.spelling(numbered) in taken:
            copy += 1
            numbered = f"{name} ({copy})"
        seen.add(spelling)
        taken.add(cells.spelling(numbered))
        distinct.append(numbered)
    renamed = [new for old, new in zip(names, distinct, strict=True) if new != old]
    if renamed:
        notify(f"In {shown}, some regions have another's name, and are called {listed(renamed)}.")
    return distinct
