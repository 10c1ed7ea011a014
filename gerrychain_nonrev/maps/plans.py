"""A districting plan, from a column, a file or a Python object."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, listed, notify, suggestion
from . import cells
from .limits import MAX_DISTRICTS
from .plan_files import Listing, match_names, read_listing
from .reading import is_a
from .text import existing
from .to_graph import UNIT_ID
from .unit_map import UnitMap

# The Census writes ZZ or ZZZ, and a spreadsheet's failed look-up leaves #REF! or the like.
_NO_DISTRICT = re.compile(r"z{2,}|unassigned|#[a-z/0]+[!?]|-?inf(inity)?", re.IGNORECASE)
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Plan:
    """`labels[assignment[row]]` is the district of the map's unit in that row."""

    name: str
    assignment: np.ndarray
    labels: list[Any]

    @property
    def districts(self) -> int:
        return len(self.labels)


def read_plan(unit_map: UnitMap, source: Any) -> Plan:
    """Read a column's name, a file, a mapping or Series by id, an array by row, or a Partition.

    Every unit must have one district. Contiguity and population are not checked here.
    """
    if isinstance(source, Plan):
        _check_length(unit_map, len(source.assignment))
        return source
    if isinstance(source, str) and source in unit_map.table:
        return _coded(unit_map, source, unit_map.table[source].tolist())
    if isinstance(source, str | os.PathLike):
        path = _plan_file(unit_map, source)
        return _from_listing(unit_map, path.stem, read_listing(unit_map, path))
    if is_a(source, "Partition"):
        return _from_partition(unit_map, source)
    if is_a(source, "Assignment"):
        raise InputError(
            "Give the Partition itself. Its assignment is keyed by GerryChain's own numbering of "
            "the nodes, which need not be the map's."
        )
    if isinstance(source, pd.Series):
        name = "plan" if source.name is None else str(source.name)
        return _from_mapping(unit_map, name, source, source.index.name)
    if isinstance(source, Mapping):
        return _from_mapping(unit_map, "plan", source, None)
    if isinstance(source, list | tuple) or (isinstance(source, np.ndarray) and source.ndim == 1):
        _check_length(unit_map, len(source))
        return _coded(unit_map, "plan", list(source))
    raise InputError(
        "A plan is a column's name, a file, a mapping, a Series, a flat array or a Partition, "
        f"not this {type(source).__name__}."
    )


def _check_length(unit_map: UnitMap, length: int) -> None:
    if length != len(unit_map):
        raise InputError(f"The plan has {length:,} units, and the map has {len(unit_map):,}.")


def _plan_file(unit_map: UnitMap, source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    if isinstance(source, str) and path.name == source and not path.suffix and not path.is_file():
        raise InputError(
            f"The plan {source!r} is neither a column of the map nor a file. "
            + suggestion(source, unit_map.table)
        )
    return existing(source)


def _from_partition(unit_map: UnitMap, partition: Any) -> Plan:
    graph, districts = partition.graph, [partition.assignment[node] for node in partition.graph]
    row_of = {unit: row for row, unit in enumerate(unit_map.ids)}
    units = [cells.plain(graph.node_data(node).get(UNIT_ID)) for node in graph]
    if all(unit in row_of for unit in units):
        listing = Listing(units, np.array([row_of[unit] for unit in units]), districts)
        return _from_listing(unit_map, "plan", listing, as_written=False)
    labels = map(graph.original_nx_node_id_for_internal_node_id, graph)
    by_label = dict(zip(labels, districts, strict=True))
    return _from_mapping(unit_map, "plan", by_label, None, as_written=False)


def _from_mapping(
    unit_map: UnitMap, name: str, mapping: Any, heading: object, as_written: bool = True
) -> Plan:
    names = [cells.plain(unit) for unit, _ in mapping.items()]
    districts = [district for _, district in mapping.items()]
    # A Partition knows its units by their node labels, whichever column names them here.
    schemes = [unit_map.source_ids or unit_map.ids, *([unit_map.ids] if as_written else [])]
    lookups = ({unit: row for row, unit in enumerate(ids)} for ids in schemes)
    exact = [[rows[unit] for unit in names] for rows in lookups if rows.keys() >= set(names)]
    if exact and heading not in unit_map.id_columns:
        if exact[0] != exact[-1]:
            raise InputError(
                f"The plan's keys could be the map's index or its {unit_map.id_col}. Give a Series "
                f"whose index is named {unit_map.id_col!r}, or an array in the map's row order."
            )
        listing = Listing(names, np.array(exact[0], dtype=np.int64), districts)
        return _from_listing(unit_map, name, listing, as_written)
    listing = match_names(unit_map, names, districts, heading, repr(name))
    return _from_listing(unit_map, name, listing, as_written)


def _from_listing(unit_map: UnitMap, name: str, listing: Listing, as_written: bool = True) -> Plan:
    districts: list[Any] = [None] * len(unit_map)
    seen = set()
    unknown = []
    repeated: list[Any] = []
    torn: list[Any] = []
    for unit, row, district in zip(
        listing.names, listing.rows.tolist(), listing.districts, strict=True
    ):
        if row < 0:
            unknown.append(unit)
        elif row in seen:
            same = cells.label(district) == cells.label(districts[row])
            (repeated if same else torn).append(unit)
        else:
            seen.add(row)
            districts[row] = district
    if unknown:
        raise InputError(_unknown_units(unit_map, name, unknown, seen))
    if torn:
        raise InputError(
            f"The plan {name!r} lists these units more than once, in different districts: "
            f"{listed(dict.fromkeys(torn))}. Keep one row for each."
        )
    if repeated:
        notice = f"The plan {name!r} lists these units more than once: {listed(repeated)}."
        notify(notice)
    return _coded(unit_map, name, districts, as_written)


def _unknown_units(unit_map: UnitMap, name: str, unknown: list[Any], seen: set[int]) -> str:
    message = (
        f"The plan {name!r} lists units that are not in the map: {listed(map(repr, unknown))}."
    )
    if left_out := [row for row in range(len(unit_map)) if row not in seen]:
        message += f" It leaves out {unit_map.named(left_out)}."
    if any(_ROUNDED.fullmatch(str(unit)) for unit in unknown):
        return f"{message} A spreadsheet has rounded the ids; import that column as text."
    return f"{message} Correct or remove those rows."


def _coded(unit_map: UnitMap, name: str, districts: list[Any], as_written: bool = True) -> Plan:
    """`as_written` labels came from people or files, so 1, 1.0 and "01" are one district."""
    try:
        codes, found = pd.factorize(pd.Series(map(cells.plain, districts), dtype=object))
    except TypeError as error:
        raise InputError(f"A plan gives each unit a number or a name: {error}.") from error
    labels = _one_spelling(name, list(found)) if as_written else list(found)
    ordered = cells.in_order(label for label in labels if label is not None)
    code_of = {label: code for code, label in enumerate(ordered)}
    assignment = np.array([*(code_of.get(label, -1) for label in labels), -1], np.int32)[codes]
    if len(unassigned := np.flatnonzero(assignment < 0)):
        raise InputError(
            f"The plan {name!r} gives no district to {len(unassigned):,} of the map's "
            f"{len(unit_map):,} units: {unit_map.named(unassigned)}. Assign every unit."
        )
    if len(ordered) > MAX_DISTRICTS:
        raise InputError(
            f"The plan {name!r} has {len(ordered):,} districts, and the most we take is "
            f"{MAX_DISTRICTS}. Is that the column of districts?"
        )
    sizes = np.bincount(assignment)
    if as_written and np.median(sizes) >= 3:
        _note_strays(name, ordered, sizes)
    return Plan(name, assignment, ordered)


def _note_strays(name: str, labels: list[Any], sizes: np.ndarray) -> None:
    """A typing slip in one cell makes a district of one unit, with a name of its own."""
    lone = (label for label, size in zip(labels, sizes, strict=True) if size == 1)
    if strays := [repr(label) for label in lone if not isinstance(label, int)]:
        notify(
            f"In the plan {name!r}, these districts have only one unit: {listed(strays)}. "
            "Check that they are not misspelt."
        )


def _one_spelling(name: str, written: list[Any]) -> list[Any]:
    """The label that each spelling stands for, or None for no district."""
    labels: list[Any] = []
    first: dict[str, str] = {}
    for label in map(cells.label, written):
        if isinstance(label, str):
            if cells.is_blank(label) or _NO_DISTRICT.fullmatch(label):
                label = None
            elif (usual := first.setdefault(label.casefold(), label)) != label:
                notice = f"In the plan {name!r}, {label!r} and {usual!r} are taken as one district."
                notify(notice)
                label = usual
        labels.append(label)
    return labels
