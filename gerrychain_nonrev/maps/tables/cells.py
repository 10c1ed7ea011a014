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
_NO_DISTRICT = re.compile(r"z{2,}|unassigned|#[a-z/0]+[!?]|-?inf(inity)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,\s]\d{3})+(\.\d*)?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_POINT_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_SCIENTIFIC = re.compile(r"\d(\.\d+)?[eE]\+\d\d")
_WHOLE = re.compile(r"([+-]?\d{1,30})(\.0*|,0{1,2})?")


def is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return value is None or value is pd.NA or value is pd.NaT or value != value


def is_blank(value: Any) -> bool:
    """Missing, or one of the words that programs write for a missing value."""
    return value.strip().lower() in _BLANKS if isinstance(value, str) else is_missing(value)


def is_no_district(value: Any) -> bool:
    return is_blank(value) or (
        isinstance(value, str) and bool(_NO_DISTRICT.fullmatch(value.strip()))
    )


def plain(value: Any) -> Any:
    """The same value in Python's own types."""
    if isinstance(value, tuple | list):
        return tuple(plain(item) for item in value)
    return value.item() if isinstance(value, np.generic) else value


def parse_numbers(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The values, NaN where there is none, and the rows that hold something else than a number."""
    if column.dtype.kind in "biuf":
        values = column.to_numpy(dtype=float, copy=True)
        return values, np.flatnonzero(np.isinf(values))
    codes, texts = pd.factorize(column)
    values = np.array([*map(_number, texts), np.nan])[codes]
    return values, np.flatnonzero(np.isinf(values))


def _number(text: str) -> float:
    """Infinity stands for text that is no number."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _PLAIN.fullmatch(text):
        return float(text)
    if _GROUPED.fullmatch(text):
        return float(re.sub(r"[,\s]", "", text))
    return np.nan if is_blank(text) else np.inf


def is_number(text: str) -> bool:
    return bool(np.isfinite(_number(text)))


def doubtful_point(column: pd.Series) -> str | None:
    """A value such as '1.469', if nothing in the column tells whether it is over a thousand."""
    if column.dtype.kind in "biuf":
        return None
    long = [text.strip() for text in column.dropna().unique() if not is_blank(text)]
    long = [text for text in long if not (text.isdigit() and len(text) <= 3)]
    if not all(map(_POINT_GROUPED.fullmatch, long)):
        return None
    return next((text for text in long if not text.endswith(".000")), None)


def label(value: Any) -> Hashable:
    """One spelling for a label: 1, 1.0, "01" and " 1 " are all 1."""
    value = plain(value)
    if isinstance(value, str):
        text = " ".join(unicodedata.normalize("NFKC", value).split())
        if whole := _WHOLE.fullmatch(text):
            return int(whole[1])
        value = float(text) if _SCIENTIFIC.fullmatch(text) else text
    return int(value) if isinstance(value, float) and value.is_integer() else value


def spelling(value: Any) -> Hashable:
    """What two labels share if they differ only in letter case or spaces."""
    if not isinstance(value, str):
        return label(value)
    return " ".join(unicodedata.normalize("NFKC", value).split()).casefold()


def in_order(labels: Iterable[Hashable]) -> list[Any]:
    """Numbers first, then names as people sort them: 'Ward 2' before 'Ward 10'."""

    def key(value: Any) -> tuple[Any, ...]:
        if isinstance(value, Real):
            return (0, value)
        runs = re.split(r"(\d{1,30})", str(value).casefold())
        return (1, [int(run) if i % 2 else run for i, run in enumerate(runs)], str(value))

    return sorted(set(labels), key=key)
