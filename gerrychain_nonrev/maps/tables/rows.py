"""A table as a list of rows, with its titles, header and notes still among them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError, notify
from .census import cell_text, is_second_header
from .columns import tidy_table
from .delimited import ragged_rows
from .formats import Content, open_table
from .json_tables import is_json_object, table_of_object

#: A table's cells on one line. An empty cell is "".
Row = Sequence[Any]
_MOST_PADDING = 20  # times the cells that were written; more could exhaust the memory
_LINES_FOR_LABELS = 10
_TOTALS = ("total", "totals", "grand total", "sum")


def rows_of_file(path: Path) -> list[list[Any]]:
    """The filled rows of a table in any format. Cells are text, unless the format has types."""
    return rows_of_content(open_table(path), path)


def rows_of_content(content: Content, name: object) -> list[list[Any]]:
    """The filled rows of what `open_table` found in the file called `name`."""
    if isinstance(content, str) and is_json_object(content):
        content = table_of_object(content, Path(str(name)))
    if isinstance(content, pd.DataFrame):
        rows = rows_of_frame(content)
    elif isinstance(content, str):
        rows = ragged_rows(content, name)
    else:
        rows = [row for row in content if count_filled(row)]
    if not rows:
        raise InputError(f"{name} is empty.")
    top = [row for row in rows[1:_LINES_FOR_LABELS] if not is_second_header(row)]
    return [rows[0], *top, *rows[_LINES_FOR_LABELS:]]


def text_grid(content: Content, name: object) -> list[list[str]]:
    """The filled rows as text, all of one length, without empty columns."""
    rows = rows_of_content(content, name)
    if not isinstance(content, str) or is_json_object(content):
        rows = [list(map(cell_text, row)) for row in rows]
    used = sorted({index for row in rows for index, cell in enumerate(row) if cell})
    if len(used) < 2:
        separators = ", separated by commas, semicolons, tabs or pipes" * isinstance(content, str)
        raise InputError(f"{name} is not a table of two or more columns{separators}.")
    check_padding(rows, len(used), name)
    return [[row[index] if index < len(row) else "" for index in used] for row in rows]


def check_padding(rows: Sequence[Row], width: int, name: object) -> None:
    """Refuse rows that would be nearly all padding if they were made this wide."""
    if width * len(rows) > _MOST_PADDING * sum(map(len, rows)):
        raise InputError(f"{name} is not a table: its rows differ widely in length.")


def rows_of_frame(frame: pd.DataFrame) -> list[list[Any]]:
    """The names of a DataFrame's columns, and then its rows. A named index is a column too."""
    table, notices = tidy_table(pd.DataFrame(with_named_index(frame)))
    for notice in notices:
        notify(notice)
    body = table.astype(object).where(table.notna(), "")
    return [list(table), *body.to_numpy().tolist()]


def with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as a column, if the index has a name of its own or is text."""
    is_unnamed_text = frame.index.names == [None] and frame.index.inferred_type == "string"
    if is_unnamed_text and "index" not in frame:
        return frame.reset_index()
    names = [name for name in frame.index.names if name is not None and name not in frame]
    return frame.reset_index(names) if names else frame


def cell_at(row: Row, column: int) -> Any:
    """A row's cell in that column, which is empty if the row stops short of it."""
    return row[column] if column < len(row) else ""


def count_filled(row: Row) -> int:
    """How many of a row's cells are not empty."""
    return sum(cell != "" for cell in row)


def is_aside(row: Row, header: Row) -> bool:
    """Whether a row is a note, a row of totals, or the header again where tables were pasted."""
    return count_filled(row) < 2 or is_total(row) or row == header


def is_total(row: Row) -> bool:
    """Whether a row's first filled cell calls it a row of totals."""
    first = next((cell for cell in row if cell != ""), "")
    return str(first).lower().rstrip(":") in _TOTALS


def without_row_numbers(rows: list[list[str]]) -> list[list[str]]:
    """Drop the unheaded first column that pandas and R add, lest it pass for ids."""
    header, *body = rows
    if header[0] or len(header) <= 2:
        return rows
    first_cells = {row[0] for row in body}
    for first in (0, 1):
        if first_cells == {str(number) for number in range(first, first + len(body))}:
            return [row[1:] for row in rows]
    return rows
