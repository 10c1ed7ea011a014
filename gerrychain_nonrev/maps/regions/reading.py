"""Read regions from polygons, place a map's units in them, and say what was done."""

import os
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from ...errors import InputError, counted, listed, notify, refusing_depth
from ..blocks.blocks import Blocks
from ..plans.features import projected
from ..plans.formats import is_drawn
from ..plans.labels import name_of_plan
from ..plans.overlay import Overlaps
from ..tables.columns import tidy_table
from ..tables.text import existing
from ..unit_map import UnitMap
from ..units.files import open_map
from ..units.graphs import GraphData
from . import features, placing
from .columns import PlacedUnits, free_column

_LAYER = re.compile("place|cit(y|ies)|muni|town|region", re.IGNORECASE)
_REAL_OVERLAP = 0.01  # of the smaller polygon


class ReadRegions(NamedTuple):
    """The units' regions, and a name for their column that the map does not have yet."""

    column: str
    placed: PlacedUnits


def read_regions(
    unit_map: UnitMap, source: Any, people: np.ndarray, blocks: Blocks | None
) -> ReadRegions:
    """Put each unit in the polygon that holds most of it, or in none.

    Args:
        unit_map: The map.
        source: The path of a file of polygons, or a GeoDataFrame or GeoSeries.
        people: The people of each unit.
        blocks: Census blocks, by whose people "most" is measured. Without them, it is by area.
    """
    is_file = isinstance(source, str | os.PathLike)
    shown = os.fspath(source) if is_file else "the GeoDataFrame of regions"
    frame = _opened(source) if is_file else source
    polygons = _polygons(unit_map, frame, shown)
    table, _ = tidy_table(pd.DataFrame(frame))
    table = table.reindex(range(len(polygons)))  # which it lacks, if it has no columns
    is_kept = _that_count(unit_map, table, polygons, shown)
    names, polygons = features.distinct_regions(table[is_kept], polygons[is_kept], shown)
    _note_overlaps(names, polygons, shown)

    places = placing.by_area(unit_map, polygons, Overlaps.of(polygons, unit_map))
    is_by_people = blocks is not None and blocks.points is not None
    if blocks is not None and is_by_people:
        places = placing.by_people(unit_map, polygons, blocks, places)
    if (places.codes < 0).all():
        raise InputError(
            f"No unit lies mostly within the polygons of {shown}, so they make no regions. Check "
            "that they are of the same state as the map, and not much smaller than its units."
        )
    if features.are_census_places(table):
        wanted = "city"
    else:
        wanted = name_of_plan(existing(source).absolute()) if is_file else "place"
    column = free_column(unit_map, wanted)
    notify(_account(column, names, places, people, is_by_people, shown))
    regions = tuple(None if code < 0 else names[code] for code in places.codes)
    straddlers = tuple(np.flatnonzero(places.straddles).tolist())
    return ReadRegions(column, PlacedUnits(regions, straddlers))


def _opened(source: str | os.PathLike[str]) -> Any:
    path = existing(source)
    with refusing_depth(path):
        frame = open_map(path, _LAYER) if is_drawn(path) else None
    if frame is None or isinstance(frame, GraphData):
        raise InputError(
            f"{os.fspath(source)} is neither a column of the map nor a file of polygons. If it is "
            "a table of each unit's region, join it with --data, and name its column."
        )
    return frame


def _polygons(unit_map: UnitMap, frame: Any, shown: str) -> np.ndarray:
    """Give the features' polygons, repaired and in the map's plane."""
    if unit_map.polygons is None:
        raise InputError(
            f"The map has no polygons, so its units cannot be placed in those of {shown}. Give a "
            "map with polygons, or join a table of each unit's region with --data and name its "
            "column."
        )
    shapes = frame.geometry.to_numpy() if hasattr(frame, "geometry") else np.empty(0, object)
    is_areal = shapely.get_dimensions(shapes) == 2
    if not is_areal.any():
        raise InputError(f"There are no polygons in {shown}. Give the regions' own outlines.")
    invalid = int((is_areal & ~shapely.is_valid(shapes)).sum())
    if invalid:
        notify(f"Repaired {counted(invalid, 'invalid polygon')} in {shown}.")
    if not is_areal.all():
        notify(f"Left out {counted(int((~is_areal).sum()), 'feature')} of {shown} with no polygon.")
    return projected(unit_map, frame, shown)


def _that_count(
    unit_map: UnitMap, table: pd.DataFrame, polygons: np.ndarray, shown: str
) -> np.ndarray:
    """Mark the features that reach the map, but for places that have no government."""
    touching, _ = shapely.STRtree(unit_map.polygons).query(polygons, predicate="intersects")
    is_on_map = np.isin(np.arange(len(polygons)), touching)
    if not is_on_map.any():
        remedy = "" if unit_map.crs else " The map has no coordinate system: give it one."
        raise InputError(
            f"No polygon of {shown} lies on the map. Check that they are of the same state, and "
            f"that their coordinate system is the one that they state.{remedy}"
        )
    is_unincorporated = features.are_unincorporated(table)
    count = int((is_on_map & is_unincorporated).sum())
    if count == is_on_map.sum():
        notify(
            f"All that {shown} has on this map is census-designated places, which have no "
            "government. They are taken as regions all the same."
        )
        return is_on_map
    if count:
        notify(
            f"Left out {counted(count, 'census-designated place')} of {shown}, since those are no "
            "cities. To count them, give a copy with only the columns NAME and GEOID."
        )
    return is_on_map & ~is_unincorporated


def _note_overlaps(names: list[str], polygons: np.ndarray, shown: str) -> None:
    pairs = shapely.STRtree(polygons).query(polygons, predicate="intersects")
    one, other = pairs[:, pairs[0] < pairs[1]]
    areas = shapely.area(polygons)
    common = shapely.area(shapely.intersection(polygons[one], polygons[other]))
    is_real = common > _REAL_OVERLAP * np.minimum(areas[one], areas[other])
    if is_real.any():
        both = (f"{names[one[at]]} with {names[other[at]]}" for at in np.flatnonzero(is_real))
        notify(
            f"Some polygons of {shown} overlap: {listed(both, 4)}. A unit goes to the one that "
            "holds more of it, and in a tie to the smaller. For two layers of regions, give each "
            "its own file."
        )


def _account(
    column: str,
    names: list[str],
    places: placing.Placing,
    people: np.ndarray,
    is_by_people: bool,
    shown: str,
) -> str:
    """Say how many units are in some region, and which regions have none."""
    is_inside = places.codes >= 0
    used = set(places.codes[is_inside].tolist())
    text = (
        f"The column {column!r} is made from {shown}, by where most of each unit's "
        f"{'people live' if is_by_people else 'area lies'}. It has {counted(len(used), 'region')}, "
        f"with {is_inside.sum():,} of the {len(people):,} units and "
        f"{people[is_inside].sum() / people.sum():.0%} of the people."
    )
    if not is_inside.all():
        text += " The other units are in none, and under no region's rule."
    unused = [name for code, name in enumerate(names) if code not in used]
    if unused:
        text += f" No unit is mostly in {listed(unused, 4)}."
    if not is_by_people and (unused or places.straddles.any()):
        text += " With --blocks, units are placed by their people."
    return text
