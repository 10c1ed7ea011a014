"""Edges that polygons do not show: the user's own, and those that tie islands to the land."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...edges import canonical, components
from ...errors import InputError, counted, listed
from ..limits import MAX_TEXT_BYTES
from ..tables.bundles import Bundle
from ..tables.formats import Content, open_table
from ..tables.header import KnownIds, columns_headed, find_header
from ..tables.json_tables import is_json_object
from ..tables.rows import text_grid, without_row_numbers
from ..tables.text import decoded, existing, read_json
from ..unit_map import UnitMap
from .files import ADJACENCY
from .matching import keys

_ISLANDS_SHOWN = 12
_OUTSIDE = "OUT_OF_STATE"  # Dave's Redistricting's name for what lies beyond the outer border
# The headings of an edge's two ends.
_END_HEADINGS = [
    re.compile(rf"(\w+[_ ])?({words})([_ ]?\w*id\w*)?|\w*(id|unit|node)_?{number}", re.IGNORECASE)
    for words, number in (("from|source|src", 1), ("to|target|dst|nbr", 2))
]
_COAST_DETAIL = 0.005  # as a share of a typical unit's width


def _with_edges(unit_map: UnitMap, pairs: np.ndarray, *notices: str) -> UnitMap:
    """The map with these pairs of rows as further edges, of no length, and with further notices."""
    edges, first = canonical(np.concatenate([unit_map.edges, pairs]))
    lengths = unit_map.edge_lengths
    if lengths is not None:
        lengths = np.concatenate([lengths, np.zeros(len(pairs))])[first]
    notices = (*unit_map.notices, *notices)
    return replace(unit_map, edges=edges, edge_lengths=lengths, notices=notices)


def with_extra_edges(unit_map: UnitMap, source: Any) -> UnitMap:
    """Add edges of no length, from pairs of ids, a table of them, or each id's neighbours."""
    from_file = isinstance(source, str | os.PathLike)
    pairs = _pairs_in(existing(source)) if from_file else _given_pairs(source)
    if not pairs and from_file:
        return _with_edges(unit_map, unit_map.edges[:0], "No extra edges are listed.")
    if not pairs:
        return unit_map
    ends = _rows_of_ends(unit_map, pairs, from_file)
    is_found: np.ndarray = ends >= 0
    start = 0
    if from_file:
        names_a_unit = is_found[:, 0] | is_found[:, 1]
        start = find_header(pairs, ids=KnownIds((0, 1), names_a_unit)).first_entry
    unknown = [pairs[line][end] for line, end in np.argwhere(~is_found) if line >= start]
    # A list for a larger map may be given with a part of that map.
    if unknown and not (unit_map.is_part and is_found.any()):
        raise InputError(
            f"The extra edges name units that are not in the map: {listed(map(repr, unknown))}. "
            f"The map's ids look like {unit_map.named([0])}."
        )
    is_inside = is_found[:, 0] & is_found[:, 1]
    edges = ends[is_inside]
    looped = edges[edges[:, 0] == edges[:, 1], 0]
    if len(looped):
        raise InputError(f"An extra edge joins {unit_map.named(looped)} to itself. Name two units.")

    all_edges, _ = canonical(np.concatenate([unit_map.edges, edges]))
    added = len(all_edges) - len(unit_map.edges)
    leaving = np.count_nonzero(~is_inside[start:])
    notice = f"Added {counted(added, 'extra edge')}"
    if len(edges) > added:
        notice += f"; the map had the other {len(edges) - added:,} already"
    if leaving:
        notice += f"; left out {leaving:,} that leave this part of the map"
    if start:
        notice += f"; {','.join(pairs[start - 1])!r} was taken as a heading"
    return _with_edges(unit_map, edges, f"{notice}.")


def _rows_of_ends(unit_map: UnitMap, pairs: list[list[Any]], from_file: bool) -> np.ndarray:
    """The map's row, or -1, for both ends of each pair, by the key that finds the most."""
    names = [name for pair in pairs for name in pair]
    readings = [(key.column, key.rows(names).reshape(-1, 2)) for key in keys(unit_map)]
    most = max((rows >= 0).sum() for _, rows in readings)
    best = [(column, rows) for column, rows in readings if (rows >= 0).sum() == most]
    column, rows = best[0]
    rivals = [other for other, other_rows in best if not np.array_equal(rows, other_rows)]
    # The map's own ids settle a tie, but a file is unlikely to mean mere row numbers.
    is_settled = column == unit_map.id_col and not (from_file and unit_map.numbered)
    if rivals and not is_settled:
        raise InputError(
            f"The extra edges' ids could be {column or 'row numbers'} or {rivals[0]}. "
            "Name the id column with --id-col."
        )
    return rows


def _pairs_in(path: Path) -> list[list[Any]]:
    """The pairs of ids in a file. Titles, and a header that names no ends, are still among them."""
    if path.is_dir() or path.suffix.lower() == ".zip":
        bundle = Bundle(path)
        if name := bundle.only("lists of neighbours", (ADJACENCY,)):
            return _pairs_of_neighbours(decoded(bundle.read(name, MAX_TEXT_BYTES), path), path)
    content = open_table(path)
    if isinstance(content, str) and is_json_object(content):
        return _pairs_of_neighbours(content, path)
    return _pairs_in_table(content, path)


def _pairs_in_table(content: Content, name: object) -> list[list[Any]]:
    """The cells of the two columns that are headed as an edge's ends, or else of the first two."""
    rows = without_row_numbers(text_grid(content, name))
    header = find_header(rows, headings=_END_HEADINGS)
    named = None if header.line is None else columns_headed(rows[header.line], _END_HEADINGS)
    one, other = named or (0, 1)
    return [[row[one], row[other]] for row in rows[header.first_entry :]]


def _pairs_of_neighbours(text: str, path: Path) -> list[list[Any]]:
    """The pairs of ids in JSON that gives each unit's neighbours, each pair once.

    Dave's Redistricting lists each edge from both ends, and the outer border as a unit.
    """
    neighbours = read_json(path, text)
    if not isinstance(neighbours, dict) or not all(map(_is_list_of_ids, neighbours.values())):
        raise InputError(f"{path} must give each unit's id a list of its neighbours' ids.")
    pairs = (sorted([unit, str(other)]) for unit, others in neighbours.items() for other in others)
    distinct = dict.fromkeys(map(tuple, pairs))
    return [list(pair) for pair in distinct if _OUTSIDE not in pair]


def _is_list_of_ids(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(unit, str | int) for unit in value)


def _given_pairs(source: Any) -> list[list[Any]]:
    """The pairs of ids in a DataFrame, or in any iterable of pairs."""
    if isinstance(source, pd.DataFrame):
        ends = columns_headed(list(map(str, source)), _END_HEADINGS)
        source = source.iloc[:, ends] if ends else source
    try:
        pairs = source.to_numpy(object) if isinstance(source, pd.DataFrame) else list(source)
        if all(len(pair) == 2 and not isinstance(pair, str) for pair in pairs):
            return [list(pair) for pair in pairs]
    except TypeError:
        pass
    raise InputError("extra_edges must be a file, or pairs of ids such as [('001', '017')].")


def describe_islands(unit_map: UnitMap, lands: list[np.ndarray]) -> str:
    """Sentences that list a map's pieces. `lands` has the rows of each, the largest first."""
    shown = [
        f"{counted(len(land), 'unit')} ({unit_map.named(land, 3)})"
        for land in lands[1 : 1 + _ISLANDS_SHOWN]
    ]
    rest = len(lands) - 1 - len(shown)
    if rest > 0:
        shown.append(f"and {rest:,} more islands")
    return (
        f"The map is in {len(lands):,} pieces that do not touch. "
        f"Beside the largest, of {len(lands[0]):,} units, there are: {'; '.join(shown)}."
    )


def refuse_islands(unit_map: UnitMap) -> None:
    """Raise an error that lists the map's pieces and the remedies, if it has several."""
    lands = components(len(unit_map), unit_map.edges)
    if len(lands) <= 1:
        return
    if unit_map.points is None:
        remedy = "List"
    else:
        remedy = "Join each to its nearest land with --islands connect, or list"
    raise InputError(
        f"{describe_islands(unit_map, lands)} {remedy} the bridges and ferries with --extra-edges."
    )


def connect_islands(unit_map: UnitMap) -> UnitMap:
    """Join every part but the largest to the land nearest it, until the map is in one piece."""
    edges = unit_map.edges
    lands = components(len(unit_map), edges)
    if len(lands) == 1:
        return unit_map
    if unit_map.points is None:
        raise InputError(
            f"{describe_islands(unit_map, lands)} The map has no coordinates to tell which land "
            "is nearest, so list the edges that join them with --extra-edges."
        )
    import shapely

    if unit_map.polygons is None:
        tree = shapely.STRtree(shapely.points(unit_map.points))
    else:
        # The distance between two coasts costs the product of their numbers of vertices.
        detail = _COAST_DETAIL * np.sqrt(np.median(shapely.area(unit_map.polygons)))
        coasts = shapely.boundary(unit_map.polygons)
        rough = shapely.simplify(coasts, detail, preserve_topology=False)
        tree = shapely.STRtree(np.where(shapely.length(rough) > 0, rough, coasts))
    while len(lands) > 1:
        land_of = np.empty(len(unit_map), dtype=np.int64)
        for index, land in enumerate(lands):
            land_of[land] = index
        crossings = sorted(_shortest_crossing(tree, land, land_of) for land in lands[1:])
        edges = np.concatenate([edges, _without_cycles(crossings, land_of)])
        lands = components(len(unit_map), edges)
    added = edges[len(unit_map.edges) :]
    joined = "; ".join(f"{unit_map.named([u])} to {unit_map.named([v])}" for u, v in added)
    return _with_edges(unit_map, added, f"Joined islands to the nearest land: {joined}.")


def _shortest_crossing(tree: Any, land: np.ndarray, land_of: np.ndarray) -> tuple[float, int, int]:
    """The distance from one land to any other, and the units on either side."""
    import shapely

    shapes = tree.geometries
    bounds = shapely.total_bounds(shapes[land])
    reach = max(np.ptp(bounds.reshape(2, 2), axis=0).max() / 100, 1e-6)
    while True:
        near = np.sort(tree.query(shapely.box(*(bounds + reach * np.array([-1, -1, 1, 1])))))
        near = near[land_of[near] != land_of[land[0]]]
        if not len(near):
            reach *= 4
            continue
        (own, other), gaps = shapely.STRtree(shapes[near]).query_nearest(
            shapes[land], return_distance=True, all_matches=False
        )
        best = gaps.argmin()
        if gaps[best] <= reach:  # otherwise nearer land may lie just outside the box
            return float(gaps[best]), int(land[own[best]]), int(near[other[best]])
        reach = gaps[best]


def _without_cycles(crossings: list[tuple[float, int, int]], land_of: np.ndarray) -> np.ndarray:
    """The crossings' pairs of units, in order, less any whose lands are joined already."""
    from scipy.cluster.hierarchy import DisjointSet

    joined = DisjointSet(np.unique(land_of))
    return np.array([(u, v) for _, u, v in crossings if joined.merge(land_of[u], land_of[v])])
