"""Which polygons touch, and along how much border.

The answer is that of intersecting every pair, as GerryChain does. But most borders in a published
file are the very same segments, run in opposite directions by the two polygons, and pairing those
up is many times faster. Only polygons with a segment left over are intersected with others.
Touching is decided in the file's own coordinates; the projection only measures.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ...edges import canonical, edge_keys
from ...errors import InputError
from ..limits import MAX_CANDIDATES_PER_UNIT
from .projection import Projection

_BATCH = 500  # polygons whose intersections are held in memory at once
_SHARDS = 16  # segments are paired a share at a time, to save memory
_ROUNDING = 1e-6  # share of a perimeter below which outer border is only rounding error


@dataclass(frozen=True)
class Borders:
    edges: np.ndarray
    lengths: np.ndarray
    exterior_lengths: np.ndarray
    overlaps: np.ndarray  # pairs of rows, the largest overlap first
    overlap_area: float


def find_borders(polygons: np.ndarray, projection: Projection, queen: bool) -> Borders:
    pairs, lengths, perimeters, loose = _paired_segments(polygons, projection)
    tree = shapely.STRtree(polygons)
    met, met_lengths, met_areas = _intersections(tree, loose, projection)
    found = [met[met_lengths > 0], pairs]
    if queen:
        found.append(tree.query(polygons, predicate="intersects").T)
    edges, first = canonical(np.concatenate(found))
    corner_lengths = np.zeros(sum(map(len, found[2:])))
    lengths = np.concatenate([met_lengths[met_lengths > 0], lengths, corner_lengths])[first]
    exterior = perimeters - np.bincount(edges.ravel(), lengths.repeat(2), len(polygons))
    exterior[exterior < _ROUNDING * perimeters] = 0
    by_area = np.argsort(-met_areas, kind="stable")[: np.count_nonzero(met_areas)]
    return Borders(edges, lengths, exterior, met[by_area], float(met_areas.sum()))


def _paired_segments(
    polygons: np.ndarray, projection: Projection
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Pairs that share segments, the lengths shared, perimeters, and who has unpaired segments."""
    starts, ends, owners, vertices = _segments(polygons)
    flat = projection.apply(vertices)
    perimeters, loose = np.zeros(len(polygons)), np.zeros(len(polygons), dtype=bool)
    pairs, shared = [], []
    shard_of = (np.minimum(starts, ends) % _SHARDS).astype(np.int8)
    for shard in range(_SHARDS):
        at = np.flatnonzero(shard_of == shard)
        start, end, owner = starts[at], ends[at], owners[at]
        lengths = np.hypot(*(flat[start] - flat[end]).T)
        perimeters += np.bincount(owner, lengths, len(polygons))
        one, other = _opposites(start, end)
        loose[np.delete(owner, np.concatenate([one, other]))] = True
        pairs.append(np.column_stack([owner[one], owner[other]]))
        shared.append(lengths[one])
    joined = np.concatenate(pairs)
    pair_of, distinct = pd.factorize(edge_keys(joined))
    once = np.empty((len(distinct), 2), np.int32)
    once[pair_of] = joined
    return once, np.bincount(pair_of, np.concatenate(shared)), perimeters, np.flatnonzero(loose)


def _opposites(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two places of each segment that is run exactly once in each direction."""
    keys = edge_keys(np.column_stack([starts, ends]))
    order = np.argsort(keys, kind="stable")
    runs = np.flatnonzero(np.diff(keys[order], prepend=-1))
    twice = runs[np.diff(runs, append=len(keys)) == 2]
    one, other = order[twice], order[twice + 1]
    opposite = starts[one] == ends[other]
    return one[opposite], other[opposite]


def _segments(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each segment's start, end and polygon, which lies on its left; and the distinct vertices."""
    coordinates, owners, continues = [], [], []
    for first in range(0, len(polygons), _BATCH):
        batch = shapely.orient_polygons(polygons[first : first + _BATCH])
        parts, unit_of_part = shapely.get_parts(batch, return_index=True)
        rings, part_of_ring = shapely.get_rings(parts, return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        coordinates.append(xy)
        owners.append((first + unit_of_part[part_of_ring[ring]]).astype(np.int32))
        continues.append(np.diff(ring, append=-1) == 0)
    vertex, distinct = pd.factorize(np.concatenate(coordinates).view(np.complex128).ravel())
    vertex = vertex.astype(np.int32)
    at = np.flatnonzero(np.concatenate(continues)[:-1] & (vertex[:-1] != vertex[1:]))
    vertices = np.column_stack([distinct.real, distinct.imag])
    return vertex[at], vertex[at + 1], np.concatenate(owners)[at], vertices


def _intersections(
    tree: shapely.STRtree, suspects: np.ndarray, projection: Projection
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pairs that involve a suspect, with the length and area that they share.

    A region covered twice is bounded by unpaired segments, so suspecting in turn every polygon
    that overlaps a suspect finds all overlaps.
    """
    polygons = tree.geometries
    done = np.zeros(len(polygons), dtype=bool)
    budget = MAX_CANDIDATES_PER_UNIT * len(polygons)
    pairs, lengths, areas = [], [], []
    while len(suspects):
        batch, suspects = suspects[:_BATCH], suspects[_BATCH:]
        index, other = tree.query(polygons[batch])
        if (budget := budget - len(other)) < 0:
            raise InputError(
                "The polygons lie piled on one another, so they are not a map of units. "
                "Keep one row for each unit, from one year and one level of geography."
            )
        one, earlier = batch[index], done[other]
        done[batch] = True
        new = ~earlier & (~done[other] | (one < other))
        one, other = one[new], other[new]
        length, area = _measure(shapely.intersection(polygons[one], polygons[other]), projection)
        pairs.append(np.column_stack([one, other]))
        lengths.append(length)
        areas.append(area)
        suspects = np.union1d(suspects, other[(area > 0) & ~done[other]])
    return np.concatenate(pairs), np.concatenate(lengths), np.concatenate(areas)


def _measure(shared: np.ndarray, projection: Projection) -> tuple[np.ndarray, np.ndarray]:
    parts, pair = shapely.get_parts(shared, return_index=True)
    flat = shapely.transform(parts, projection.apply)
    overlap = shapely.area(parts) > 0
    # A sliver's outline runs along the border twice.
    length = shapely.length(flat) * np.where(overlap, 0.5, 1)
    # What has size in the file must keep some, however the projection rounds it.
    tiny = np.finfo(float).tiny
    length = np.where(shapely.length(parts) > 0, np.maximum(length, tiny), 0)
    area = np.where(overlap, np.maximum(shapely.area(flat), tiny), 0)
    return np.bincount(pair, length, len(shared)), np.bincount(pair, area, len(shared))
