"""Look up ids that came from another file, however a spreadsheet or a typist has changed them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import cells

ROUNDED_ADVICE = "A spreadsheet has rounded the ids; import that column as text."
_SAMPLE = 200
_EXCEL_TEXT = re.compile(r"""="(.*)"|'(.*)""")
# Districtr writes vtd:37001000001, and the Census 7000000US37001000001.
_PREFIX = re.compile(r"^(vtd:|bg:|block:|\d{3}\w{4}US)(?=\d)", re.IGNORECASE)
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
_DECIMAL = re.compile(r"\d+\.\d*")


def _exact(value: Any) -> str:
    """An id as text, just as it was written."""
    return value if isinstance(value, str) else str(cells.label(value))


def _loose(value: Any) -> str:
    """An id without its letter case, leading zeros, prefix or a spreadsheet's quoting."""
    text = _exact(value).strip()
    if not text.isalnum() or not text.isascii():
        if quoted := _EXCEL_TEXT.fullmatch(text):
            text = quoted[1] or quoted[2] or ""
        text = cells.normal_text(text).replace("\u2019", "'")
        if _DECIMAL.fullmatch(text):
            text = text.rstrip("0").rstrip(".")
    text = _PREFIX.sub("", text)
    return (text.lstrip("0") or text[:1]).casefold()


@dataclass(frozen=True)
class Key:
    """A set of ids, one for each row of a table, in which other files' ids can be looked up."""

    column: str | None  # that the ids came from, or None for an index or row numbers
    # Strictest first: a way to spell an id, and the row of each id when it is spelt so.
    spellings: tuple[tuple[Callable[[Any], str], dict[str, int]], ...]

    @classmethod
    def of(cls, column: str | None, names: Sequence[Any]) -> "Key":
        """The key whose row i has the id `names[i]`."""
        spellings = []
        for spell in (_exact, _loose):
            row_of: dict[str, int] = {}
            for row, name in enumerate(map(spell, names)):
                row_of[name] = -1 if name in row_of else row  # shared by two rows: names neither
            spellings.append((spell, row_of))
        return cls(column, tuple(spellings))

    def __str__(self) -> str:
        return self.column or "own numbering"

    def row(self, name: Any) -> int:
        """The row that has this id, or -1."""
        for spell, row_of in self.spellings:
            row = row_of.get(spell(name))
            if row is not None:
                return row
        return -1

    def rows(self, names: Sequence[Any]) -> np.ndarray:
        """Each name's row, or -1."""
        return np.array([self.row(name) for name in names], dtype=np.int64)

    def fit(self, names: Sequence[Any]) -> int:
        """How many rows a sample of the names finds; none if they repeat as districts do."""
        _, row_of = self.spellings[0]
        step = min(len(names), len(row_of)) // _SAMPLE + 1
        found = [row for row in map(self.row, names[::step]) if row >= 0]
        distinct = len(set(found))
        return distinct if 3 * distinct > len(found) else 0


def any_rounded(names: Iterable[Any]) -> bool:
    """Whether a spreadsheet has turned some ids into the likes of 3.7E+14."""
    return any(_ROUNDED.fullmatch(str(name)) for name in names)


def is_serial(names: Iterable[Any]) -> bool:
    """Whether the ids only count rows, from 0 or from 1."""
    labels = set(map(cells.label, names))
    return any(labels == set(range(first, first + len(labels))) for first in (0, 1))


def same_name(one: object, other: object) -> bool:
    """Whether two headings agree but for case, punctuation and the census year."""
    stems = [re.sub(r"[\W_]|[012]0$", "", str(name).casefold()) for name in (one, other)]
    return stems[0] == stems[1]
