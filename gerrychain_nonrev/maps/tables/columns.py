"""From the attributes of any source to a table of plain columns, and word of what changed."""

import re
from collections.abc import Container, Hashable, Iterator, Mapping
from decimal import Decimal
from itertools import count
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed
from .cells import is_missing, parse_numbers, plain

MERGE_SUFFIX = r"(_[xy]|\.[xy]|_\d)?"  # what pandas, R or a join adds to a name that is taken
_DATASETS = "datasets"  # where Dave's Redistricting keeps its numbers
_DEEPEST = 20
_CENSUS_ID = re.compile(r"\d{5}\S{4,}")  # state and county, then the unit


def tidy_table(table: pd.DataFrame) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """A copy with text for names, and only numbers or only text in each column; and notices."""
    columns: dict[str, pd.Series] = {}
    nested, left_out, notices = {}, [], []

    def add(name: str, column: pd.Series | None) -> None:
        if column is None:
            left_out.append(name)
            return
        if (free := free_name(name, columns)) != name:
            notices.append(f"Two columns are named {name!r}; the second is now {free!r}.")
        columns[free] = column

    for key, column in table.reset_index(drop=True).items():
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            add(str(key), column)
        elif column.dtype.name != "geometry" and not _are_shapes(key, values := column.tolist()):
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
    if _DATASETS in nested and (counties := _counties(columns)) is not None:
        add("COUNTY", counties)
        notices.append("Added the column COUNTY: the first five digits of each id.")
    return pd.DataFrame(columns, index=pd.RangeIndex(len(table))), tuple(notices)


def free_name(name: str, taken: Container[str]) -> str:
    names = (name if copy == 1 else f"{name}_{copy}" for copy in count(1))
    return next(it for it in names if it not in taken)


def column_total(column: pd.Series) -> float:
    """The sum of a column's positive numbers, or 0 if it is not mostly numbers."""
    values, unreadable = parse_numbers(column)
    if len(unreadable) >= len(values) / 2:
        return 0.0
    values[unreadable] = 0
    return float(values[values > 0].sum())


def _are_shapes(name: object, values: list[Any]) -> bool:
    is_geojson = name == "geometry" and any(isinstance(value, Mapping) for value in values)
    return is_geojson or any(hasattr(kind, "geom_type") for kind in set(map(type, values)))


def _tidy_objects(values: list[Any]) -> pd.Series | None:
    if not all(issubclass(kind, Hashable) for kind in set(map(type, values))):
        return None
    values = [None if is_missing(value) else value for value in values]
    if all(issubclass(kind, Real | Decimal | np.bool_ | None) for kind in set(map(type, values))):
        column = pd.Series(values)
        return column.astype(float) if column.dtype == object else column
    return pd.Series([None if value is None else str(plain(value)) for value in values])


def _flattened(name: str, values: list[Any]) -> dict[str, pd.Series | None]:
    """`a: {b: 1}` gives the column a_b, and `datasets: {a: {b: 1}}` does too."""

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
    gaps = {
        name: column
        for name, column in fields.items()
        if column is not None and column.dtype.kind == "f" and column.hasnans
    }
    fields.update({name: column.fillna(0) for name, column in gaps.items()})
    if not gaps:
        return []
    units = counted(int(np.any([it.isna() for it in gaps.values()], axis=0).sum()), "unit")
    return [f"The datasets lack some of {listed(gaps)} for {units}; counted as 0."]


def _counties(columns: Mapping[str, pd.Series]) -> pd.Series | None:
    if "id" not in columns or any("county" in name.lower() for name in columns):
        return None
    ids = columns["id"].tolist()
    is_census = all(isinstance(unit, str) and _CENSUS_ID.fullmatch(unit) for unit in ids)
    return pd.Series([unit[:5] for unit in ids]) if is_census else None
