"""Split delimited text into rows, as programs and spreadsheets save it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ...errors import InputError
from ..limits import MAX_TEXT_BYTES
from .bundles import Bundle
from .text import decoded, read_text

_DELIMITERS = "\t|;, "
_SAMPLE_ROWS = 200
_DOCUMENTATION = re.compile(r"(read_?me|licen[cs]e|notes)[^/]*$", re.IGNORECASE)


def table_text(path: Path) -> str:
    """The text of a table, which may be the only one in a zip."""
    if path.suffix.lower() != ".zip":
        return read_text(path)
    bundle = Bundle(path)
    text_files = [name.lower() for name in bundle.ending(".txt") if not _DOCUMENTATION.search(name)]
    name = bundle.only("tables", (".csv", ".tsv"), tuple(text_files))
    if name is None:
        raise InputError(f"{path} holds no .csv, .tsv or .txt table. Give the table's own file.")
    return decoded(bundle.read(name, MAX_TEXT_BYTES), path / name)


def delimiter_of(text: str) -> str:
    """The character that separates the text's cells."""
    return max(_DELIMITERS, key=lambda delimiter: _evenness(text, delimiter))


def ragged_rows(text: str, path: Path) -> list[list[str]]:
    """The non-empty rows as trimmed cells, each as long as it was written."""
    try:
        rows = [[cell.strip() for cell in row] for row in _reader(text, delimiter_of(text))]
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}. Save it as CSV.") from error
    rows = [row for row in rows if any(row) and not row[0].startswith("# ")]
    if not rows:
        raise InputError(f"{path} is empty.")
    return rows


def split_rows(text: str, path: Path) -> list[list[str]]:
    """The non-empty rows as trimmed cells, all of one length, without empty columns."""
    rows = ragged_rows(text, path)
    used = sorted({index for row in rows for index, cell in enumerate(row) if cell})
    if len(used) < 2:
        raise InputError(
            f"{path} is not a table of two or more columns, "
            "separated by commas, semicolons, tabs or pipes."
        )
    if len(used) * len(rows) > 20 * len(text):  # padding them could exhaust the memory
        raise InputError(f"{path} is not a table: its rows differ widely in length.")
    return [[row[index] if index < len(row) else "" for index in used] for row in rows]


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _evenness(text: str, delimiter: str) -> float:
    """How many of the first rows the delimiter splits into the same number of cells."""
    try:
        rows = islice(filter(None, _reader(text[:100_000], delimiter)), _SAMPLE_ROWS)
        widths = Counter(len(row) for row in rows if len(row) > 1)
    except csv.Error:
        return 0
    # Names and titles hold spaces, so spaces only separate cells when nothing else does.
    return max(widths.values(), default=0) * (0.25 if delimiter == " " else 1)
