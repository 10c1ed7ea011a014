"""Turn the attributes of any source into plain columns, each of only numbers or only text."""

import re
from collections.abc import Container, Hashable, Iterator, Mapping
from decimal import Decimal
from itertools import count
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed
from .cells import doubtful_point, is_blank, is_missing, label, parse_numbers, plain

MERGE_SUFFIX = r"(_[xy]|\.[xy]|_\d)?"  # what pandas, R or a join adds to a name that is taken
_DATASETS = "datasets"  # where Dave's Redistricting keeps its numbers
_DEEPEST = 20
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
_CENSUS_ID = re.compile(r"\d{5}\S{4,}")  # state and county, then the unit


def tidy_table(table: pd.DataFrame) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """A copy with text for names, and only numbers or only text in each column; and notices."""
    columns: dict[str, pd.Series] = {}
    nested: dict[str, list[Any]] = {}
    left_out: list[str] = []
    notices: list[str] = []

    def add(name: str, column: pd.Series | None) -> None:
        if column is None:
            left_out.append(name)
            return
        free = free_name(name, columns)
        if free != name:
            notices.append(f"Two columns are named {name!r}; the second is now {free!r}.")
        columns[free] = column

    for key, column in table.reset_index(drop=True).items():
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            add(str(key), column)
        elif column.dtype.name != "geometry":
            values = column.tolist()
            if _are_shapes(key, values):
                continue
            if any(isinstance(value, Mapping) for value in values):
                nested[str(key)] = values
            else:
                add(str(key), _tidy_objects(values))
    for name, values in nested.items():  # last, so that no plain column loses its name
        fields = _flattened(name, values)
        if name == _DATASETS:
            notices += _fill_gaps(fields)
        for field, column in fields.items():
            add(field, column)
    if left_out:
        notices.append(f"Left out {listed(left_out)}, whose values are neither numbers nor text.")
    counties = _counties(columns) if _DATASETS in nested else None
    if counties is not None:
        add("COUNTY", counties)
        notices.append("Added the column COUNTY: the first five digits of each id.")
    return pd.DataFrame(columns, index=pd.RangeIndex(len(table))), tuple(notices)


def free_name(name: str, taken: Container[str]) -> str:
    """The first of NAME, NAME_2, NAME_3 and so on that is not taken."""
    candidates = (name if copy == 1 else f"{name}_{copy}" for copy in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)


def typed_column(values: list[Any]) -> pd.Series:
    """Cells as a column: of numbers where there can be no doubt, and otherwise as written.

    Text such as "1,469" is judged later, if the column is used.
    """
    values = [None if value == "" else value for value in values]
    if not any(isinstance(value, str) for value in values):
        column = pd.Series(values)
        return column.astype(float) if column.dtype == object else column
    values = [None if value is None else str(value) for value in values]  # JSON may mix types
    column = pd.Series(values)
    texts = [value for value in values if isinstance(value, str) and not is_blank(value)]
    if texts and all(map(_PLAIN_NUMBER.fullmatch, texts)) and not doubtful_point(column):
        numbers, _ = parse_numbers(column)
        are_integers = (numbers % 1 == 0).all()
        return pd.Series(numbers.astype(np.int64) if are_integers else numbers)
    return column


def columns_agree(old: pd.Series, new: pd.Series) -> bool:
    """Whether `new` says the same as `old` in every row where it says anything."""
    pairs = zip(old[new.notna()], new.dropna(), strict=True)
    return all(label(one) == label(other) for one, other in pairs)


def has_no_fractions(column: pd.Series) -> bool:
    """Whether a column holds text or integers, as ids and labels do and measurements do not."""
    return column.dtype.kind != "f" or bool((column.dropna() % 1 == 0).all())


def column_total(column: pd.Series) -> float:
    """The sum of a column's positive numbers, or 0 if it is not mostly numbers."""
    values, unreadable = parse_numbers(column)
    if len(unreadable) >= len(values) / 2:
        return 0.0
    values[unreadable] = 0
    return float(values[values > 0].sum())


def _are_shapes(name: object, values: list[Any]) -> bool:
    """Whether a column holds geometries, as Shapely's objects or as GeoJSON."""
    is_geojson = name == "geometry" and any(isinstance(value, Mapping) for value in values)
    return is_geojson or any(hasattr(kind, "geom_type") for kind in set(map(type, values)))


def _tidy_objects(values: list[Any]) -> pd.Series | None:
    """Python objects as a column of numbers or of text, or None if some are lists or the like."""
    if not all(issubclass(kind, Hashable) for kind in set(map(type, values))):
        return None
    values = [None if is_missing(value) else value for value in values]
    if all(issubclass(kind, Real | Decimal | np.bool_ | None) for kind in set(map(type, values))):
        column = pd.Series(values)
        return column.astype(float) if column.dtype == object else column
    return pd.Series([None if value is None else str(plain(value)) for value in values])


def _flattened(name: str, values: list[Any]) -> dict[str, pd.Series | None]:
    """A column for each field of nested values.

    Both `a: {b: 1}` and `datasets: {a: {b: 1}}` give the column a_b.
    """

    def leaves(path: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
        if len(path) > _DEEPEST:
            raise InputError(f"The column {name!r} is nested too deeply. Give it plain values.")
        if isinstance(value, Mapping):
            for key, inner in value.items():
                yield from leaves((*path, str(key)), inner)
        elif not (isinstance(value, Hashable) and is_missing(value)):
            yield path, value

    rows = [dict(leaves((name,), value)) for value in values]
    fields: dict[str, pd.Series | None] = {}
    for path in dict.fromkeys(path for row in rows for path in row):
        field = "_".join(path[1:] if name == _DATASETS and len(path) > 1 else path)
        fields[free_name(field, fields)] = _tidy_objects([row.get(path) for row in rows])
    return fields


def _fill_gaps(fields: dict[str, pd.Series | None]) -> list[str]:
    """Put 0, in place, where a unit lacks a dataset's number. Returns the notices to give."""
    with_gaps = {
        name: column
        for name, column in fields.items()
        if column is not None and column.dtype.kind == "f" and column.hasnans
    }
    if not with_gaps:
        return []
    fields.update({name: column.fillna(0) for name, column in with_gaps.items()})
    has_gap = np.any([column.isna() for column in with_gaps.values()], axis=0)
    units = counted(int(has_gap.sum()), "unit")
    return [f"The datasets lack some of {listed(with_gaps)} for {units}; counted as 0."]


def _counties(columns: Mapping[str, pd.Series]) -> pd.Series | None:
    """Each unit's county, from its Census id, if no column gives counties already."""
    if "id" not in columns or any("county" in name.lower() for name in columns):
        return None
    ids = columns["id"].tolist()
    is_census = all(isinstance(unit, str) and _CENSUS_ID.fullmatch(unit) for unit in ids)
    return pd.Series([unit[:5] for unit in ids]) if is_census else None
