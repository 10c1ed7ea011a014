"""Maps from the graphs of GerryChain and NetworkX."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ...edges import canonical
from ...errors import InputError, listed
from ..limits import check_units
from ..tables import cells
from ..tables.columns import tidy_table
from ..unit_map import UnitMap
from .positions import find_points
from .snapshots import is_up_to_date, tie_to_graph
from .to_graph import UNIT_ID

_maps: WeakKeyDictionary[Any, UnitMap] = WeakKeyDictionary()  # by the graph that was read


@dataclass(frozen=True)
class GraphData:
    """What any kind of graph holds, with nodes as rows."""

    ids: list[Any]
    nodes: Sequence[Mapping[Any, Any]]
    pairs: list[tuple[int, int]]
    lengths: list[Any]  # each pair's shared_perim, or None
    crs: Any = None
    geometry: Any = None  # a GeoSeries indexed by id

    def bare_map(self) -> UnitMap:
        """The map with the graph's own measures, and no polygons."""
        check_units(len(self.ids))
        table = pd.DataFrame(self.nodes, index=range(len(self.ids)))
        bookkeeping = [name for name in table if str(name)[:2] == str(name)[-2:] == "__"]
        table, notices = tidy_table(table.drop(columns=bookkeeping))
        loops = [self.ids[u] for u, v in dict.fromkeys(self.pairs) if u == v]
        if loops:
            notices += (f"Left out the edges that join a unit to itself: {listed(loops)}.",)
        edges, first = canonical(np.array(self.pairs))
        lengths = pd.to_numeric(pd.Series(self.lengths), errors="coerce").to_numpy(float)[first]
        areas = _measure(table, "area")
        labels = [cells.plain(unit) for unit in self.ids]
        # A graph from `to_graph` is labelled by row, and keeps the units' ids on its nodes.
        ids = [cells.plain(node.get(UNIT_ID)) for node in self.nodes]
        if len(set(ids) - {None}) < len(ids):
            ids = labels
        return UnitMap(
            ids,
            table,
            edges,
            # An edge that the user added, such as a ferry, has no length.
            edge_lengths=np.nan_to_num(lengths) if np.isfinite(lengths).any() else None,
            areas=areas if np.isfinite(areas).all() else None,
            exterior_lengths=_exterior_lengths(table),
            points=find_points(ids, table, edges),
            source_ids=None if ids == labels else labels,
            notices=notices,
        )

    def shapes(self) -> tuple[np.ndarray, Any] | None:
        """A polygon for each row and their coordinate system, if the graph has them all."""
        crs = self.crs
        if hasattr(self.geometry, "crs") and self.geometry.index.is_unique:
            by_id = dict(self.geometry.items())
            found = [by_id.get(unit) for unit in self.ids]
            crs = self.geometry.crs or crs
        else:
            found = [node.get("geometry") for node in self.nodes]
        if not all(isinstance(shape, dict) or hasattr(shape, "geom_type") for shape in found):
            return None
        from shapely.geometry import shape as from_geojson

        from .polygons import are_polygons

        found = [from_geojson(shape) if isinstance(shape, dict) else shape for shape in found]
        shapes = np.array(found, dtype=object)
        return (shapes, crs) if are_polygons(shapes).all() else None


def _measure(table: pd.DataFrame, column: str) -> np.ndarray:
    """A column as floats, all NaN if there is no such column."""
    if column not in table:
        return np.full(len(table), np.nan)
    values, _ = cells.parse_numbers(table[column])
    return values


def _exterior_lengths(table: pd.DataFrame) -> np.ndarray | None:
    """Each unit's length of outer border, or None unless every unit on that border has one."""
    lengths = _measure(table, "boundary_perim")
    outside = _measure(table, "boundary_node") == 1 if "boundary_node" in table else lengths > 0
    if not (np.isfinite(lengths).any() and np.isfinite(lengths[outside]).all()):
        return None
    return np.where(outside, lengths, 0.0)


def _unfrozen(graph: Any) -> Any:
    return graph.graph if type(graph).__name__ == "FrozenGraph" else graph


def _is_rustworkx(graph: Any) -> bool:
    """Whether this is a GerryChain graph with the backing that it has inside a Partition."""
    return hasattr(graph, "is_rx_graph") and graph.is_rx_graph()


def graph_data(graph: Any) -> GraphData:
    """Read a NetworkX graph, or a GerryChain graph with either backing."""
    graph = _unfrozen(graph)
    geometry = getattr(graph, "geometry", None)
    if _is_rustworkx(graph):
        backing = graph.get_rx_graph()
        nodes = list(backing.node_indices())
        ids = [graph.original_nx_node_id_for_internal_node_id(node) for node in nodes]
        attributes = backing.nodes()
        edges = list(backing.weighted_edge_list())
        crs = None
    else:
        backing = graph.get_nx_graph() if hasattr(graph, "get_nx_graph") else graph
        ids = nodes = list(backing.nodes)
        attributes = [backing.nodes[node] for node in nodes]
        edges = list(backing.edges(data=True))
        crs = backing.graph.get("crs")
    row_of = {node: row for row, node in enumerate(nodes)}
    pairs = [(row_of[u], row_of[v]) for u, v, _ in edges]
    lengths = [data.get("shared_perim") for _, _, data in edges]
    return GraphData(ids, attributes, pairs, lengths, crs, geometry)


def json_graph_data(document: Mapping[str, Any], name: object) -> GraphData:
    """Read NetworkX's adjacency format, which GerryChain writes, or its node-link format."""
    try:
        check_units(len(document["nodes"]))
        nodes = [dict(node) for node in document["nodes"]]
        ids = [cells.plain(node.pop("id")) for node in nodes]
        if "adjacency" in document:
            lists = zip(ids, document["adjacency"], strict=True)
            links = [(unit, link["id"], link) for unit, around in lists for link in around]
        else:
            edges = document["links" if "links" in document else "edges"]
            links = [(link["source"], link["target"], link) for link in edges]
        row_of = {unit: row for row, unit in enumerate(ids)}
        pairs = [(row_of[cells.plain(u)], row_of[cells.plain(v)]) for u, v, _ in links]
        crs = dict(document.get("graph") or {}).get("crs")
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{name} is not a whole graph: {fault}. Write it with GerryChain's Graph.to_json."
        ) from error
    if len(row_of) < len(ids):
        repeated = next(unit for row, unit in enumerate(ids) if row_of[unit] != row)
        raise InputError(f"{name} has two nodes with the id {repeated!r}. Give each its own.")
    return GraphData(ids, nodes, pairs, [link.get("shared_perim") for _, _, link in links], crs)


def map_of_graph(graph: Any) -> UnitMap:
    """Make the map of `partition.graph` just as it stands: row i is internal node i.

    Nothing is checked or repaired, and areas and lengths are the graph's own.

    Args:
        graph: A Partition's graph, or any other GerryChain or NetworkX graph.

    Returns:
        The map. That of a Partition's graph is kept for as long as the graph lives, and is made
        afresh if the graph's data has been edited.
    """
    graph = _unfrozen(graph)
    if not _is_rustworkx(graph):
        return _as_is(graph)  # a NetworkX graph is still open to changes
    unit_map = _maps.get(graph)
    if unit_map is None or not is_up_to_date(unit_map):
        unit_map = _maps[graph] = _as_is(graph)
        tie_to_graph(unit_map, graph)
    return unit_map


def _as_is(graph: Any) -> UnitMap:
    """The graph's map, with its polygons if it has them, but not measured from them."""
    data = graph_data(graph)
    shapes = data.shapes()
    if shapes is None:
        return data.bare_map()
    from .polygons import with_outlines

    polygons, crs = shapes
    return with_outlines(data.bare_map(), polygons, crs)
