"""From any source of a map to a checked `UnitMap`."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...edges import edge_keys
from ...errors import InputError, counted, held_notices, listed, notify, refusing_depth, suggestion
from ..limits import check_units
from ..tables import cells
from ..tables.columns import tidy_table
from ..tables.text import existing
from ..unit_map import UnitMap
from .files import LIST_UNUSED, open_map
from .graphs import GraphData, graph_data
from .joining import join
from .links import connect_islands, refuse_islands, with_extra_edges
from .selecting import Conditions, as_list, conditions_of, matching_rows, part_of

# From all of a source's units to those wanted, and their rows in the source: `_chosen`.
_Chooser = Callable[[UnitMap], tuple[UnitMap, np.ndarray]]
_ISLANDS = ("error", "connect")
_GEOGRAPHIC = re.compile(r"GeographicCRS|^GEOG|longlat|^EPSG:(4326|4269|4267)$", re.IGNORECASE)


def iowa() -> Path:
    """The path of the packaged map of Iowa's 99 counties, a GeoJSON file."""
    package = Path(__file__).resolve().parents[2]
    installed = package / "data" / "iowa.geojson"
    return installed if installed.exists() else package.parent / "data" / installed.name


def read_map(
    source: Any,
    *,
    id_col: str | None = None,
    adjacency: str = "rook",
    extra_edges: Any = None,
    islands: str = "error",
    data: Any = None,
    where: Any = None,
) -> UnitMap:
    """Read a file, GeoDataFrame, graph or Partition into a connected map.

    Whatever is repaired or assumed is issued as a `Notice` and kept in the map's `notices`. What
    cannot be decided is an `InputError`.

    Args:
        source: The path of a shapefile, GeoPackage, GeoJSON, TopoJSON, KML, GeoParquet or
            GerryChain JSON file, or of a zip or folder that holds one; a GeoDataFrame; a GerryChain
            or NetworkX graph; a Partition; or a `UnitMap`.
        id_col: The column of unit ids. Without it they are the index, the node labels or the row
            numbers.
        adjacency: Which polygons are neighbours: "rook" (the default) for those that share some
            length of border, or "queen" for those that share even a point. A graph keeps its own
            edges, and cannot take "queen".
        extra_edges: Further neighbours, such as the ends of a ferry: pairs of ids, the path of a
            table of them, or the path of Dave's Redistricting's list. Their borders have no length.
        islands: What to do with a map in several pieces: "error" (the default) to refuse it, or
            "connect" to join each island to the nearest land by one edge.
        data: A table whose columns are joined to the units by id, as a path or a DataFrame, or a
            list of tables. The file may be text, a workbook, Parquet, JSON or another map.
        where: Which units to keep, as "COL=VALUE", a list of those, or a mapping from columns to a
            value or several. A unit must have one of the values given for each column. By default
            all are kept.

    Returns:
        The map, with its units in the source's row order.
    """
    _check_choice("islands", islands, _ISLANDS)
    unit_map = read_unjoined(
        source, id_col=id_col, adjacency=adjacency, extra_edges=extra_edges, data=data, where=where
    )
    return in_one_piece(unit_map, islands, source)


def in_one_piece(unit_map: UnitMap, islands: str, source: Any) -> UnitMap:
    """Finish what `read_unjoined` made of `source`: join or refuse islands, and issue notices."""
    _check_choice("islands", islands, _ISLANDS)
    if islands == "connect":
        unit_map = connect_islands(unit_map)
    else:
        refuse_islands(unit_map)
    already_given = source.notices if isinstance(source, UnitMap) else ()
    for notice in unit_map.notices:
        if notice not in already_given:
            notify(notice)
    return unit_map


def read_unjoined(
    source: Any,
    *,
    id_col: str | None = None,
    adjacency: str = "rook",
    extra_edges: Any = None,
    data: Any = None,
    where: Any = None,
) -> UnitMap:
    """Read a map as `read_map` does, but leave its islands, and keep its notices unissued."""
    _check_choice("adjacency", adjacency, ("rook", "queen"))
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "The map"
    choose = partial(_chosen, id_col=id_col, tables=as_list(data), conditions=conditions_of(where))
    with held_notices() as notices, refusing_depth(name):
        unit_map = _measured_map(source, choose, adjacency == "queen")
        if extra_edges is not None:
            unit_map = with_extra_edges(unit_map, extra_edges)
    all_notices = (*unit_map.notices, *notices)
    if extra_edges is not None:
        all_notices = tuple(it for it in all_notices if not it.startswith(LIST_UNUSED))
    return unit_map if all_notices == unit_map.notices else replace(unit_map, notices=all_notices)


def _measured_map(source: Any, choose: _Chooser, queen: bool) -> UnitMap:
    """Open any source, choose its units, and find their edges and measures."""
    if isinstance(source, str | os.PathLike):
        source = open_map(existing(source))
    elif is_a(source, "Partition"):
        source = source.graph
    if is_a(source, "Graph") or is_a(source, "FrozenGraph"):
        source = graph_data(source)
    if isinstance(source, UnitMap):
        if queen:
            raise InputError("This map's edges are already set. Give adjacency to read_map.")
        return choose(source)[0]
    if isinstance(source, GraphData):
        return _from_graph(source, choose, queen)
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, choose, queen)
    raise InputError(
        f"A map is a path, GeoDataFrame, Graph or Partition, not a {type(source).__name__}."
    )


def _chosen(
    full_map: UnitMap, id_col: str | None, tables: list[Any], conditions: Conditions
) -> tuple[UnitMap, np.ndarray]:
    """The units wanted, with their ids and the tables' columns, and their rows in the source.

    The map's own columns choose first, since ids may be unique only within one state.
    """

    def is_own(column: str | None) -> bool:
        return column in full_map.table or not tables

    before_joining = {column: values for column, values in conditions.items() if is_own(column)}
    after_joining = {column: values for column, values in conditions.items() if not is_own(column)}
    rows = matching_rows(full_map, before_joining)
    unit_map = part_of(full_map, rows)
    if is_own(id_col):
        unit_map = _with_ids(unit_map, id_col)
    joins = []
    for table in tables:
        joined = join(unit_map, table)
        joins.append(joined)
        unit_map = joined.map
    kept = matching_rows(unit_map, after_joining)
    unit_map = part_of(unit_map, kept)
    if not is_own(id_col):
        unit_map = _with_ids(unit_map, id_col)
    for joined in joins:
        lacking = np.flatnonzero(~joined.is_listed[kept])
        if len(lacking):
            notify(
                f"{joined.name} has no row for {counted(len(lacking), 'unit')}, whose cells are "
                f"blank: {unit_map.named(lacking)}."
            )
    if conditions:
        notify(f"Kept {len(unit_map):,} of the {len(full_map):,} units, by {listed(conditions)}.")
    return unit_map, rows[kept]


def is_a(value: object, class_name: str) -> bool:
    """Whether a value is of a class with this name, or of a subclass.

    Unlike `isinstance`, it does without the second or so that importing GerryChain takes.
    """
    return any(kind.__name__ == class_name for kind in type(value).__mro__)


def _check_choice(setting: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{setting} cannot be {value!r}. {suggestion(value, choices)}")


def _with_ids(unit_map: UnitMap, id_col: str | None) -> UnitMap:
    """The map with that column as its ids, which must be filled in and all differ."""
    # GerryChain's JSON stores the node labels under the name "id".
    if id_col is None or (id_col == "id" and id_col not in unit_map.table):
        return unit_map
    column = unit_map.column(id_col)
    others = unit_map.id_columns
    remedy = f"Columns that tell all units apart: {listed(others)}." if others else "Leave it out."
    blank = np.flatnonzero(column.isna())
    if len(blank):
        raise InputError(f"The id column {id_col!r} is blank for {unit_map.named(blank)}. {remedy}")
    if not column.is_unique:
        repeated = listed(column[column.duplicated()].unique())
        raise InputError(f"The id column {id_col!r} repeats {repeated}. {remedy}")
    ids = [unit if isinstance(unit, str) else cells.label(unit) for unit in column.tolist()]
    return replace(
        unit_map, ids=ids, id_col=str(id_col), source_ids=unit_map.source_ids or unit_map.ids
    )


def _from_frame(frame: Any, choose: _Chooser, queen: bool) -> UnitMap:
    """The map of a GeoDataFrame's chosen rows, measured from their polygons."""
    from .polygons import measured

    if not is_a(frame, "GeoDataFrame") or frame.active_geometry_name not in frame:
        raise InputError("The table has no geometry. Give a GeoDataFrame with a polygon per unit.")
    check_units(len(frame))
    table = pd.DataFrame(frame)
    if frame.index.name is not None and frame.index.name not in table:
        table = table.reset_index()
    ids = [cells.plain(unit) for unit in frame.index]
    if not frame.index.is_unique:
        ids = list(range(len(frame)))
    table, notices = tidy_table(table)
    bare, rows = choose(UnitMap(ids, table, np.empty((0, 2), np.int32), notices=notices))
    if not frame.index.is_unique and bare.id_col is None:
        notify("The index repeats, so units are numbered by row. Name an id_col.")
    return measured(bare, frame.geometry.to_numpy()[rows], frame.crs, queen)


def _from_graph(data: GraphData, choose: _Chooser, queen: bool) -> UnitMap:
    """The map of a graph's chosen nodes, measured afresh if the graph carries polygons."""
    if queen:
        raise InputError(
            "Queen adjacency is for polygons, and a graph brings its own edges. "
            "Leave adjacency out, or give the file that the graph was made from."
        )
    bare, rows = choose(data.bare_map())
    shapes = data.shapes()
    if shapes is None:
        if _is_in_degrees(bare, data.crs):
            notify(
                "The graph's areas and lengths seem to be in degrees, which distorts any score or "
                "statistic that uses them. To have them in metres, give the file of polygons."
            )
        return bare
    from .polygons import measured

    # The graph's edges stand, as its maker may have edited them. Its measures may be in degrees.
    polygons, crs = shapes
    drawn = measured(bare, polygons[rows], crs, queen=False)
    lengths = pd.Series(drawn.edge_lengths, index=edge_keys(drawn.edges))
    kept = lengths.reindex(edge_keys(bare.edges), fill_value=0.0).to_numpy(float, copy=True)
    return replace(drawn, edges=bare.edges, edge_lengths=kept)


def _is_in_degrees(unit_map: UnitMap, crs: Any) -> bool:
    """Whether a graph's areas and lengths seem to be in degrees.

    Its coordinate system tells, or else a comparison with whatever it has in metres.
    """
    areas = unit_map.areas
    lengths = unit_map.edge_lengths
    if areas is None and lengths is None:
        return False
    if crs:
        kind = crs.get("type", crs.get("init", "")) if isinstance(crs, dict) else str(crs)[:200]
        return bool(_GEOGRAPHIC.search(str(kind)))
    widths = lengths if areas is None else np.sqrt(np.abs(areas))
    if widths is None or not len(unit_map.edges):
        return False
    width = float(np.median(widths))
    metres = _typical_width_in_metres(unit_map)
    if metres is None:  # no state covers 300 square degrees
        return bool(0 < width < 0.8 and np.ptp(widths) > 0 and (widths**2).sum() < 300)
    return bool(0 < 1e4 * width < metres)  # a degree is about 100,000 metres


def _typical_width_in_metres(unit_map: UnitMap) -> float | None:
    """A unit's width, from the Census's land areas or else from the gaps between neighbours."""
    land_column = next((name for name in unit_map.table if re.fullmatch(r"ALAND\d*", name)), None)
    if land_column is not None:
        land_areas, _ = cells.parse_numbers(unit_map.table[land_column])
        return float(np.sqrt(np.median(np.nan_to_num(land_areas))))
    if unit_map.points is None:
        return None
    one_end, other_end = unit_map.points[unit_map.edges.T]
    return float(np.median(np.hypot(*(one_end - other_end).T)))
