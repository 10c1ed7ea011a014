"""Join a table's columns to the units, by whichever two columns hold the same ids."""

import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed, notify
from ..tables import cells
from ..tables.columns import free_name, tidy_table
from ..tables.delimited import ragged_rows, table_text
from ..tables.text import existing
from ..unit_map import UnitMap
from .matching import ROUNDED_ADVICE, Key, any_rounded, keys, same_name

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
_MOST_TITLES = 30  # rows above the header


class Joined(NamedTuple):
    map: UnitMap
    name: str  # of the table
    is_listed: np.ndarray  # by unit


class _Pairing(NamedTuple):
    key: Key
    column: int
    rows: np.ndarray  # of the map, for each of the table's; or -1
    merit: tuple[bool, bool, bool]  # named by the user, no mere count of rows, headed alike

    @property
    def units(self) -> int:
        return len(np.unique(self.rows[self.rows >= 0]))


def join(unit_map: UnitMap, source: Any) -> Joined:
    if isinstance(source, pd.DataFrame):
        name, table = "the table", _of_frame(source)
    elif isinstance(source, str | os.PathLike):
        name, table = os.fspath(source), _read(existing(source))
    else:
        raise InputError(f"data is a table's file or a DataFrame, not a {type(source).__name__}.")
    header, body = _header_and_body(table, name)
    pairing = _pairing(unit_map, header, body, name)
    while not header[-1]:
        header.pop()
    _check_widths(len(header), body, pairing, name)
    lines = _line_of_each_unit(unit_map, body, pairing, name)

    columns, renamed = dict(unit_map.table.items()), []
    for at, heading in enumerate(header):
        values = _typed([body[line][at] if line >= 0 else None for line in lines.tolist()])
        is_known = heading in columns and (at == pairing.column or _agree(columns[heading], values))
        if not is_known and (heading or values.notna().any()):
            free = free_name(heading or f"column_{at + 1}", columns)
            renamed += [f"{heading!r} is {free!r}"] if heading and free != heading else []
            columns[free] = values
    said = f"Joined {name} by its {header[pairing.column]} and the map's {pairing.key}."
    if renamed:
        said += f" To keep names apart, its {listed(renamed)}."
    notify(said)
    if unknown := [row for row, unit in zip(body, pairing.rows, strict=True) if unit < 0]:
        ids = (repr(_cell(row, pairing.column) or next(filter(None, row), "")) for row in unknown)
        rows = counted(len(unknown), "row")
        notify(f"Left out {rows} of {name} that no unit here has: {listed(ids)}.")
    table = pd.DataFrame(columns, index=pd.RangeIndex(len(unit_map)))
    return Joined(replace(unit_map, table=table), name, lines >= 0)


def _read(path: Path) -> list[list[Any]]:
    if path.suffix.lower() not in (".parquet", ".pq"):
        return ragged_rows(table_text(path), path)
    try:
        with path.open("rb") as file:
            return _of_frame(pd.read_parquet(file))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as Parquet. Save it as CSV.") from error


def _of_frame(frame: pd.DataFrame) -> list[list[Any]]:
    has_ids = frame.index.name is not None and frame.index.name not in frame
    table, notices = tidy_table(pd.DataFrame(frame.reset_index() if has_ids else frame))
    for notice in notices:
        notify(notice)
    return [list(table), *table.astype(object).where(table.notna(), "").to_numpy().tolist()]


def _cell(row: list[Any], at: int) -> Any:
    return row[at] if at < len(row) else ""


def _header_and_body(rows: list[list[Any]], name: str) -> tuple[list[str], list[list[Any]]]:
    """Titles come first, and fill fewer cells. A header, unlike data, has few numbers."""

    def words(row: list[Any]) -> int:
        return sum(isinstance(it, str) and bool(it) and not cells.is_number(it) for it in row)

    filled = [sum(cell != "" for cell in row) for row in rows[:_MOST_TITLES]]
    # pandas and R leave the heading of their row numbers blank.
    enough = max(2, max(filled) - 1) if max(filled) < 4 else 0.75 * max(filled)
    full = [at for at, count in enumerate(filled) if count >= enough]
    if not full or len(rows) < 2:
        raise InputError(f"{name} is not a table with a header, ids and another column.")
    at = max(full[:3], key=lambda at: words(rows[at]))
    return list(map(str, rows[at])), rows[at + 1 :]


def _candidates(unit_map: UnitMap, header: list[str], columns: dict[int, Any]) -> list[_Pairing]:
    has_better = unit_map.numbered and unit_map.name_col
    own = [key for key in keys(unit_map) if key.column or not has_better]
    fits = [(key.fit(ids), key, at) for key in own for at, ids in columns.items()]
    enough, found = max(1, max(fit for fit, _, _ in fits) / 2), []
    for key, at in ((key, at) for fit, key, at in fits if fit >= enough):
        rows, is_named = key.rows(columns[at]), same_name(key.column or "id", header[at])
        # Any two files' counts of their own rows fit each other perfectly.
        is_serial = _is_serial(unit_map.table[key.column] if key.column else unit_map.ids)
        is_asked = key.column is not None and key.column == unit_map.id_col
        pairing = _Pairing(key, at, rows, (is_asked, not is_serial, is_named))
        is_likely = is_named or not is_serial or "id" in header[at].lower()
        if is_likely and 2 * pairing.units >= min(len(rows), len(unit_map)):
            found.append(pairing)
    most = max((it.units for it in found if it.merit[1]), default=0)
    return [it for it in found if it.units >= 0.9 * most]


def _pairing(unit_map: UnitMap, header: list[str], body: list[list[Any]], name: str) -> _Pairing:
    columns = {at: [_cell(row, at) for row in body] for at, it in enumerate(header) if it}
    found = _candidates(unit_map, header, columns)
    if not found:
        rounded = any(any_rounded(ids) for ids in columns.values())
        raise InputError(
            f"No column of {name} ({listed(header, 5)}) holds the map's ids, which look like "
            f"{unit_map.named([0])}. "
            + (ROUNDED_ADVICE if rounded else "A table needs a header, and a row for each unit.")
        )
    best = max(found, key=lambda it: (it.merit, it.units))
    if best.key.row(header[best.column]) >= 0:
        raise InputError(f"{name} has no header. Add a first row that names its columns.")
    for rival in found:
        both = (rival.rows >= 0) & (best.rows >= 0)
        if rival.merit == best.merit and (rival.rows != best.rows)[both].any():
            raise InputError(
                f"{name} could be joined by its {header[best.column]} to the map's {best.key}, or "
                f"by its {header[rival.column]} to the map's {rival.key}, with different results. "
                "Name the map's column with --id-col, and head the table's ids with that name."
            )
    if any_rounded(columns[best.column][line] for line in np.flatnonzero(best.rows < 0)):
        raise InputError(f"Some ids in {name} match no unit. {ROUNDED_ADVICE}")
    return best


def _is_serial(ids: Any) -> bool:
    labels = set(map(cells.label, ids))
    return any(labels == set(range(first, first + len(labels))) for first in (0, 1))


def _check_widths(named: int, body: list[list[Any]], pairing: _Pairing, name: str) -> None:
    """One separator too many or too few, as in an unquoted 1,469, shifts a row's cells."""
    rows = [row for row, unit in zip(body, pairing.rows, strict=True) if unit >= 0]
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    for row in rows:
        if len(row) != usual or len(row) < named or any(it != "" for it in row[named:]):
            raise InputError(
                f"In {name}, the row of {row[pairing.column]!r} has {len(row)} cells under a "
                f"header of {named}. Give each row a cell for each column, and put quotes round "
                "any that holds the separator."
            )


def _line_of_each_unit(
    unit_map: UnitMap, body: list[list[Any]], pairing: _Pairing, name: str
) -> np.ndarray:
    lines, repeated, torn = np.full(len(unit_map), -1), list[int](), list[int]()
    for line, unit in enumerate(pairing.rows.tolist()):
        if unit >= 0 and lines[unit] >= 0:
            (repeated if body[line] == body[lines[unit]] else torn).append(unit)
        elif unit >= 0:
            lines[unit] = line
    if torn:
        raise InputError(
            f"{name} has different rows for one unit: {unit_map.named(dict.fromkeys(torn))}. "
            "Keep one row for each."
        )
    if repeated:
        notify(f"{name} repeats the rows of {unit_map.named(repeated)}; each counts once.")
    return lines


def _typed(values: list[Any]) -> pd.Series:
    """Numbers where there can be no doubt. Anything else is judged if it is used."""
    column = pd.Series([None if value == "" else value for value in values])
    if not any(isinstance(value, str) and value for value in values):
        return column.astype(float) if column.dtype == object else column
    texts = [value for value in values if isinstance(value, str) and not cells.is_blank(value)]
    if texts and all(map(_PLAIN_NUMBER.fullmatch, texts)) and not cells.doubtful_point(column):
        numbers = cells.parse_numbers(column)[0]
        return pd.Series(numbers.astype(np.int64) if (numbers % 1 == 0).all() else numbers)
    return column


def _agree(old: pd.Series, new: pd.Series) -> bool:
    pairs = zip(old[new.notna()], new.dropna(), strict=True)
    return all(cells.label(one) == cells.label(other) for one, other in pairs)
