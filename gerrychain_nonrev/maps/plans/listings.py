"""Plans that list their units, as a table or as JSON: which cells are ids, and which districts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError, listed, notify
from ..tables.census import id_parts, ids_in_parts
from ..tables.formats import Content, open_table
from ..tables.header import KnownIds, find_header
from ..tables.ids import ROUNDED_ADVICE, Key, any_rounded, same_name
from ..tables.rows import is_aside, is_total, text_grid, with_named_index, without_row_numbers
from ..unit_map import UnitMap
from ..units.matching import keys
from .district_column import district_column
from .ensembles import (
    refuse_grid_of_plans,
    refuse_nested_plans,
    refuse_stacked_plans,
    refuse_stored_ensemble,
)
from .json_plans import json_entries


@dataclass(frozen=True)
class Listing:
    """A plan's entries in the order given: each one's id, row in the map (or -1) and district."""

    names: list[Any]
    rows: np.ndarray
    districts: list[Any]
    skipped: Sequence[str] = ()  # the rows of a table that list no unit, titles aside
    id_col: str | None = None  # the map's column in which the ids were found
    heading: str = ""  # of the districts

    @classmethod
    def in_row_order(cls, unit_map: UnitMap, districts: list[Any]) -> "Listing":
        """List a district for each of the map's rows."""
        return cls(list(unit_map.ids), np.arange(len(unit_map)), districts)

    @cached_property
    def by_row(self) -> dict[int, Any]:
        """The district of each of the map's rows that is listed."""
        entries = zip(self.rows.tolist(), self.districts, strict=True)
        return {row: district for row, district in entries if row >= 0}


class _Reading(NamedTuple):
    """One way to read a plan: a column of its table, taken as one of the map's keys."""

    merit: int  # see `_merit`
    key: Key
    column: int
    listing: Listing


def read_listing(unit_map: UnitMap, source: Path | pd.DataFrame) -> Listing:
    """Read a plan from a table in any format, a DataFrame, or a JSON object of units."""
    if isinstance(source, pd.DataFrame):
        table = with_named_index(source)
        table = table.reset_index() if table.shape[1] == 1 else table
        return _table_listing(unit_map, table, "the table")
    refuse_stored_ensemble(source)
    content = open_table(source)
    entries = json_entries(content, source)
    if entries is None:
        return _table_listing(unit_map, content, source)
    if entries.names is None:
        return _in_row_order(unit_map, entries.districts, source)
    return match_names(unit_map, entries.names, entries.districts, entries.heading, source)


def match_names(
    unit_map: UnitMap, names: list[Any], districts: list[Any], heading: object, plan_name: object
) -> Listing:
    """Find the map's row for each of a plan's ids. `heading` is what they came under, if any."""
    readings = []
    for key, column in _fitting(unit_map, [names], plan_name):
        listing = Listing(names, key.rows(names), districts, id_col=key.column)
        readings.append(_Reading(_merit(unit_map, key, heading), key, column, listing))
    return _choose(unit_map, readings, plan_name)


def _in_row_order(unit_map: UnitMap, districts: list[Any], path: Path) -> Listing:
    """Take a list with no ids as a district for each of the map's rows."""
    if len(districts) != len(unit_map) or any(isinstance(item, list | dict) for item in districts):
        raise InputError(
            f"{path} is a list without ids, and not of one district for each of the map's "
            f"{len(unit_map):,} units. Give a table of the units' ids and their districts."
        )
    notify(
        f"The plan {path} has no ids, so it was matched to the map's rows in order. That is right "
        "only if it was made from this very file."
    )
    return Listing.in_row_order(unit_map, districts)


def _table_listing(unit_map: UnitMap, content: Content, path: object) -> Listing:
    """Read a table in every way that fits the map, and choose among those readings."""
    refuse_nested_plans(content, len(unit_map), path)
    rows = without_row_numbers(text_grid(content, path))
    if len(rows) == 2 and len(rows[0]) >= max(len(unit_map), 4):  # a column for each unit
        rows = [list(column) for column in zip(*rows, strict=True)]
    refuse_grid_of_plans(rows, len(unit_map), path)
    rows = _with_whole_ids(unit_map, rows)
    refuse_stacked_plans(rows, len(unit_map), path)
    columns = [list(column) for column in zip(*rows, strict=True)]
    readings = []
    refusal = None
    for key, column in _fitting(unit_map, columns, path):
        try:
            readings.append(_table_reading(unit_map, rows, key, column, path))
        except InputError as error:
            refusal = error
    if refusal and not readings:
        raise refusal
    return _choose(unit_map, readings, path)


def _with_whole_ids(unit_map: UnitMap, rows: list[list[str]]) -> list[list[str]]:
    """The table with one column in place of the parts of a Census id, if the map has such ids."""
    line = find_header(rows).line or 0
    header, *body = rows[line:]
    heading, ids = ids_in_parts(header, body)
    if not ids or not any(key.fit(ids) for key in keys(unit_map)):
        return rows
    parts = {part.column for part in id_parts(header)}
    kept = [column for column in range(len(header)) if column not in parts]
    whole = []
    for unit, row in zip([heading, *ids], rows[line:], strict=True):
        if is_total(row):
            unit = "Total"
        as_written = " ".join(filter(None, (row[column] for column in sorted(parts))))
        whole.append([unit or as_written, *(row[column] for column in kept)])
    return whole if kept else rows


def _table_reading(
    unit_map: UnitMap, rows: list[list[str]], key: Key, id_column: int, path: object
) -> _Reading:
    """Read a table on the assumption that one of its columns holds the ids of `key`."""
    units = key.rows([row[id_column] for row in rows])
    header_line, first_entry = find_header(rows, ids=KnownIds([id_column], units >= 0))
    header = [""] * len(rows[0]) if header_line is None else rows[header_line]
    entry_lines = []
    skipped = []
    for line in range(first_entry, len(rows)):
        if units[line] >= 0 or not is_aside(rows[line], header):
            entry_lines.append(line)
        elif rows[line] != header:
            skipped.append(" ".join(filter(None, rows[line])))
    entries = [rows[line] for line in entry_lines]
    names = [row[id_column] for row in entries]
    column = _district_column(header, entries, id_column, path)
    districts = [row[column] for row in entries]
    listing = Listing(names, units[entry_lines], districts, skipped, key.column, header[column])
    return _Reading(_merit(unit_map, key, header[id_column]), key, id_column, listing)


def _district_column(
    header: list[str], entries: list[list[str]], id_column: int, path: object
) -> int:
    """The one column that can be the districts, or else an error."""
    others = [index for index in range(len(header)) if index != id_column]
    headings = [header[index] or f"column {index + 1}" for index in others]
    columns = [pd.Series([row[index] for row in entries], dtype=object) for index in others]
    return others[district_column(headings, columns, path)]


def _fitting(
    unit_map: UnitMap, columns: list[list[Any]], plan_name: object
) -> list[tuple[Key, int]]:
    """The pairs of a key and a column that find about as many units as any pair does."""
    fits: list[tuple[int, Key, int]] = []
    for key in keys(unit_map):
        fits += [(key.fit(column), key, index) for index, column in enumerate(columns)]
        # Keys are large, so those that are outdone are dropped as the search goes.
        most = max(fit for fit, _, _ in fits)
        fits = [(fit, kept, index) for fit, kept, index in fits if fit >= 0.9 * most]
    size = len(columns[0])
    if size < 2:
        raise InputError(f"The plan {plan_name} is empty, or has only one row. List every unit.")
    # A column of district numbers finds a few row numbers by chance.
    if most == 0 or most < min(size, len(unit_map), 100) / 4:
        example = listed(column[size // 2] for column in columns)
        advice = "List the map's own units, or census blocks, or give the districts' polygons."
        if any_rounded(column[size // 2] for column in columns):
            advice = ROUNDED_ADVICE
        raise InputError(
            f"The ids in the plan {plan_name} (a row holds {example}) match no column of the map, "
            f"whose ids look like {unit_map.named([0])}. {advice}"
        )
    return [(key, index) for _, key, index in fits]


def _merit(unit_map: UnitMap, key: Key, heading: object) -> int:
    """How strongly the user has pointed to this key, from 0 to 3.

    The plan's own heading counts most, then one like it, and then the map's own ids.
    """
    if key.column is not None and heading and same_name(key.column, heading):
        return 3 if key.column == heading else 2
    return int(key.column == unit_map.id_col and not unit_map.numbered)


def _choose(unit_map: UnitMap, readings: list[_Reading], plan_name: object) -> Listing:
    """The reading of most merit, or an error if one of equal merit gives another plan."""
    top_merit = max(reading.merit for reading in readings)
    rivals = [reading for reading in readings if reading.merit == top_merit]
    best = max(rivals, key=lambda reading: len(reading.listing.by_row))
    chosen = best.listing.by_row
    for rival in rivals:
        other = rival.listing.by_row
        # Ids from 1 nearly fit a column that counts from 0, which is no reason to doubt them.
        if rival.column == best.column and len(other) < len(chosen):
            continue
        if any(chosen.get(row, district) != district for row, district in other.items()):
            raise InputError(
                f"The ids in the plan {plan_name} could be the map's {best.key} or its "
                f"{rival.key}, which give different plans. Name the id column with --id-col, or "
                "head the plan's ids with that column's name."
            )
    if best.listing.skipped:
        beginnings = [repr(text[:60]) for text in best.listing.skipped]
        notify(f"Passed over these rows of {plan_name}: {listed(beginnings, 4)}.")
    if best.key.column is None and unit_map.name_col:
        notify(
            f"The plan {plan_name} was matched to the map by row number, from 0, and not by "
            f"{unit_map.name_col}. That is right only if it was made from this very file."
        )
    return best.listing
