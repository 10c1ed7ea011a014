"""Join a table's columns to the units, by whichever two columns hold the same ids.

Here a *line* is a place in the table's body, and a *unit* is a row of the map.
"""

import os
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed, notify
from ..tables.census import ids_in_parts
from ..tables.columns import columns_agree, free_name, typed_column
from ..tables.header import find_header
from ..tables.ids import ROUNDED_ADVICE, Key, any_rounded, is_serial, same_name
from ..tables.rows import cell_at, rows_of_content, rows_of_file
from ..tables.text import existing
from ..unit_map import UnitMap
from .matching import keys


class Joined(NamedTuple):
    """A map with a table's columns added."""

    map: UnitMap
    name: str  # of the table
    is_listed: np.ndarray  # for each unit, whether the table has a row for it


class _Table(NamedTuple):
    """A table below its titles, and what messages call it."""

    name: str
    header: list[str]
    body: list[list[Any]]
    has_made_ids: bool = False  # its first column was put together from the parts of a Census id


class _Merit(NamedTuple):
    """The reasons to believe a pairing, weightiest first, so that merits can be compared."""

    is_id_col: bool  # the user named the map's column
    has_real_ids: bool  # they do not merely count rows
    is_headed_alike: bool


class _Pairing(NamedTuple):
    """One way to join: a column of the table, looked up in one of the map's keys."""

    key: Key
    column: int
    units: np.ndarray  # for each line, its unit or -1
    merit: _Merit

    @property
    def units_found(self) -> int:
        return len(np.unique(self.units[self.units >= 0]))


def join(unit_map: UnitMap, source: Any) -> Joined:
    """Add the columns of a table's file or a DataFrame to the map, and say how they were paired."""
    table = _read_table(source)
    pairing = _best_pairing(unit_map, table)
    while not table.header[-1]:
        table.header.pop()
    _check_widths(table, pairing)
    lines = _line_of_each_unit(unit_map, table, pairing)
    columns, renamed = _merged_columns(unit_map, table, pairing, lines)

    id_heading = table.header[pairing.column]
    notice = f"Joined {table.name} by its {id_heading} and the map's {pairing.key}."
    if renamed:
        notice += f" To keep names apart, its {listed(renamed)}."
    notify(notice)
    _notify_unmatched(table, pairing)
    merged = pd.DataFrame(columns, index=pd.RangeIndex(len(unit_map)))
    return Joined(replace(unit_map, table=merged), table.name, lines >= 0)


def _read_table(source: Any) -> _Table:
    if isinstance(source, pd.DataFrame):
        name = "the table"
        rows = rows_of_content(source, name)
    elif isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        rows = rows_of_file(existing(source))
    else:
        raise InputError(f"data is a table's file or a DataFrame, not a {type(source).__name__}.")
    header = find_header(rows)
    if header.line is None or len(rows) < 2:
        raise InputError(f"{name} is not a table with a header, ids and another column.")
    headings = list(map(str, rows[header.line]))
    body = rows[header.first_entry :]
    id_heading, ids = ids_in_parts(headings, body)
    if not ids:
        return _Table(name, headings, body)
    body = [[unit, *row] for unit, row in zip(ids, body, strict=True)]
    return _Table(name, [id_heading, *headings], body, has_made_ids=True)


def _best_pairing(unit_map: UnitMap, table: _Table) -> _Pairing:
    """The pairing of most merit, or an error if there is none or an equal one disagrees."""
    name, header, body, _ = table
    columns = {
        column: [cell_at(row, column) for row in body]
        for column, heading in enumerate(header)
        if heading
    }
    pairings = _likely_pairings(unit_map, header, columns)
    if not pairings:
        is_rounded = any(any_rounded(ids) for ids in columns.values())
        raise InputError(
            f"No column of {name} ({listed(header, 5)}) holds the map's ids, which look like "
            f"{unit_map.named([0])}. "
            + (ROUNDED_ADVICE if is_rounded else "A table needs a header, and a row for each unit.")
        )
    best = max(pairings, key=lambda pairing: (pairing.merit, pairing.units_found))
    if best.key.row(header[best.column]) >= 0:
        raise InputError(f"{name} has no header. Add a first row that names its columns.")
    for rival in pairings:
        found_by_both = (rival.units >= 0) & (best.units >= 0)
        if rival.merit == best.merit and (rival.units != best.units)[found_by_both].any():
            raise InputError(
                f"{name} could be joined by its {header[best.column]} to the map's {best.key}, or "
                f"by its {header[rival.column]} to the map's {rival.key}, with different results. "
                "Name the map's column with --id-col, and head the table's ids with that name."
            )
    if any_rounded(columns[best.column][line] for line in np.flatnonzero(best.units < 0)):
        raise InputError(f"Some ids in {name} match no unit. {ROUNDED_ADVICE}")
    return best


def _likely_pairings(
    unit_map: UnitMap, header: list[str], columns: dict[int, list[Any]]
) -> list[_Pairing]:
    """The pairings that find about as many units as any that has real ids."""
    skips_row_numbers = unit_map.numbered and unit_map.name_col
    map_keys = [key for key in keys(unit_map) if key.column or not skips_row_numbers]
    fits = [(key.fit(ids), key, column) for key in map_keys for column, ids in columns.items()]
    enough = max(1, max(fit for fit, _, _ in fits) / 2)
    pairings = []
    for fit, key, column in fits:
        if fit < enough:
            continue
        map_ids = unit_map.table[key.column] if key.column else unit_map.ids
        merit = _Merit(
            is_id_col=key.column is not None and key.column == unit_map.id_col,
            has_real_ids=not is_serial(map_ids),
            is_headed_alike=same_name(key.column or "id", header[column]),
        )
        pairing = _Pairing(key, column, key.rows(columns[column]), merit)
        # Any two files' counts of their own rows fit each other perfectly.
        is_meant = merit.is_headed_alike or merit.has_real_ids or "id" in header[column].lower()
        if is_meant and 2 * pairing.units_found >= min(len(pairing.units), len(unit_map)):
            pairings.append(pairing)
    most = max((each.units_found for each in pairings if each.merit.has_real_ids), default=0)
    return [pairing for pairing in pairings if pairing.units_found >= 0.9 * most]


def _check_widths(table: _Table, pairing: _Pairing) -> None:
    """Refuse a unit's row that has too many or too few cells.

    One stray separator, as in an unquoted 1,469, shifts the cells that follow it.
    """
    width = len(table.header)
    added = int(table.has_made_ids)
    rows = [row for row, unit in zip(table.body, pairing.units, strict=True) if unit >= 0]
    [(usual_width, _)] = Counter(map(len, rows)).most_common(1)
    for row in rows:
        overflows = any(cell != "" for cell in row[width:])
        if len(row) != usual_width or len(row) < width or overflows:
            raise InputError(
                f"In {table.name}, the row of {row[pairing.column]!r} has {len(row) - added} cells "
                f"under a header of {width - added}. Give each row a cell for each column, and put "
                "quotes round any that holds the separator."
            )


def _line_of_each_unit(unit_map: UnitMap, table: _Table, pairing: _Pairing) -> np.ndarray:
    """For each unit, its line in the table or -1. Different rows for one unit are an error."""
    lines = np.full(len(unit_map), -1)
    repeated = []
    conflicting = []
    for line, unit in enumerate(pairing.units.tolist()):
        if unit < 0:
            continue
        if lines[unit] < 0:
            lines[unit] = line
        elif table.body[line] == table.body[lines[unit]]:
            repeated.append(unit)
        else:
            conflicting.append(unit)
    if conflicting:
        raise InputError(
            f"{table.name} has different rows for one unit: "
            f"{unit_map.named(dict.fromkeys(conflicting))}. Keep one row for each."
        )
    if repeated:
        notify(f"{table.name} repeats the rows of {unit_map.named(repeated)}; each counts once.")
    return lines


def _merged_columns(
    unit_map: UnitMap, table: _Table, pairing: _Pairing, lines: np.ndarray
) -> tuple[dict[str, pd.Series], list[str]]:
    """The map's columns and the table's new ones, and a phrase for each that had to be renamed."""
    columns = dict(unit_map.table.items())
    renamed = []
    added = int(table.has_made_ids)
    rows = [table.body[line] if line >= 0 else None for line in lines.tolist()]
    for column, heading in enumerate(table.header[added:], added):
        values = typed_column([None if row is None else row[column] for row in rows])
        is_ids = column == pairing.column
        if heading in columns and (is_ids or columns_agree(columns[heading], values)):
            continue
        if not heading and values.isna().all():
            continue
        name = free_name(heading or f"column_{column + 1 - added}", columns)
        if heading and name != heading:
            renamed.append(f"{heading!r} is {name!r}")
        columns[name] = values
    return columns, renamed


def _notify_unmatched(table: _Table, pairing: _Pairing) -> None:
    """Name the rows that belong to no unit, each by its id or else its first filled cell."""
    rows = [row for row, unit in zip(table.body, pairing.units, strict=True) if unit < 0]
    if not rows:
        return
    names = [cell_at(row, pairing.column) or next(filter(None, row), "") for row in rows]
    notify(
        f"Left out {counted(len(rows), 'row')} of {table.name} that no unit here has: "
        f"{listed(map(repr, names))}."
    )
