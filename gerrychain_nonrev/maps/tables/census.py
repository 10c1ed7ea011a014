"""Tables as the Census Bureau gives them: ids in parts or with a prefix, and two header rows."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from .cells import is_missing, label

BLOCK_DIGITS = 15
_PREFIX = r"(?i)^(block:|\d{3}\w{4}US)"
_YEAR = r"_?(fp|ce|st|fips|code)?_?([012]0)?"
# Each part of an id: how its column is headed, and its width.
_PARTS = {
    "state": (rf"state{_YEAR}", 2),
    "county": (rf"county{_YEAR}", 3),
    "tract": (rf"tract{_YEAR}", 6),
    "block": (rf"(tab)?block{_YEAR}", 4),
    "block group": (rf"(block[ _.]?group|blkgrp){_YEAR}", 1),
    "voting district": (rf"(voting[ _.]?district|vtd){_YEAR}", 6),
    "county subdivision": (rf"(county[ _.]?subdivision|cousub){_YEAR}", 5),
}
# The parts of each kind of unit's id, smallest unit first.
_LEVELS = (
    ("state", "county", "tract", "block"),
    ("state", "county", "tract", "block group"),
    ("state", "county", "voting district"),
    ("state", "county", "county subdivision"),
    ("state", "county", "tract"),
    ("state", "county"),
)


class IdPart(NamedTuple):
    """A column that holds one part of a Census id."""

    column: int
    width: int


def is_id_part(heading: str) -> bool:
    """Whether a heading is that of a part of a Census id, such as "tract" or "COUNTYFP20"."""
    return any(re.fullmatch(pattern, heading, re.IGNORECASE) for pattern, _ in _PARTS.values())


def id_parts(header: Sequence[Any]) -> list[IdPart]:
    """The columns that together make the id of the smallest unit that they can, if any."""
    found = {}
    for part, (pattern, width) in _PARTS.items():
        heading = re.compile(pattern, re.IGNORECASE)
        columns = [column for column, name in enumerate(header) if heading.fullmatch(str(name))]
        if columns:
            # The API puts its codes last, and "STATEFP" is a code where "STATE" may be a name.
            best = max(columns, key=lambda column: (len(str(header[column])), column))
            found[part] = IdPart(best, width)
    level = next((level for level in _LEVELS if found.keys() >= set(level)), ())
    return [found[part] for part in level]


def whole_ids(columns: Sequence[pd.Series], parts: Sequence[IdPart]) -> pd.Series:
    """Put ids together from a column for each part. An id is "" where a part does not fit."""
    ids = pd.Series("", columns[0].index, dtype="str")
    fits = pd.Series(True, columns[0].index)
    for column, part in zip(columns, parts, strict=True):
        codes = _codes(column)
        fits &= codes.str.fullmatch(rf"[0-9A-Za-z.\-]{{1,{part.width}}}")
        ids += codes.str.pad(part.width, fillchar="0")
    return ids.where(fits, "")


def _codes(column: pd.Series) -> pd.Series:
    """A part's codes, without the separators and decimals that a spreadsheet gives numbers."""
    codes = as_text(column)
    if codes.str.isalnum().all():
        return codes
    codes = codes.str.replace(r"^(\d{1,3}),(\d{3})$", r"\1\2", regex=True)
    # Some voting districts' codes have a point, so one alone proves nothing.
    is_decimal = codes.str.fullmatch(r"\d+\.0")
    return codes.str.removesuffix(".0") if 2 * is_decimal.sum() > len(codes) else codes


def ids_in_parts(header: Sequence[Any], body: Sequence[Sequence[Any]]) -> tuple[str, list[str]]:
    """A heading such as "state+county", and each row's id; or no ids if there are no parts."""
    parts = id_parts(header)
    if not parts:
        return "", []
    columns = []
    for part in parts:
        codes = [row[part.column] if part.column < len(row) else "" for row in body]
        columns.append(pd.Series(codes, dtype=object))
    ids = whole_ids(columns, parts).tolist()
    if not any(ids):
        return "", []
    return "+".join(str(header[part.column]) for part in parts), ids


def block_ids(column: pd.Series) -> pd.Series:
    """Each cell as a block's 15 digits, without prefix or quoting, or "" if it is no block's id."""
    ids = as_text(column)
    is_plain = ids.str.fullmatch(rf"[0-9]{{{BLOCK_DIGITS}}}")
    if is_plain.all():
        return ids
    ids = ids.str.strip("=\"' \N{NO-BREAK SPACE}").str.replace(_PREFIX, "", regex=True)
    ids = ids.str.replace(r"(\.0*|,0{1,2})$|,", "", regex=True)
    # A spreadsheet drops the leading zero of the first nine states' codes.
    is_block = ids.str.fullmatch(rf"[0-9]{{{BLOCK_DIGITS}}}|[1-9][0-9]{{{BLOCK_DIGITS - 2}}}")
    return ids.str.pad(BLOCK_DIGITS, fillchar="0").where(is_block, "")


def as_text(column: pd.Series) -> pd.Series:
    """A column as trimmed text, with "" for an empty cell, and whole numbers without a point."""
    if isinstance(column.dtype, pd.StringDtype):
        return column.fillna("").astype("str").str.strip()
    if column.dtype.kind in "iu" and not column.hasnans:
        return column.astype("str")
    codes, values = pd.factorize(column)
    texts = pd.array([*map(cell_text, values), ""], dtype="str")  # a missing cell's code is -1
    return pd.Series(texts[codes], column.index)


def cell_text(value: Any) -> str:
    """A cell as it would be written in a text file."""
    if isinstance(value, str):
        return value.strip()
    return "" if is_missing(value) else str(label(value))


def is_second_header(row: Sequence[Any]) -> bool:
    """Whether a row is the one in which data.census.gov spells out the headings above it."""
    is_named = "Geographic Area Name" in row
    has_path = any(isinstance(cell, str) and "!!" in cell for cell in row)  # as in " !!Total:"
    return (is_named or has_path) and ("Geography" in row or "id" in row)
