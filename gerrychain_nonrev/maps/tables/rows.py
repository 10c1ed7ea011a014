"""A table as a list of rows, with its titles, header and notes still among them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError, notify
from .columns import tidy_table
from .delimited import ragged_rows, table_text

#: A table's cells on one line. An empty cell is "".
Row = Sequence[Any]


def rows_of_file(path: Path) -> list[list[Any]]:
    """The rows of delimited text, of a zip that holds some, or of Parquet."""
    if path.suffix.lower() not in (".parquet", ".pq"):
        return ragged_rows(table_text(path), path)
    try:
        with path.open("rb") as file:
            return rows_of_frame(pd.read_parquet(file))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as Parquet. Save it as CSV.") from error


def rows_of_frame(frame: pd.DataFrame) -> list[list[Any]]:
    """The names of a DataFrame's columns, and then its rows. A named index is a column too."""
    table, notices = tidy_table(pd.DataFrame(with_named_index(frame)))
    for notice in notices:
        notify(notice)
    body = table.astype(object).where(table.notna(), "")
    return [list(table), *body.to_numpy().tolist()]


def with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as a column, if the index has a name of its own."""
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
    return count_filled(row) < 2 or row[0].lower() in ("total", "totals", "sum") or row == header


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
