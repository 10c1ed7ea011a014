"""Read a districting plan from a column, a file or a Python object."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, held_notices, refusing_depth, suggestion
from ..blocks.blocks import Blocks
from ..blocks.reading import read_blocks
from ..tables.census import block_ids
from ..tables.text import existing
from ..unit_map import UnitMap
from ..units.people import total_population
from ..units.reading import is_a
from .block_lists import plan_of_blocks
from .block_tables import list_of_blocks
from .by_unit import check_length, plan_by_unit
from .formats import is_drawn, open_districts
from .labels import name_of_plan
from .listings import read_listing
from .naming import named, named_source
from .plan import Plan
from .raking import raked
from .splitting import notify_splits

_SAMPLE = 1000  # of a list's ids, to tell whether they are the map's own


def read_plan(
    unit_map: UnitMap,
    source: Any,
    *,
    pop_col: str | None = None,
    blocks: Any = None,
    members: Sequence[int] | None = None,
) -> Plan:
    """Read a plan, and share the map's units among its districts.

    Every unit with people must be in some district, and a label that holds nobody is no district.
    Contiguity and balance are not required. What is repaired or assumed is a `Notice`, and what
    cannot be decided is an `InputError`.

    Args:
        unit_map: The map whose units the plan assigns, from `read_map`.
        source: The plan. It is the name of a column of the map; the path of a table of units or of
            census blocks, a Districtr file or district polygons; a DataFrame of such a table, or a
            GeoDataFrame of districts; a mapping or Series from unit ids to districts; a list or
            array in the map's row order; a Partition; or a `Plan`. "NAME=FILE" and "NAME=COLUMN"
            name the plan, unless a file or column is called just that.
        pop_col: The column of people, which tells the units that may lack a district and join a
            neighbouring one. By default a column named as a total population serves, and if there
            is none, every unit needs a district.
        blocks: Census blocks: the path of TIGER's tabblock20 zip, or a table of its columns
            GEOID20, POP20, INTPTLAT20 and INTPTLON20. With them, the shares of a unit that the plan
            splits are those of its people. Without, they are estimated.
        members: The members of each district, in the order of the sorted labels. They serve only to
            improve estimated shares. By default one each, unless the populations show otherwise.

    Returns:
        The plan, with its labels sorted and its units in the map's row order.
    """
    if isinstance(source, Plan):
        if unit_map.whole is not None and len(source.assignment) == len(unit_map.whole):
            return _on_parts(unit_map, source)
        check_length(unit_map, len(source.assignment))
        return source
    name, source = named_source(unit_map, source)
    with refusing_depth("The plan"):
        is_column = isinstance(source, str) and source in unit_map.table
        if isinstance(source, str | os.PathLike) and not is_column:
            source = _plan_file(unit_map, source)
        plan = _plan_with_lines(unit_map, source, pop_col, blocks)
        if plan is None:
            return named(_plan_of_whole_units(unit_map, source, pop_col), name)
    people = _people(unit_map, pop_col)
    plan = raked(unit_map, named(plan, name), people, members)
    notify_splits(unit_map, plan, people)
    return plan


def _people(unit_map: UnitMap, pop_col: str | None) -> np.ndarray | None:
    return total_population(unit_map) if pop_col is None else unit_map.population(pop_col)


def _plan_with_lines(
    unit_map: UnitMap, source: Any, pop_col: str | None, blocks: Any
) -> Plan | None:
    """Read polygons or a list of blocks, or give None if the source is neither."""
    is_file = isinstance(source, Path)
    if not is_file and not isinstance(source, pd.DataFrame):
        return None
    name = name_of_plan(source)
    has_polygons = is_drawn(source) if is_file else is_a(source, "GeoDataFrame")
    if has_polygons and unit_map.polygons is None and _lists_units(unit_map, source):
        return None
    if has_polygons:
        from .shapes import plan_of_polygons  # brings in Shapely

        frame = open_districts(source) if is_file else source
        people = _people(unit_map, pop_col)
        return plan_of_polygons(unit_map, frame, name, people, _placed(unit_map, blocks))
    entries = list_of_blocks(source)
    uncut = unit_map.whole or unit_map
    if entries is None or _are_own_ids(uncut, entries[0]):
        return None
    if blocks is None:
        plan = plan_of_blocks(uncut, name, *entries, _people(uncut, pop_col), None)
        return _on_parts(unit_map, plan)
    people = _people(unit_map, pop_col)
    return plan_of_blocks(unit_map, name, *entries, people, _placed(unit_map, blocks))


def _lists_units(unit_map: UnitMap, layer: Path | pd.DataFrame) -> bool:
    """Say whether a layer's rows are the map's own units, so that its polygons are not needed."""
    try:
        with held_notices():
            return len(read_listing(unit_map, layer).by_row) > len(unit_map) / 2
    except InputError:
        return False


def _placed(unit_map: UnitMap, blocks: Any) -> Blocks | None:
    return None if blocks is None else read_blocks(unit_map, blocks)


def _are_own_ids(unit_map: UnitMap, ids: np.ndarray) -> bool:
    """Say whether the blocks are the map's units, which are then listed like any others."""
    rows = np.arange(0, len(unit_map), len(unit_map) // _SAMPLE + 1)
    own = [[unit_map.ids[row] for row in rows]]
    own += [unit_map.table[column].iloc[rows] for column in unit_map.id_columns]
    listed_ids = set(ids.tolist())
    return any(not listed_ids.isdisjoint(block_ids(pd.Series(some))) for some in own)


def _plan_of_whole_units(unit_map: UnitMap, source: Any, pop_col: str | None) -> Plan:
    """Read a plan that lists units. Where units were cut, it may list them or their parts."""
    uncut = unit_map.whole or unit_map
    if uncut is not unit_map and _lists_parts(unit_map, source):
        uncut = unit_map
    people = None if is_a(source, "Partition") else _people(uncut, pop_col)
    plan = plan_by_unit(uncut, source, people)
    return plan if uncut is unit_map else _on_parts(unit_map, plan)


def _lists_parts(cut_map: UnitMap, source: Any) -> bool:
    """Say whether a plan was made on the cut map itself, as one that a run exported is."""
    if isinstance(source, Path):
        first_part = np.flatnonzero(cut_map.portions != 1)[0]
        return source.is_file() and str(cut_map.ids[first_part]).encode() in source.read_bytes()
    if is_a(source, "Partition"):
        return len(source.graph) == len(cut_map)
    is_sized = isinstance(source, Mapping | pd.Series | pd.DataFrame | list | tuple | np.ndarray)
    return is_sized and len(source) == len(cut_map)


def _on_parts(unit_map: UnitMap, plan: Plan) -> Plan:
    """Carry a plan of whole units over to their parts, if the map's units were cut."""
    if unit_map.origins is None or unit_map.portions is None:
        return plan
    drawing = plan.drawing and plan.drawing.on_parts(unit_map.origins, unit_map.portions)
    return replace(plan, assignment=plan.assignment[unit_map.origins], drawing=drawing)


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
