"""Read any table into a DataFrame, fast enough for a million rows."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError
from .cells import is_number
from .census import cell_text, id_parts, is_id_part, is_second_header, whole_ids
from .columns import free_name
from .delimited import delimiter_of, ragged_rows
from .formats import Content, Wanted, open_table
from .header import find_header
from .json_tables import is_json_object, table_of_object
from .rows import Row, check_padding, count_filled, rows_of_content, with_named_index
from .text import existing

#: The column that is added for a Census id that comes in parts.
WHOLE_ID = "GEOID"
_HEAD = 100_000  # the characters that are searched for a header
_LONG_ID = re.compile(r"\d{9}")


def read_table(source: Any, columns: Collection[str] | Wanted | None = None) -> pd.DataFrame:
    """Read a table in any format, from below its titles.

    Cells of text files and workbooks are all trimmed text, so ids keep their leading zeros, and
    an empty one is "". Other formats keep their own types: `census.as_text` makes text of any
    column, and `cells.parse_numbers` numbers. Notes and totals under the table are rows too.

    Args:
        source: A path or a DataFrame. A table with no header has "column_1", "column_2" and so
            on. A Census id that comes in parts is added as "GEOID", unless that name is taken.
        columns: The columns to read: their names in any letter case, or a test of a name. Those
            that the table lacks are passed over. By default all are read.
    """
    wanted = _as_test(columns)
    if isinstance(source, pd.DataFrame):
        return table_of_content(source, Path(), wanted)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table is a file or a DataFrame, not a {type(source).__name__}.")
    path = existing(source)
    return table_of_content(open_table(path, _with_id_parts(wanted)), path, wanted)


def table_of_content(content: Content, path: Path, wanted: Wanted = bool) -> pd.DataFrame:
    """Do the work of `read_table` on what `open_table` found at `path`."""
    table = _columns_of(content, path, _with_id_parts(wanted))
    table = pd.DataFrame(table).set_axis(_distinct(list(table)), axis=1)
    if len(table) and is_second_header(list(map(str, table.iloc[0]))):
        table = table.iloc[1:]
    parts = id_parts(list(table))
    if parts and WHOLE_ID not in table and wanted(WHOLE_ID):
        ids = whole_ids([table.iloc[:, part.column] for part in parts], parts)
        if (ids != "").any():
            table = table.assign(**{WHOLE_ID: ids})
    return table[list(filter(wanted, table))].reset_index(drop=True)


def _with_id_parts(wanted: Wanted) -> Wanted:
    """Whoever wants the whole id needs its parts."""
    return lambda name: wanted(name) or (wanted(WHOLE_ID) and is_id_part(name))


def _as_test(columns: Collection[str] | Wanted | None) -> Wanted:
    if callable(columns):
        return columns
    names = {name.casefold() for name in columns or ()}
    return lambda name: columns is None or name.casefold() in names


def _columns_of(content: Content, path: Path, wanted: Wanted) -> pd.DataFrame:
    if isinstance(content, str) and is_json_object(content):
        content = table_of_object(content, path)
    if isinstance(content, pd.DataFrame):
        return with_named_index(content)
    if isinstance(content, list):
        rows = rows_of_content(content, path)
        return _table_of_rows([list(map(cell_text, row)) for row in rows], path)
    table = _regular_table(content, path, wanted)
    return _table_of_rows(ragged_rows(content, path), path) if table is None else table


def _names_and_first_entry(rows: list[list[str]]) -> tuple[list[str], int]:
    """The columns' names, and the line where the entries begin."""
    line = find_header(rows).line or 0
    if not _is_entry(rows[line]):
        return _distinct(rows[line]), line + 1
    width = len(rows[line])
    while line > 0 and _is_entry(rows[line - 1]):
        line -= 1
    has_header = line > 0 and count_filled(rows[line - 1]) > 1
    return _distinct(rows[line - 1] if has_header else [""] * width), line


def _is_entry(row: Row) -> bool:
    """Unlike a header, an entry holds a long id, or nothing but numbers."""
    filled = [cell for cell in row if cell]
    return any(map(_LONG_ID.search, filled)) or (len(filled) > 1 and all(map(is_number, filled)))


def _distinct(headings: list[Any]) -> list[str]:
    names: dict[str, None] = {}
    for column, heading in enumerate(headings, 1):
        names[free_name(str(heading).strip() or f"column_{column}", names)] = None
    return list(names)


def _regular_table(text: str, path: Path, wanted: Wanted) -> pd.DataFrame | None:
    """Split text with Arrow, which is fast; or give None if it has titles, notes or ragged rows."""
    import pyarrow
    from pyarrow import csv

    delimiter = delimiter_of(text)
    if len(text) <= _HEAD or delimiter == " " or f'{delimiter} "' in text or "# " in text:
        return None
    head = ragged_rows(text[:_HEAD], path)
    names, first_entry = _names_and_first_entry(head)
    if first_entry > 1 or not text[: text.find("\n")].strip(f'{delimiter}" '):
        return None
    # Arrow reads every column if it is asked for none.
    columns = list(filter(wanted, names)) or names[:1]
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(text.encode(errors="replace")),
            csv.ReadOptions(column_names=names, skip_rows_after_names=first_entry),
            csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pyarrow.string()), include_columns=columns
            ),
        ).to_pandas()
    except pyarrow.ArrowInvalid:
        return None
    table = pd.DataFrame({name: column.str.strip() for name, column in table.items()})
    return table[(table != "").any(axis=1)]


def _table_of_rows(rows: list[list[str]], path: Path) -> pd.DataFrame:
    """Make columns of rows. A short row is padded, and one whose cells may have shifted refused."""
    names, first_entry = _names_and_first_entry(rows)
    width = len(names)
    body = rows[first_entry:]
    if first_entry:
        body = [row for row in body if row != rows[first_entry - 1]]  # where tables were pasted
    check_padding(rows, width, path)
    for line, row in enumerate(body):
        if len(row) == width:
            continue
        if any(row[width:]) and any(map(is_number, row)):
            raise InputError(
                f"In {path}, the row that begins {row[0]!r} has {len(row)} cells, and the table "
                f"has {width} columns. Put quotes round any cell that holds the separator."
            )
        body[line] = row[:width] + [""] * (width - len(row))
    return pd.DataFrame(body, columns=names, dtype="str")
