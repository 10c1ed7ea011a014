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
    """A map's neighbours and border lengths, and where its polygons overlap."""

    edges: np.ndarray
    lengths: np.ndarray  # of each edge's border
    exterior_lengths: np.ndarray  # of each unit's part of the map's outer border
    overlaps: np.ndarray  # pairs of rows, the largest overlap first
    overlap_area: float


def find_borders(polygons: np.ndarray, projection: Projection, queen: bool) -> Borders:
    """Find and measure the borders. With `queen`, polygons that meet at a point are neighbours."""
    paired, paired_lengths, perimeters, unpaired = _paired_segments(polygons, projection)
    tree = shapely.STRtree(polygons)
    met, met_lengths, met_areas = _intersections(tree, unpaired, projection)
    # Where a pair is found more than once, the first of its lengths is kept.
    pairs = [met[met_lengths > 0], paired]
    pair_lengths = [met_lengths[met_lengths > 0], paired_lengths]
    if queen:
        touching = tree.query(polygons, predicate="intersects").T
        pairs.append(touching)
        pair_lengths.append(np.zeros(len(touching)))
    edges, first = canonical(np.concatenate(pairs))
    lengths = np.concatenate(pair_lengths)[first]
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
    perimeters = np.zeros(len(polygons))
    has_unpaired = np.zeros(len(polygons), dtype=bool)
    pairs = []
    shared_lengths = []
    shard_of = (np.minimum(starts, ends) % _SHARDS).astype(np.int8)
    for shard in range(_SHARDS):
        segments = np.flatnonzero(shard_of == shard)
        start = starts[segments]
        end = ends[segments]
        owner = owners[segments]
        lengths = np.hypot(*(flat[start] - flat[end]).T)
        perimeters += np.bincount(owner, lengths, len(polygons))
        one, other = _opposites(start, end)
        has_unpaired[np.delete(owner, np.concatenate([one, other]))] = True
        pairs.append(np.column_stack([owner[one], owner[other]]))
        shared_lengths.append(lengths[one])
    # So far a pair of polygons is listed once for each segment that they share.
    all_pairs = np.concatenate(pairs)
    pair_of, distinct = pd.factorize(edge_keys(all_pairs))
    distinct_pairs = np.empty((len(distinct), 2), np.int32)
    distinct_pairs[pair_of] = all_pairs
    pair_lengths = np.bincount(pair_of, np.concatenate(shared_lengths))
    return distinct_pairs, pair_lengths, perimeters, np.flatnonzero(has_unpaired)


def _opposites(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two places of each segment that is run exactly once in each direction."""
    keys = edge_keys(np.column_stack([starts, ends]))
    order = np.argsort(keys, kind="stable")
    runs = np.flatnonzero(np.diff(keys[order], prepend=-1))
    twice = runs[np.diff(runs, append=len(keys)) == 2]
    one = order[twice]
    other = order[twice + 1]
    opposite = starts[one] == ends[other]
    return one[opposite], other[opposite]


def _segments(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each segment's start, end and polygon, which lies on its left; and the distinct vertices."""
    coordinates = []
    owners = []
    continues = []  # for each vertex, whether the next is on the same ring
    for first in range(0, len(polygons), _BATCH):
        batch = shapely.orient_polygons(polygons[first : first + _BATCH])
        parts, unit_of_part = shapely.get_parts(batch, return_index=True)
        rings, part_of_ring = shapely.get_rings(parts, return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        coordinates.append(xy)
        owners.append((first + unit_of_part[part_of_ring[ring]]).astype(np.int32))
        continues.append(np.diff(ring, append=-1) == 0)
    # Seen as one complex number, a point can be hashed.
    vertex, distinct = pd.factorize(np.concatenate(coordinates).view(np.complex128).ravel())
    vertex = vertex.astype(np.int32)
    starts = np.flatnonzero(np.concatenate(continues)[:-1] & (vertex[:-1] != vertex[1:]))
    vertices = np.column_stack([distinct.real, distinct.imag])
    return vertex[starts], vertex[starts + 1], np.concatenate(owners)[starts], vertices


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
    pairs = []
    lengths = []
    areas = []
    while len(suspects):
        batch = suspects[:_BATCH]
        suspects = suspects[_BATCH:]
        index, other = tree.query(polygons[batch])
        budget -= len(other)
        if budget < 0:
            raise InputError(
                "The polygons lie piled on one another, so they are not a map of units. "
                "Keep one row for each unit, from one year and one level of geography."
            )
        one = batch[index]
        in_earlier_batch = done[other]
        done[batch] = True
        # A pair within this batch comes up from both sides, and is taken from one.
        is_new = ~in_earlier_batch & (~done[other] | (one < other))
        one = one[is_new]
        other = other[is_new]
        length, area = _measure(shapely.intersection(polygons[one], polygons[other]), projection)
        pairs.append(np.column_stack([one, other]))
        lengths.append(length)
        areas.append(area)
        suspects = np.union1d(suspects, other[(area > 0) & ~done[other]])
    return np.concatenate(pairs), np.concatenate(lengths), np.concatenate(areas)


def _measure(shared: np.ndarray, projection: Projection) -> tuple[np.ndarray, np.ndarray]:
    """The length of border and the area of overlap in each intersection of two polygons."""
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
