"""Split delimited text into rows, as programs and spreadsheets save it."""

import csv
import io
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ...errors import InputError

_DELIMITERS = "\t|;, "
_SAMPLE_ROWS = 200


def delimiter_of(text: str) -> str:
    """The character that separates the text's cells."""
    return max(_DELIMITERS, key=lambda delimiter: _evenness(text, delimiter))


def ragged_rows(text: str, path: object) -> list[list[str]]:
    """The non-empty rows as trimmed cells, each as long as it was written."""
    try:
        rows = [[cell.strip() for cell in row] for row in _reader(text, delimiter_of(text))]
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}. Save it as CSV.") from error
    rows = [row for row in rows if any(row) and not row[0].startswith("# ")]
    if not rows:
        raise InputError(f"{path} is empty.")
    return rows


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
