"""What the cells of a table mean: numbers written as text, blanks, and labels."""

import re
import unicodedata
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

_BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "<null>", "-"})
# The Census writes ZZ or ZZZ, and a spreadsheet's failed look-up leaves #REF! or the like.
_NO_DISTRICT = re.compile(
    r"z{2,}|(un|not )(assigned|defined)|no district|#[a-z/0]+[!?]|-?inf(inity)?", re.IGNORECASE
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,\s]\d{3})+(\.\d*)?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_POINT_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_SCIENTIFIC = re.compile(r"\d(\.\d+)?[eE]\+\d\d")
_INTEGER = re.compile(r"([+-]?\d{1,30})(\.0*|,0{1,2})?")


def is_missing(value: Any) -> bool:
    """Whether a cell is empty: None, NaN, pandas' NA or NaT, or only spaces."""
    if isinstance(value, str):
        return not value.strip()
    return value is None or value is pd.NA or value is pd.NaT or value != value


def is_blank(value: Any) -> bool:
    """Whether a cell is empty, or holds a word that programs write for a missing value."""
    return value.strip().lower() in _BLANKS if isinstance(value, str) else is_missing(value)


def is_no_district(value: Any) -> bool:
    """Whether a cell is blank, or holds a mark for a unit that is in no district."""
    if is_blank(value):
        return True
    return isinstance(value, str | float) and bool(_NO_DISTRICT.fullmatch(str(value).strip()))


def normal_text(text: str) -> str:
    """The text with single spaces between its words, and one Unicode form for each letter."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def plain(value: Any) -> Any:
    """The same value in Python's own types."""
    if isinstance(value, tuple | list):
        return tuple(plain(item) for item in value)
    return value.item() if isinstance(value, np.generic) else value


def parse_numbers(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """A column as floats, NaN where it is blank, and the rows that hold no readable number."""
    if column.dtype.kind in "biuf":
        values = column.to_numpy(dtype=float, copy=True)
    else:
        codes, texts = pd.factorize(column)
        values = np.array([*map(_number, texts), np.nan])[codes]  # a missing cell's code is -1
    return values, np.flatnonzero(np.isinf(values))


def _number(text: str) -> float:
    """The number in a cell: NaN if the cell is blank, and infinity if it holds other text."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _PLAIN.fullmatch(text):
        return float(text)
    if _GROUPED.fullmatch(text):
        return float(re.sub(r"[,\s]", "", text))
    return np.nan if is_blank(text) else np.inf


def is_number(text: str) -> bool:
    """Whether a cell's text is a number, with or without separators of thousands."""
    return bool(np.isfinite(_number(text)))


def doubtful_point(column: pd.Series) -> str | None:
    """A value such as '1.469', if nothing in the column tells whether it is over a thousand."""
    if column.dtype.kind in "biuf":
        return None
    texts = [text.strip() for text in column.dropna().unique() if not is_blank(text)]
    # An integer under a thousand is written alike either way.
    telling = [text for text in texts if not (text.isdigit() and len(text) <= 3)]
    if not all(map(_POINT_GROUPED.fullmatch, telling)):
        return None
    return next((text for text in telling if not text.endswith(".000")), None)


def label(value: Any) -> Hashable:
    """One spelling for a label: 1, 1.0, "01" and " 1 " are all 1."""
    value = plain(value)
    if isinstance(value, str):
        text = normal_text(value)
        if integer := _INTEGER.fullmatch(text):
            return int(integer[1])
        value = float(text) if _SCIENTIFIC.fullmatch(text) else text
    return int(value) if isinstance(value, float) and value.is_integer() else value


def spelling(value: Any) -> Hashable:
    """What two labels share if they differ only in letter case or spaces."""
    if not isinstance(value, str):
        return label(value)
    return normal_text(value).casefold()


def in_order(labels: Iterable[Hashable]) -> list[Any]:
    """The distinct labels, sorted: numbers first, then names, with 'Ward 2' before 'Ward 10'."""

    def key(value: Any) -> tuple[Any, ...]:
        if isinstance(value, Real):
            return (0, value)
        runs = re.split(r"(\d{1,30})", str(value).casefold())
        # Splitting leaves the digits at the odd places.
        parts = [int(run) if place % 2 else run for place, run in enumerate(runs)]
        return (1, parts, str(value))

    return sorted(set(labels), key=key)
