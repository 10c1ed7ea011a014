"""Plan files: which cells are unit ids, and which are districts."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, listed
from .files import read_json
from .matching import Key, keys, same_name
from .tables import split_rows
from .text import read_text
from .unit_map import UnitMap

DISTRICT_NAME = re.compile(
    r"dist|assign|plan|cong|senate|house|ward|^(cd|sd|hd|sld[ul]|send)(?![a-z])|^(cd|sld[ul])(fp|st)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Listing:
    """A plan's entries in the order given: each one's id, row in the map (or -1) and district."""

    names: list[Any]
    rows: np.ndarray
    districts: list[Any]

    def by_row(self) -> dict[int, Any]:
        return dict(zip(self.rows.tolist(), self.districts, strict=True))


def read_listing(unit_map: UnitMap, path: Path) -> Listing:
    text = read_text(path)
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return _json_listing(unit_map, read_json(path, text), path)
    return _table_listing(unit_map, split_rows(text, path), path)


def match_names(
    unit_map: UnitMap, names: list[Any], districts: list[Any], heading: object, plan: object
) -> Listing:
    """Pair ids with rows. `heading` is the name that came with the ids, if any."""
    found = [
        (_standing(unit_map, key, heading), key, Listing(names, key.rows(names), districts))
        for key, _ in _fitting(unit_map, [names], plan)
    ]
    return _choose(found, plan)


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
        districts.append(None if district == -1 else district)  # Districtr's eraser leaves -1
    id_column = document.get("idColumn")
    heading = id_column.get("key") if isinstance(id_column, dict) else None
    return match_names(unit_map, list(assignment), districts, heading, path)


def _table_listing(unit_map: UnitMap, rows: list[list[str]], path: Path) -> Listing:
    columns = [list(column) for column in zip(*rows, strict=True)]
    found, refusal = [], None
    for key, index in _fitting(unit_map, columns, path):
        units = key.rows(columns[index])
        start = int(np.argmax(units >= 0))
        # Ids that the map lacks may come first. Unlike headings, they sit beside a number.
        while start and _filled(rows[start - 1]) > 1 and any(map(str.isdigit, rows[start - 1])):
            start -= 1
        header = next((row for row in rows[:start][::-1] if _filled(row) > 1), [""] * len(columns))
        # A note under the table fills one cell, and pasted tables repeat their header.
        body = [
            line
            for line in range(start, len(rows))
            if units[line] >= 0 or (_filled(rows[line]) > 1 and rows[line] != header)
        ]
        try:
            districts = _district_column(header, [rows[line] for line in body], index, path)
        except InputError as error:
            refusal = error
            continue
        listing = Listing([columns[index][line] for line in body], units[body], districts)
        # A table written by pandas or R starts with row numbers under an empty heading.
        unnamed = any(header) and not header[index]
        found.append((_standing(unit_map, key, header[index]) - unnamed, key, listing))
    if refusal and not found:
        raise refusal
    return _choose(found, path)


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
    if not size:
        raise InputError(f"The plan {plan} is empty.")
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


def _choose(found: list[tuple[int, Key, Listing]], plan: object) -> Listing:
    ranks = [(len(set(listing.rows.tolist()) - {-1}), standing) for standing, _, listing in found]
    (_, key, listing), *rest = (
        entry for entry, rank in zip(found, ranks, strict=True) if rank == max(ranks)
    )
    for _, rival, other in rest:
        if other.by_row() != listing.by_row():
            raise InputError(
                f"The ids in the plan {plan} could be the map's {key.column or 'row numbers'} or "
                f"its {rival.column or 'row numbers'}, which give different plans. Name the id "
                "column with --id-col, or head the plan's ids with that column's name."
            )
    return listing
