"""From any source of a map to a checked `UnitMap`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..edges import edge_keys
from ..errors import InputError, listed, notify, suggestion
from . import cells
from .files import open_map
from .graphs import GraphData, graph_data
from .limits import check_units
from .links import connect_islands, refuse_islands, with_extra_edges
from .text import existing
from .unit_map import UnitMap


def iowa() -> Path:
    """The packaged map of Iowa's 99 counties."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / "iowa.geojson"
    return installed if installed.exists() else package.parent / "data" / installed.name


def read_map(
    source: Any,
    *,
    id_col: str | None = None,
    adjacency: str = "rook",
    extra_edges: Any = None,
    islands: str = "error",
) -> UnitMap:
    """Read a file, GeoDataFrame, graph or Partition into a connected map.

    `id_col` names the column of unit ids; without it they are the index, the node labels or the
    row numbers. `adjacency` is "rook" or "queen". `extra_edges` is pairs of ids, or a table file
    of them. `islands` is "error", or "connect" to join each island to the nearest land.
    Whatever was repaired or assumed is issued as a `Notice` and kept in `.notices`.
    """
    _check_choice("islands", islands, ("error", "connect"))
    unit_map = read_unjoined(source, id_col=id_col, adjacency=adjacency, extra_edges=extra_edges)
    if islands == "connect":
        unit_map = connect_islands(unit_map)
    else:
        refuse_islands(unit_map)
    already_given = len(source.notices) if isinstance(source, UnitMap) else 0
    for notice in unit_map.notices[already_given:]:
        notify(notice)
    return unit_map


def read_unjoined(
    source: Any, *, id_col: str | None = None, adjacency: str = "rook", extra_edges: Any = None
) -> UnitMap:
    """The map with its islands left as they are, and its notices not yet issued."""
    _check_choice("adjacency", adjacency, ("rook", "queen"))
    queen = adjacency == "queen"
    if isinstance(source, str | os.PathLike):
        source = open_map(existing(source))
    elif is_a(source, "Partition"):
        source = source.graph
    if is_a(source, "Graph") or is_a(source, "FrozenGraph"):
        source = graph_data(source)
    if isinstance(source, UnitMap):
        if queen:
            raise InputError("This map's edges are already set. Give adjacency to read_map.")
        unit_map = _with_ids(source, id_col)
    elif isinstance(source, GraphData):
        unit_map = _from_graph(source, id_col, queen)
    elif isinstance(source, pd.DataFrame):
        unit_map = _from_frame(source, id_col, queen)
    else:
        raise InputError(
            f"A map is a path, GeoDataFrame, Graph or Partition, not a {type(source).__name__}."
        )
    return unit_map if extra_edges is None else with_extra_edges(unit_map, extra_edges)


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


def _from_frame(frame: Any, id_col: str | None, queen: bool) -> UnitMap:
    from .polygons import measured

    if not is_a(frame, "GeoDataFrame") or frame.active_geometry_name not in frame:
        raise InputError("The table has no geometry. Give a GeoDataFrame with a polygon per unit.")
    check_units(len(frame))
    table = pd.DataFrame(frame)
    if frame.index.name is not None and frame.index.name not in table:
        table = table.reset_index()
    ids = [cells.plain(unit) for unit in frame.index]
    notices: tuple[str, ...] = ()
    if not frame.index.is_unique:
        ids = list(range(len(frame)))
        if id_col is None:
            notices = ("The index repeats, so units are numbered by row. Name an id_col.",)
    bare = UnitMap(ids, cells.tidy_table(table), np.empty((0, 2), np.int32), notices=notices)
    return measured(_with_ids(bare, id_col), frame.geometry.to_numpy(), frame.crs, queen)


def _from_graph(data: GraphData, id_col: str | None, queen: bool) -> UnitMap:
    if queen:
        raise InputError(
            "Queen adjacency is for polygons, and a graph brings its own edges. "
            "Leave adjacency out, or give the file that the graph was made from."
        )
    bare = _with_ids(data.bare_map(), id_col)
    if (shapes := data.shapes()) is None:
        return replace(bare, notices=_graph_notices(bare, data.crs))
    from .polygons import measured

    # The graph's edges stand, as its maker may have edited them. Its measures may be in degrees.
    drawn = measured(bare, *shapes, queen=False)
    lengths = pd.Series(drawn.edge_lengths, index=edge_keys(drawn.edges))
    kept = lengths.reindex(edge_keys(bare.edges), fill_value=0.0).to_numpy(float, copy=True)
    return replace(drawn, edges=bare.edges, edge_lengths=kept)


def _graph_notices(unit_map: UnitMap, crs: Any) -> tuple[str, ...]:
    if "GeographicCRS" in str(crs)[:200] and unit_map.edge_lengths is not None:
        return (
            "The graph's areas and lengths are in degrees, which distorts any score or statistic "
            "that uses them. To have them in metres, give the file of polygons instead.",
        )
    return ()
