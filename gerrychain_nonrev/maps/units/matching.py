"""Find the map's units among ids that came from another file."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..tables import cells
from ..unit_map import UnitMap

ROUNDED_ADVICE = "A spreadsheet has rounded the ids; import that column as text."
_SAMPLE = 200
_EXCEL_TEXT = re.compile(r"""="(.*)"|'(.*)""")
# Districtr writes vtd:37001000001, and the Census 7000000US37001000001.
_PREFIX = re.compile(r"^(vtd:|bg:|block:|\d{3}\w{4}US)(?=\d)", re.IGNORECASE)
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
_DECIMAL = re.compile(r"\d+\.\d*")


def _exact(value: Any) -> str:
    return value if isinstance(value, str) else str(cells.label(value))


def _loose(value: Any) -> str:
    """What is left of an id after a spreadsheet or a typist has had it."""
    text = _exact(value).strip()
    if not text.isalnum() or not text.isascii():
        if guarded := _EXCEL_TEXT.fullmatch(text):
            text = guarded[1] or guarded[2] or ""
        text = " ".join(unicodedata.normalize("NFKC", text).split()).replace("\u2019", "'")
        if _DECIMAL.fullmatch(text):
            text = text.rstrip("0").rstrip(".")
    text = _PREFIX.sub("", text)
    return (text.lstrip("0") or text[:1]).casefold()


@dataclass(frozen=True)
class Key:
    """One way to name the map's units: its own ids (column None), or a column."""

    column: str | None
    spellings: tuple[tuple[Callable[[Any], str], dict[str, int]], ...]

    @classmethod
    def of(cls, column: str | None, names: Sequence[Any]) -> "Key":
        spellings = []
        for spell in (_exact, _loose):
            row_of: dict[str, int] = {}
            for row, name in enumerate(map(spell, names)):
                row_of[name] = -1 if name in row_of else row  # shared by two units: names neither
            spellings.append((spell, row_of))
        return cls(column, tuple(spellings))

    def __str__(self) -> str:
        return self.column or "own numbering"

    def row(self, name: Any) -> int:
        for spell, row_of in self.spellings:
            if (row := row_of.get(spell(name))) is not None:
                return row
        return -1

    def rows(self, names: Sequence[Any]) -> np.ndarray:
        """Each name's row, or -1."""
        return np.array([self.row(name) for name in names], dtype=np.int64)

    def fit(self, names: Sequence[Any]) -> int:
        """How many units a sample of the names finds; none if they repeat as districts do."""
        step = min(len(names), len(self.spellings[0][1])) // _SAMPLE + 1
        found = [row for row in map(self.row, names[::step]) if row >= 0]
        return len(set(found)) if 3 * len(set(found)) > len(found) else 0


def keys(unit_map: UnitMap) -> Iterator[Key]:
    """The map's ids, then every other column that could serve as ids."""
    yield Key.of(unit_map.id_col, unit_map.ids)
    for column in unit_map.id_columns:
        if column != unit_map.id_col:
            yield Key.of(column, unit_map.table[column].tolist())


def any_rounded(names: Iterable[Any]) -> bool:
    """Whether a spreadsheet has turned some ids into the likes of 3.7E+14."""
    return any(_ROUNDED.fullmatch(str(name)) for name in names)


def same_name(one: object, other: object) -> bool:
    """Whether two headings agree but for case, punctuation and the census year."""
    stems = [re.sub(r"[\W_]|[012]0$", "", str(name).casefold()) for name in (one, other)]
    return stems[0] == stems[1]
