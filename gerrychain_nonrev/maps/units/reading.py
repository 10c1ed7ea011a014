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
from .files import open_map
from .graphs import GraphData, graph_data
from .joining import join
from .links import connect_islands, refuse_islands, with_extra_edges
from .selecting import Conditions, as_list, conditions_of, matching_rows, part_of

_Chooser = Callable[[UnitMap], tuple[UnitMap, np.ndarray]]
_GEOGRAPHIC = re.compile(r"GeographicCRS|^GEOG|longlat|^EPSG:(4326|4269|4267)$", re.IGNORECASE)


def iowa() -> Path:
    """The packaged map of Iowa's 99 counties."""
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

    `id_col` names the column of unit ids; without it they are the index, the node labels or the
    row numbers. `adjacency` is "rook" or "queen". `extra_edges` is pairs of ids, or a table file
    of them. `islands` is "error", or "connect" to join each island to the nearest land.
    `data` is tables to join by id, and `where` is "COL=VALUE", to keep only those units.
    Whatever was repaired or assumed is issued as a `Notice` and kept in `.notices`.
    """
    _check_choice("islands", islands, ("error", "connect"))
    unit_map = read_unjoined(
        source, id_col=id_col, adjacency=adjacency, extra_edges=extra_edges, data=data, where=where
    )
    if islands == "connect":
        unit_map = connect_islands(unit_map)
    else:
        refuse_islands(unit_map)
    already_given = len(source.notices) if isinstance(source, UnitMap) else 0
    for notice in unit_map.notices[already_given:]:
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
    """The map with its islands left as they are, and its notices not yet issued."""
    _check_choice("adjacency", adjacency, ("rook", "queen"))
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "The map"
    choose = partial(_chosen, id_col=id_col, tables=as_list(data), conditions=conditions_of(where))
    with held_notices() as notices, refusing_depth(name):
        unit_map = _measured_map(source, choose, adjacency == "queen")
        if extra_edges is not None:
            unit_map = with_extra_edges(unit_map, extra_edges)
    return replace(unit_map, notices=(*unit_map.notices, *notices)) if notices else unit_map


def _measured_map(source: Any, choose: _Chooser, queen: bool) -> UnitMap:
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
    whole: UnitMap, id_col: str | None, tables: list[Any], conditions: Conditions
) -> tuple[UnitMap, np.ndarray]:
    """The units wanted, with their ids and the tables' columns, and their rows in the source.

    The map's own columns choose first, since ids may be unique only within one state.
    """
    own = {name: it for name, it in conditions.items() if name in whole.table or not tables}
    rows = matching_rows(whole, own)
    unit_map, joins = part_of(whole, rows), []
    is_own_id = id_col in whole.table or not tables
    unit_map = _with_ids(unit_map, id_col) if is_own_id else unit_map
    for table in tables:
        joins.append(join(unit_map, table))
        unit_map = joins[-1].map
    kept = matching_rows(unit_map, {name: conditions[name] for name in conditions.keys() - own})
    unit_map = part_of(unit_map, kept)
    unit_map = unit_map if is_own_id else _with_ids(unit_map, id_col)
    for joined in joins:
        if len(lacking := np.flatnonzero(~joined.is_listed[kept])):
            notify(
                f"{joined.name} has no row for {counted(len(lacking), 'unit')}, whose cells are "
                f"blank: {unit_map.named(lacking)}."
            )
    if conditions:
        notify(f"Kept {len(unit_map):,} of the {len(whole):,} units, by {listed(conditions)}.")
    return unit_map, rows[kept]


def is_a(value: object, class_name: str) -> bool:
    """isinstance, without the second or so that importing GerryChain takes."""
    return any(kind.__name__ == class_name for kind in type(value).__mro__)


def _check_choice(setting: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{setting} cannot be {value!r}. {suggestion(value, choices)}")


def _with_ids(unit_map: UnitMap, id_col: str | None) -> UnitMap:
    # GerryChain's JSON stores the node labels under the name "id".
    if id_col is None or (id_col == "id" and id_col not in unit_map.table):
        return unit_map
    column = unit_map.column(id_col)
    others = unit_map.id_columns
    remedy = f"Columns that tell all units apart: {listed(others)}." if others else "Leave it out."
    if len(blank := np.flatnonzero(column.isna())):
        raise InputError(f"The id column {id_col!r} is blank for {unit_map.named(blank)}. {remedy}")
    if not column.is_unique:
        repeated = listed(column[column.duplicated()].unique())
        raise InputError(f"The id column {id_col!r} repeats {repeated}. {remedy}")
    ids = [unit if isinstance(unit, str) else cells.label(unit) for unit in column.tolist()]
    return replace(
        unit_map, ids=ids, id_col=str(id_col), source_ids=unit_map.source_ids or unit_map.ids
    )


def _from_frame(frame: Any, choose: _Chooser, queen: bool) -> UnitMap:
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
    if queen:
        raise InputError(
            "Queen adjacency is for polygons, and a graph brings its own edges. "
            "Leave adjacency out, or give the file that the graph was made from."
        )
    bare, rows = choose(data.bare_map())
    if (shapes := data.shapes()) is None:
        if _is_in_degrees(bare, data.crs):
            notify(
                "The graph's areas and lengths seem to be in degrees, which distorts any score or "
                "statistic that uses them. To have them in metres, give the file of polygons."
            )
        return bare
    from .polygons import measured

    # The graph's edges stand, as its maker may have edited them. Its measures may be in degrees.
    drawn = measured(bare, shapes[0][rows], shapes[1], queen=False)
    lengths = pd.Series(drawn.edge_lengths, index=edge_keys(drawn.edges))
    kept = lengths.reindex(edge_keys(bare.edges), fill_value=0.0).to_numpy(float, copy=True)
    return replace(drawn, edges=bare.edges, edge_lengths=kept)


def _is_in_degrees(unit_map: UnitMap, crs: Any) -> bool:
    """By the graph's coordinate system, or else by whatever it has in metres."""
    areas, lengths, points = unit_map.areas, unit_map.edge_lengths, unit_map.points
    if crs:
        kind = crs.get("type", crs.get("init", "")) if isinstance(crs, dict) else str(crs)[:200]
        return bool(_GEOGRAPHIC.search(str(kind))) and (lengths is not None or areas is not None)
    measures = lengths if areas is None else np.sqrt(np.abs(areas))
    if measures is None or not len(unit_map.edges):
        return False
    width = float(np.median(measures))
    land = next((it for it in unit_map.table if re.fullmatch(r"ALAND\d*", it)), None)
    if land is not None:
        metres = np.sqrt(np.median(np.nan_to_num(cells.parse_numbers(unit_map.table[land])[0])))
    elif points is not None:
        metres = np.median(np.hypot(*np.subtract(*points[unit_map.edges.T]).T))
    else:  # no state covers 300 square degrees
        return bool(0 < width < 0.8 and np.ptp(measures) > 0 and (measures**2).sum() < 300)
    return bool(0 < 1e4 * width < metres)  # a degree is about 100,000 metres
