"""Plan files: which cells are unit ids, and which are districts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, listed, notify
from ..tables import cells
from ..tables.delimited import split_rows, table_text
from ..tables.text import read_json
from ..unit_map import UnitMap
from ..units.matching import Key, keys, same_name

DISTRICT_NAME = re.compile(
    r"dist|assign|plan|cong|senate|house|ward|^zone$|^(cd|sd|hd|sld[ul]|send)(?![a-z])|^(cd|sld[ul])(fp|st)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Listing:
    """A plan's entries in the order given: each one's id, row in the map (or -1) and district."""

    names: list[Any]
    rows: np.ndarray
    districts: list[Any]
    skipped: Sequence[str] = ()  # the rows of a table that list no unit, titles aside

    @cached_property
    def by_row(self) -> dict[int, Any]:
        entries = zip(self.rows.tolist(), self.districts, strict=True)
        return {row: district for row, district in entries if row >= 0}


class _Reading(NamedTuple):
    """One way to read a plan: a column of its table, taken as one of the map's keys."""

    merit: int
    key: Key
    column: int
    listing: Listing


def read_listing(unit_map: UnitMap, path: Path) -> Listing:
    text = table_text(path)
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return _json_listing(unit_map, read_json(path, text, object_pairs_hook=_with_repeats), path)
    return _table_listing(unit_map, split_rows(text, path), path)


def match_names(
    unit_map: UnitMap, names: list[Any], districts: list[Any], heading: object, plan: object
) -> Listing:
    """Pair ids with rows. `heading` is the name that came with the ids, if any."""
    found = [
        _Reading(
            _standing(unit_map, key, heading), key, 0, Listing(names, key.rows(names), districts)
        )
        for key, _ in _fitting(unit_map, [names], plan)
    ]
    return _choose(unit_map, found, plan)


def _with_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers keep only the last value of a repeated key. A unit listed twice is torn."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        found[key] = value if found.get(key, value) == value else [found[key], value]
    return found


def _shown_numbers(document: dict[str, Any]) -> dict[Any, Any]:
    """Districtr stores districts from 0, and shows them from 1."""
    parts = document.get("parts")
    if "assignment" not in document or not isinstance(parts, list):
        return {}
    pairs = [(it.get("id"), it.get("displayNumber")) for it in parts if isinstance(it, dict)]
    shown = {part: it for part, it in pairs if type(part) is int and type(it) in (int, str)}
    return shown if len(set(shown.values())) == len(parts) else {}


def _json_listing(unit_map: UnitMap, document: Any, path: Path) -> Listing:
    assignment = document.get("assignment", document) if isinstance(document, dict) else None
    if not isinstance(assignment, dict) or {"nodes", "features"} & set(assignment):
        raise InputError(f"{path} is not a Districtr plan: it has no 'assignment' of units.")
    districts = []
    for unit, district in assignment.items():
        if isinstance(district, list) and len(district) <= 1:
            district = district[0] if district else None
        if isinstance(district, list | dict):
            raise InputError(f"{path} splits unit {unit} among {district}. Give it one district.")
        districts.append(None if district == -1 or cells.is_missing(district) else district)
    shown = _shown_numbers(document)
    if shown.keys() >= set(districts) - {None}:
        districts = [shown.get(district) for district in districts]
    id_column = document.get("idColumn")
    heading = id_column.get("key") if isinstance(id_column, dict) else None
    return match_names(unit_map, list(assignment), districts, heading, path)


def _table_listing(unit_map: UnitMap, rows: list[list[str]], path: Path) -> Listing:
    rows = _without_row_numbers(rows)
    columns = [list(column) for column in zip(*rows, strict=True)]
    found, refusal = [], None
    for key, index in _fitting(unit_map, columns, path):
        units = key.rows(columns[index])
        start = int(np.argmax(units >= 0))
        # Ids that the map lacks may come first. Unlike a heading, they begin with a digit or
        # follow another full row.
        while start and _filled(above := rows[start - 1]) > 1:
            under_heading = start > 1 and _filled(rows[start - 2]) > 1
            if not (above[index][:1].isdigit() or (under_heading and any(map(str.isdigit, above)))):
                break
            start -= 1
        header = next((row for row in rows[:start][::-1] if _filled(row) > 1), [""] * len(columns))
        body = [
            line
            for line in range(start, len(rows))
            if units[line] >= 0 or not _is_furniture(rows[line], header)
        ]
        try:
            districts = _district_column(header, [rows[line] for line in body], index, path)
        except InputError as error:
            refusal = error
            continue
        others = sorted(set(range(start, len(rows))) - set(body))
        skipped = [" ".join(filter(None, rows[line])) for line in others if rows[line] != header]
        listing = Listing([columns[index][line] for line in body], units[body], districts, skipped)
        found.append(_Reading(_standing(unit_map, key, header[index]), key, index, listing))
    if refusal and not found:
        raise refusal
    return _choose(unit_map, found, path)


def _without_row_numbers(rows: list[list[str]]) -> list[list[str]]:
    """Drop the unheaded first column that pandas and R add, lest it pass for ids."""
    numbers = {row[0] for row in rows[1:]}
    counts = any(numbers == set(map(str, range(first, first + len(rows) - 1))) for first in (0, 1))
    return [row[1:] for row in rows] if counts and not rows[0][0] and len(rows[0]) > 2 else rows


def _is_furniture(row: list[str], header: list[str]) -> bool:
    """A note under the table, a row of totals, or the header again where tables were pasted."""
    return _filled(row) < 2 or row[0].lower() in ("total", "totals", "sum") or row == header


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _district_column(header: list[str], body: list[list[str]], ids: int, path: Path) -> list[str]:
    columns = {index: [row[index] for row in body] for index in range(len(header)) if index != ids}
    choices = [index for index in columns if any(columns[index])] or list(columns)
    if len(choices) > 1:
        choices = [
            index for index in choices if 1 < len(set(columns[index])) < len(body)
        ] or choices
        choices = [index for index in choices if DISTRICT_NAME.search(header[index])] or choices
    if len(choices) > 1:
        names = listed(header[index] or f"column {index + 1}" for index in choices)
        raise InputError(
            f"{path} has several columns that could be the district: {names}. "
            "Save a copy with only the ids and the district."
        )
    return columns[choices[0]]


def _fitting(unit_map: UnitMap, columns: list[list[Any]], plan: object) -> list[tuple[Key, int]]:
    """The pairs of a key and a column that find about as many units as any pair does."""
    fits: list[tuple[int, Key, int]] = []
    for key in keys(unit_map):
        fits += [(key.fit(column), key, index) for index, column in enumerate(columns)]
        most = max(fit for fit, _, _ in fits)
        fits = [entry for entry in fits if entry[0] >= 0.9 * most]
    size = len(columns[0])
    if size < 2:
        raise InputError(f"The plan {plan} is empty, or has only one row. List every unit.")
    # A column of district numbers finds a few row numbers by chance.
    if most == 0 or most < min(size, len(unit_map), 100) / 4:
        example = listed(column[size // 2] for column in columns)
        raise InputError(
            f"The ids in the plan {plan} (a row holds {example}) match no column of the map, whose "
            f"ids look like {unit_map.named([0])}. A plan must list the map's own units: "
            "a file of census blocks does not fit a map of precincts."
        )
    return [(key, index) for _, key, index in fits]


def _standing(unit_map: UnitMap, key: Key, heading: object) -> int:
    """How strongly the user has pointed to this key."""
    if key.column is not None and heading and same_name(key.column, heading):
        return 3 if key.column == heading else 2
    return int(key.column == unit_map.id_col and not unit_map.numbered)


def _choose(unit_map: UnitMap, found: list[_Reading], plan: object) -> Listing:
    merit = max(reading.merit for reading in found)
    found = [reading for reading in found if reading.merit == merit]
    best = max(found, key=lambda reading: len(reading.listing.by_row))
    chosen = best.listing.by_row
    for rival in found:
        other = rival.listing.by_row
        # Ids from 1 nearly fit a column that counts from 0, which is no reason to doubt them.
        outdone = rival.column == best.column and len(other) < len(chosen)
        if not outdone and any(chosen.get(row, value) != value for row, value in other.items()):
            raise InputError(
                f"The ids in the plan {plan} could be the map's {best.key} or its {rival.key}, "
                "which give different plans. Name the id column with --id-col, or head the plan's "
                "ids with that column's name."
            )
    if skipped := best.listing.skipped:
        notify(f"Passed over these rows of {plan}: {listed((repr(it[:60]) for it in skipped), 4)}.")
    if best.key.column is None and unit_map.name_col:
        notify(
            f"The plan {plan} was matched to the map by row number, from 0, and not by "
            f"{unit_map.name_col}. That is right only if it was made from this very file."
        )
    return best.listing
