"""Read a plan that gives a district to each whole unit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed, notify
from ..tables import cells
from ..tables.ids import ROUNDED_ADVICE, any_rounded
from ..unit_map import UnitMap
from ..units.reading import is_a
from ..units.to_graph import UNIT_ID
from .labels import coded, name_of_plan, notify_strays
from .listings import Listing, match_names, read_listing
from .plan import Plan
from .unassigned import assign_remaining


def plan_by_unit(unit_map: UnitMap, source: Any, people: np.ndarray | None) -> Plan:
    """Read a column's name, a file's `Path` or a Python object. `people` are each unit's."""
    as_written = not is_a(source, "Partition")
    name, listing = _as_given(unit_map, source)
    codes, labels = coded(name, _by_row(unit_map, name, listing), as_written)
    assignment, labels = assign_remaining(unit_map, name, codes, labels, people, listing.id_col)
    if as_written:
        notify_strays(name, labels, np.bincount(assignment))
    return Plan(name, assignment, labels)


def check_length(unit_map: UnitMap, length: int) -> None:
    """Refuse a plan of another number of units than the map has."""
    if length != len(unit_map):
        raise InputError(f"The plan has {length:,} units, and the map has {len(unit_map):,}.")


def _as_given(unit_map: UnitMap, source: Any) -> tuple[str, Listing]:
    """The plan's name, and its entries as they were written."""
    if isinstance(source, str):
        return source, Listing.in_row_order(unit_map, unit_map.column(source).tolist())
    if isinstance(source, Path | pd.DataFrame):
        return name_of_plan(source), read_listing(unit_map, source)
    if is_a(source, "Partition"):
        return "plan", _partition_listing(unit_map, source)
    if is_a(source, "Assignment"):
        raise InputError(
            "Give the Partition itself. Its assignment is keyed by GerryChain's own numbering of "
            "the nodes, which need not be the map's."
        )
    if isinstance(source, pd.Series):
        name = "plan" if source.name is None else str(source.name)
        return name, _mapping_listing(unit_map, name, source, source.index.name)
    if isinstance(source, Mapping):
        return "plan", _mapping_listing(unit_map, "plan", source, None)
    if isinstance(source, list | tuple) or (isinstance(source, np.ndarray) and source.ndim == 1):
        check_length(unit_map, len(source))
        return "plan", Listing.in_row_order(unit_map, list(source))
    raise InputError(
        "A plan is a column's name, a file, a table, a GeoDataFrame of districts, a mapping, a "
        f"Series, a flat array or a Partition, not this {type(source).__name__}."
    )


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
        raise InputError(_unknown_units(unit_map, name, unknown, listing))
    if conflicting:
        raise InputError(
            f"The plan {name!r} lists these units more than once, in different districts: "
            f"{listed(dict.fromkeys(conflicting))}. Keep one row for each."
        )
    if repeated:
        notify(f"The plan {name!r} lists these units more than once: {listed(repeated)}.")
    return districts


def _unknown_units(unit_map: UnitMap, name: str, unknown: list[Any], listing: Listing) -> str:
    """The message for a plan that lists units which the map lacks."""
    message = (
        f"The plan {name!r} lists units that are not in the map: {listed(map(repr, unknown))}."
    )
    left_out = [row for row in range(len(unit_map)) if row not in listing.by_row]
    if left_out and listing.id_col:
        message += f" It leaves out {listed(unit_map.table[listing.id_col].iloc[left_out])}."
    elif left_out:
        message += f" It leaves out {unit_map.named(left_out)}."
    if any_rounded(unknown):
        return f"{message} {ROUNDED_ADVICE}"
    return f"{message} Correct or remove those rows."
