"""Find a table's header, and the line where its entries begin.

People put titles above a header, or leave the header out. Data tables, plans and lists of edges
are all searched here, each with what its reader knows of it.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .cells import is_number
from .rows import Row, count_filled

_LINES_FOR_HEADINGS = 10  # how far down expected headings are looked for
_LINES_FOR_SHAPE = 30  # and how far down a row that merely looks like a header


class KnownIds(NamedTuple):
    """The columns of a table that hold ids, and for each row whether the reader knows its id."""

    columns: Sequence[int]
    is_known: np.ndarray


class Header(NamedTuple):
    """Where a table's header is, or None if it has none, and where the entries begin."""

    line: int | None
    first_entry: int


def find_header(
    rows: Sequence[Row],
    *,
    ids: KnownIds | None = None,
    headings: Sequence[re.Pattern[str]] = (),
) -> Header:
    """Tell a table's titles and header from its entries, by the best evidence that is given.

    Args:
        rows: The table's rows, of which there is at least one.
        ids: The ids that the reader recognises. The header is then the nearest row above the
            entries that fills two cells.
        headings: Failing `ids`, patterns for the names of columns. The header is then the first
            row with one cell for each. With neither, it is the row most like a header in shape.
    """
    if ids is not None:
        first_entry = _first_entry(rows, ids)
        above = reversed(range(first_entry))
        line = next((line for line in above if count_filled(rows[line]) > 1), None)
        return Header(line, first_entry)
    line = _line_with_headings(rows, headings) if headings else _likeliest_line(rows)
    return Header(line, 0 if line is None else line + 1)


def columns_headed(row: Row, headings: Sequence[re.Pattern[str]]) -> list[int] | None:
    """The column that each pattern names, or None unless each names exactly one."""
    columns = []
    for heading in headings:
        matches = [column for column, cell in enumerate(row) if heading.fullmatch(cell)]
        if len(matches) != 1:
            return None
        columns += matches
    return columns


def _first_entry(rows: Sequence[Row], ids: KnownIds) -> int:
    """The first line with a known id, or above it if entries with unknown ids come first."""
    line = int(np.argmax(ids.is_known))
    while line > 0 and _looks_like_entry(rows, line - 1, ids.columns):
        line -= 1
    return line


def _looks_like_entry(rows: Sequence[Row], line: int, id_columns: Sequence[int]) -> bool:
    """Unlike a header, an entry has ids that begin with a digit, or a number under a full row."""
    row = rows[line]
    if count_filled(row) < 2:
        return False
    if all(row[column][:1].isdigit() for column in id_columns):
        return True
    is_under_full_row = line > 0 and count_filled(rows[line - 1]) > 1
    other_cells = (cell for column, cell in enumerate(row) if column not in id_columns)
    return is_under_full_row and any(cell.isdigit() for cell in other_cells)


def _line_with_headings(rows: Sequence[Row], headings: Sequence[re.Pattern[str]]) -> int | None:
    for line, row in enumerate(rows[:_LINES_FOR_HEADINGS]):
        if columns_headed(row, headings):
            return line
    return None


def _likeliest_line(rows: Sequence[Row]) -> int | None:
    """The wordiest of the first three full rows: titles fill fewer cells, and data is numbers."""
    filled = [count_filled(row) for row in rows[:_LINES_FOR_SHAPE]]
    widest = max(filled)
    # A header may be a cell short, as pandas and R leave the heading of their row numbers blank.
    enough = max(2, widest - 1) if widest < 4 else 0.75 * widest
    full_lines = [line for line, count in enumerate(filled) if count >= enough]
    return max(full_lines[:3], key=lambda line: _count_words(rows[line]), default=None)


def _count_words(row: Row) -> int:
    return sum(isinstance(cell, str) and cell != "" and not is_number(cell) for cell in row)
