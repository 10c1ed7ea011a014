"""Read a districting plan from a column, a file or a Python object."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed, notify, refusing_depth, suggestion
from ..limits import MAX_DISTRICTS
from ..tables import cells
from ..tables.ids import ROUNDED_ADVICE, any_rounded
from ..tables.text import existing
from ..unit_map import UnitMap
from ..units.people import total_population
from ..units.reading import is_a
from ..units.to_graph import UNIT_ID
from .formats import is_drawn, open_districts
from .listings import Listing, match_names, read_listing
from .plan import Plan
from .shapes import districts_under
from .unassigned import assign_remaining


def read_plan(unit_map: UnitMap, source: Any, *, pop_col: str | None = None) -> Plan:
    """Read a plan, and give each of the map's units its district.

    Every unit with people must have one district, and a label that holds nobody is no district.
    Contiguity and balance are not checked here. What is repaired or assumed is a `Notice`, and
    what cannot be decided is an `InputError`.

    Args:
        unit_map: The map whose units the plan assigns, from `read_map`.
        source: The plan. It is the name of a column of the map; the path of a table, a Districtr
            file or district polygons; a GeoDataFrame of districts; a mapping or Series from unit
            ids to districts; a list or array in the map's row order; a Partition; or a `Plan`.
        pop_col: The column of people, which tells the units that may lack a district and join a
            neighbouring one. By default a column named as a total population serves, and if there
            is none, every unit needs a district.

    Returns:
        The plan, with its labels sorted and its assignment in the map's row order.
    """
    if isinstance(source, Plan):
        _check_length(unit_map, len(source.assignment))
        return source
    if is_a(source, "Partition"):
        districts = _by_row(unit_map, "plan", _partition_listing(unit_map, source))
        return _coded(unit_map, "plan", districts, None, as_written=False)
    people = total_population(unit_map) if pop_col is None else unit_map.population(pop_col)
    with refusing_depth("The plan"):
        name, districts = _as_given(unit_map, source, people)
        return _coded(unit_map, name, districts, people)


def _as_given(unit_map: UnitMap, source: Any, people: np.ndarray | None) -> tuple[str, list[Any]]:
    """The plan's name, and each unit's district as it was written."""
    if isinstance(source, str) and source in unit_map.table:
        return source, unit_map.table[source].tolist()
    if isinstance(source, str | os.PathLike):
        path = _plan_file(unit_map, source)
        name = path.stem.removesuffix(".shp")
        if is_drawn(path):
            return name, districts_under(unit_map, open_districts(path), name, people)
        return path.stem, _by_row(unit_map, path.stem, read_listing(unit_map, path))
    if is_a(source, "GeoDataFrame"):
        return "plan", districts_under(unit_map, source, "plan", people)
    if is_a(source, "Assignment"):
        raise InputError(
            "Give the Partition itself. Its assignment is keyed by GerryChain's own numbering of "
            "the nodes, which need not be the map's."
        )
    if isinstance(source, pd.Series):
        name = "plan" if source.name is None else str(source.name)
        listing = _mapping_listing(unit_map, name, source, source.index.name)
        return name, _by_row(unit_map, name, listing)
    if isinstance(source, Mapping):
        listing = _mapping_listing(unit_map, "plan", source, None)
        return "plan", _by_row(unit_map, "plan", listing)
    if isinstance(source, list | tuple) or (isinstance(source, np.ndarray) and source.ndim == 1):
        _check_length(unit_map, len(source))
        return "plan", list(source)
    raise InputError(
        "A plan is a column's name, a file, a GeoDataFrame of districts, a mapping, a Series, a "
        f"flat array or a Partition, not this {type(source).__name__}."
    )


def _check_length(unit_map: UnitMap, length: int) -> None:
    if length != len(unit_map):
        raise InputError(f"The plan has {length:,} units, and the map has {len(unit_map):,}.")


def _plan_file(unit_map: UnitMap, source: str | os.PathLike[str]) -> Path:
    """The plan's file. A bare word that names none is more likely a misspelt column."""
    path = Path(source)
    is_bare_word = isinstance(source, str) and path.name == source and not path.suffix
    if is_bare_word and not os.path.exists(path):
        raise InputError(
            f"The plan {source!r} is neither a column of the map nor a file. "
            + suggestion(source, unit_map.table)
        )
    return existing(source)


def _partition_listing(unit_map: UnitMap, partition: Any) -> Listing:
    """Match a Partition's nodes by the ids that `to_graph` left on them, or else by label."""
    graph = partition.graph
    districts = [partition.assignment[node] for node in graph]
    row_of = {unit: row for row, unit in enumerate(unit_map.ids)}
    units = [cells.plain(graph.node_data(node).get(UNIT_ID)) for node in graph]
    if all(unit in row_of for unit in units):
        return Listing(units, np.array([row_of[unit] for unit in units]), districts)
    labels = map(graph.original_nx_node_id_for_internal_node_id, graph)
    by_label = dict(zip(labels, districts, strict=True))
    return _mapping_listing(unit_map, "plan", by_label, None, as_written=False)


def _mapping_listing(
    unit_map: UnitMap, name: str, mapping: Any, heading: object, as_written: bool = True
) -> Listing:
    """Match a mapping's keys exactly to the map's index or ids, or else as a file's would be."""
    names = [cells.plain(unit) for unit, _ in mapping.items()]
    districts = [district for _, district in mapping.items()]
    id_lists = [unit_map.source_ids or unit_map.ids]
    # A Partition knows its units by their node labels, whichever column names them here.
    if as_written:
        id_lists.append(unit_map.ids)
    exact_matches = []
    for ids in id_lists:
        row_of = {unit: row for row, unit in enumerate(ids)}
        if row_of.keys() >= set(names) or (unit_map.is_part and row_of.keys() <= set(names)):
            exact_matches.append([row_of.get(unit, -1) for unit in names])
    if not exact_matches or heading in unit_map.id_columns:
        return match_names(unit_map, names, districts, heading, repr(name))
    if exact_matches[0] != exact_matches[-1]:
        raise InputError(
            f"The plan's keys could be the map's index or its {unit_map.id_col}. Give a Series "
            f"whose index is named {unit_map.id_col!r}, or an array in the map's row order."
        )
    return Listing(names, np.array(exact_matches[0], dtype=np.int64), districts)


def _by_row(unit_map: UnitMap, name: str, listing: Listing) -> list[Any]:
    """Each unit's district as written, or None. Unknown and conflicting entries are errors."""
    districts: list[Any] = [None] * len(unit_map)
    seen = set()
    unknown = []
    repeated: list[Any] = []
    conflicting: list[Any] = []
    for unit, row, district in zip(
        listing.names, listing.rows.tolist(), listing.districts, strict=True
    ):
        if row < 0:
            unknown.append(unit)
        elif row not in seen:
            seen.add(row)
            districts[row] = district
        elif cells.label(district) == cells.label(districts[row]):
            repeated.append(unit)
        else:
            conflicting.append(unit)
    if unknown and unit_map.is_part and len(seen) == len(unit_map):
        notify(f"Left out {counted(len(unknown), 'unit')} of the plan {name!r} that the map lacks.")
    elif unknown:
        raise InputError(_unknown_units(unit_map, name, unknown, seen))
    if conflicting:
        raise InputError(
            f"The plan {name!r} lists these units more than once, in different districts: "
            f"{listed(dict.fromkeys(conflicting))}. Keep one row for each."
        )
    if repeated:
        notify(f"The plan {name!r} lists these units more than once: {listed(repeated)}.")
    return districts


def _unknown_units(unit_map: UnitMap, name: str, unknown: list[Any], seen: set[int]) -> str:
    """The message for a plan that lists units which the map lacks."""
    message = (
        f"The plan {name!r} lists units that are not in the map: {listed(map(repr, unknown))}."
    )
    left_out = [row for row in range(len(unit_map)) if row not in seen]
    if left_out:
        message += f" It leaves out {unit_map.named(left_out)}."
    if any_rounded(unknown):
        return f"{message} {ROUNDED_ADVICE}"
    return f"{message} Correct or remove those rows."


def _coded(
    unit_map: UnitMap,
    name: str,
    districts: list[Any],
    people: np.ndarray | None,
    as_written: bool = True,
) -> Plan:
    """Make a `Plan` from each unit's district.

    Labels that are `as_written` came from people or files, so 1, 1.0 and "01" are one district.
    """
    try:
        codes, distinct = pd.factorize(pd.Series(map(cells.plain, districts), dtype=object))
    except TypeError as error:
        raise InputError(f"A plan gives each unit a number or a name: {error}.") from error
    labels = _one_spelling(name, list(distinct)) if as_written else list(distinct)
    ordered = cells.in_order(label for label in labels if label is not None)
    code_of = {label: code for code, label in enumerate(ordered)}
    new_codes = [code_of.get(label, -1) for label in labels]
    assignment = np.array([*new_codes, -1], np.int32)[codes]  # a missing cell's code stays -1
    if len(ordered) > MAX_DISTRICTS:
        raise InputError(
            f"The plan {name!r} has {len(ordered):,} districts, and the most we take is "
            f"{MAX_DISTRICTS}. Is that the column of districts?"
        )
    assignment, ordered = assign_remaining(unit_map, name, assignment, ordered, people)
    sizes = np.bincount(assignment)
    if as_written and np.median(sizes) >= 3:
        _notify_strays(name, ordered, sizes)
    return Plan(name, assignment, ordered)


def _notify_strays(name: str, labels: list[Any], sizes: np.ndarray) -> None:
    """Point out named districts of one unit, which is what a typing slip in one cell makes."""
    lone = (label for label, size in zip(labels, sizes, strict=True) if size == 1)
    strays = [repr(label) for label in lone if not isinstance(label, int)]
    if strays:
        notify(
            f"In the plan {name!r}, these districts have only one unit: {listed(strays)}. "
            "Check that they are not misspelt."
        )


def _one_spelling(name: str, written: list[Any]) -> list[Any]:
    """The label that each spelling stands for, or None for no district."""
    labels: list[Any] = []
    first_seen: dict[Any, tuple[Any, Any]] = {}
    for value in written:
        label = cells.label(value)
        if cells.is_no_district(label):
            labels.append(None)
            continue
        earlier, usual_label = first_seen.setdefault(cells.spelling(label), (value, label))
        if earlier != value:
            notify(f"In the plan {name!r}, {value!r} and {earlier!r} are taken as one district.")
        labels.append(usual_label)
    return labels
