"""The features of a file of districts: their polygons in the map's plane, and their labels."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, listed, notify
from ..tables import cells
from ..tables.columns import has_no_fractions
from ..unit_map import UnitMap
from ..units.projection import in_united_states
from .district_column import DISTRICT_NAME

# What to look for, in turn, if no column is named like a district.
_OTHER_HEADINGS = ("^(id|name|label|number|num|no)$", "name|geoid")


def in_the_plane_of(unit_map: UnitMap, frame: Any, name: str) -> np.ndarray:
    """The plan's polygons, repaired and in the map's coordinate system."""
    import shapely

    if unit_map.polygons is None:
        raise InputError(
            f"The plan {name!r} is a file of polygons, and the map has none to lay under them. "
            "Give a map with polygons, or the plan as a table of units and districts."
        )
    if not hasattr(frame, "geom_type") or not (shapely.area(frame.geometry.to_numpy()) > 0).any():
        raise InputError(f"The plan {name!r} holds no polygons. Give the districts' own shapes.")
    return projected(unit_map, frame, f"The plan {name!r}")


def projected(unit_map: UnitMap, frame: Any, shown: str) -> np.ndarray:
    """Any frame's polygons, repaired and in the map's plane. A notice calls the frame `shown`."""
    import shapely
    from geopandas import GeoSeries

    shapes = frame.geometry.fillna(shapely.Polygon())
    if shapes.crs is None and unit_map.crs:
        is_degrees = in_united_states(shapes.total_bounds.reshape(2, 2))
        shapes = shapes.set_crs(4326 if is_degrees else unit_map.crs)
        taken = "longitude and latitude" if is_degrees else "the map's"
        notify(f"{shown} has no coordinate system, so it is taken to be in {taken}.")
    polygons = _areal(shapes.to_numpy().copy())
    if not unit_map.crs or shapes.crs.equals(unit_map.crs):
        return polygons
    # A long border that is straight in one projection is curved in another.
    extent = np.ptp(shapely.total_bounds(polygons).reshape(2, 2), axis=0).max()
    finer = shapely.segmentize(polygons, extent / 1000)
    # GEOS may drop parts as it adds vertices.
    is_intact = np.isclose(shapely.area(finer), shapely.area(polygons), rtol=1e-6, atol=0)
    shapes = GeoSeries(np.where(is_intact, finer, polygons), crs=shapes.crs)
    return _areal(shapes.to_crs(unit_map.crs).to_numpy().copy())


def _areal(shapes: np.ndarray) -> np.ndarray:
    """Repair the polygons in place, and put an empty one for any shape that has no area."""
    import shapely

    from ..units.polygons import made_valid

    is_areal = np.isfinite(shapely.area(shapes)) & (shapely.get_dimensions(shapes) == 2)
    shapes[~is_areal] = shapely.Polygon()
    return made_valid(shapes)


def district_names(table: pd.DataFrame, name: str) -> pd.Series:
    """Each polygon's district, from the column that names them, or else by counting."""
    choices = _label_columns(table)
    if not choices:
        notify(f"No column of {name!r} names its districts, so its polygons are numbered in order.")
        return pd.Series(range(1, len(table) + 1), table.index, object)
    groupings = {tuple(table[column].factorize()[0]) for column in choices}
    if len(groupings) > 1:
        raise InputError(
            f"{name!r} has several columns that could be the district: {listed(choices)}. "
            "Save a copy with only one of them."
        )

    def clumsiness(column: str) -> tuple[int, int]:
        """Numbers are neater than names, and short labels than long ones."""
        labels = [cells.label(value) for value in table[column].dropna()]
        non_numbers = sum(not isinstance(label, int) for label in labels)
        characters = sum(len(str(label)) for label in labels)
        return non_numbers, characters

    neatest = min(choices, key=clumsiness)
    notify(f"The districts of {name!r} are named by its column {neatest}.")
    return table[neatest].astype(object)


def _label_columns(table: pd.DataFrame) -> list[str]:
    """The columns that are likeliest to name the polygons' districts."""
    varied = [name for name in table if table[name].nunique() > 1 and has_no_fractions(table[name])]
    unique = [name for name in varied if table[name].is_unique]
    like_districts = [name for name in varied if DISTRICT_NAME.search(name)]
    if like_districts:
        return [name for name in like_districts if name in unique] or like_districts
    for pattern in _OTHER_HEADINGS:
        matches = [name for name in unique if re.search(pattern, name, re.IGNORECASE)]
        if matches:
            return matches
    return []
