"""A table of blocks as checked arrays, before they are placed in any map."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed
from ..tables import cells
from ..tables.census import BLOCK_DIGITS
from ..tables.ids import ROUNDED_ADVICE, any_rounded
from .columns import NEEDED, find_columns, lacking_columns
from .files import open_blocks

_LONGEST_ID = 60  # characters; an array of text is as wide as its longest entry
# A spreadsheet's ="..." or apostrophe, the Census's 1000000US, and the .0 of a float.
_WRAPPING = r"""^(="|')?(\d{3}\w{4}US|block:)?|("|[.,]0+)$"""
_GROUPED = r"\d{2,3}(\D\d{3}){4}"  # a spreadsheet's separators of thousands
_CENSUS_ID = rf"[0-9]{{{BLOCK_DIGITS}}}[A-Z]?"  # between censuses, a split block gets a letter
_DECIMAL = r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?"


@dataclass(frozen=True)
class BlockTable:
    """Each block's id, people, and longitude and latitude if those were asked for."""

    name: str
    ids: np.ndarray
    people: np.ndarray
    degrees: np.ndarray | None


def read_table(source: Any, needs_points: bool) -> BlockTable:
    """Read and check a file or DataFrame of blocks."""
    name, table = open_blocks(source)
    found = find_columns(list(table), name)
    roles = (*NEEDED, "latitude", "longitude") if needs_points else NEEDED
    if lacking := [role for role in roles if role not in found]:
        raise lacking_columns(name, lacking, list(table))
    if not len(table):
        raise InputError(f"There are no blocks in {name}. Download it again.")
    columns = {role: table.iloc[:, place] for role, place in found.items()}
    ids = _ids(columns["id"], name)
    people = _people(columns["people"], ids, name)
    if not needs_points:
        return BlockTable(name, ids, people, None)
    degrees = [_degrees(columns[role], ids, name) for role in ("longitude", "latitude")]
    return BlockTable(name, ids, people, np.column_stack(degrees))


def plain_ids(column: pd.Series) -> pd.Series:
    """Ids as text, without what spreadsheets and the Census wrap them in. A blank one is ""."""
    if column.dtype.kind == "f":
        column = column.map("{:.0f}".format, na_action="ignore")
    ids = column.astype("str").fillna("").str.strip()
    is_grouped = ids.str.fullmatch(_GROUPED)
    if is_grouped.any():
        ids = ids.mask(is_grouped, ids.str.replace(r"\D", "", regex=True))
    return ids.str.replace(_WRAPPING, "", regex=True)


def _ids(column: pd.Series, name: str) -> np.ndarray:
    """The blocks' ids, which must be filled in and all differ."""
    ids = plain_ids(column)
    where = f"Column {column.name!r} of {name}"
    is_unusable = (ids == "") | (ids.str.len() > _LONGEST_ID)
    if is_unusable.any():
        entries = np.flatnonzero(is_unusable) + 1
        raise InputError(
            f"{where} has no id for {counted(len(entries), 'block')} (number {listed(entries)}). "
            "Give every block its id, and delete any row that is no block."
        )
    if any_rounded(ids[ids.str.contains("+", regex=False)]):
        raise InputError(f"{where} has ids such as {ids.max()}. {ROUNDED_ADVICE}")
    lost_zero = ids.str.fullmatch(rf"\d{{{BLOCK_DIGITS - 1}}}")
    ids = ids.mask(lost_zero, "0" + ids)
    is_census = ids.str.fullmatch(_CENSUS_ID)
    if is_census.mean() > 0.5 and not is_census.all():
        raise InputError(
            f"{where} holds {listed(map(repr, ids[~is_census]), 4)} among the Census's ids. "
            f"Give every block its {BLOCK_DIGITS} digits, and delete any row that is no block."
        )
    if not ids.is_unique:
        repeated = ids[ids.duplicated()].unique()
        raise InputError(f"{where} repeats {listed(repeated, 4)}. Keep one row for each block.")
    return ids.to_numpy(object).astype(str)


def _people(column: pd.Series, ids: np.ndarray, name: str) -> np.ndarray:
    """The blocks' people, none of which may be blank or negative."""
    people, _ = cells.parse_numbers(column)
    faults = {"blank": np.isnan(people), "not a number": np.isinf(people), "negative": people < 0}
    for fault, is_wrong in faults.items():
        if is_wrong.any():
            raise InputError(
                f"Column {column.name!r} of {name} is {fault} for {_counted(ids[is_wrong])}. "
                "Give every block its people, or 0 if nobody lives there."
            )
    if doubtful := cells.doubtful_point(column):
        raise InputError(
            f"Column {column.name!r} of {name} holds text such as {doubtful!r}, where the point "
            "may mark decimals or thousands. Write the people without separators."
        )
    if not people.any():
        raise InputError(
            f"Column {column.name!r} of {name} is 0 everywhere. Give the blocks' people."
        )
    return people


def _degrees(column: pd.Series, ids: np.ndarray, name: str) -> np.ndarray:
    """A column of degrees. None reaches a thousand, so a comma can only mark decimals."""
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float)
    else:
        texts = column.astype("str").str.strip().str.lstrip("'")
        texts = texts.str.replace(",", ".").str.replace("\N{MINUS SIGN}", "-")
        values = texts.where(texts.str.fullmatch(_DECIMAL)).astype(float).to_numpy()
    is_wrong = ~(np.abs(values) <= 360)
    if is_wrong.any():
        raise InputError(
            f"Column {column.name!r} of {name} is not in degrees for {_counted(ids[is_wrong])}; "
            f"the first holds {cells.plain(column[is_wrong].iloc[0])!r}. Write them like +39.1 "
            "and -075.5."
        )
    return values


def _counted(ids: np.ndarray) -> str:
    return f"{counted(len(ids), 'block')} ({listed(ids, 4)})"
