"""A plan that is drawn as polygons: each unit goes to the district that covers most of it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed, notify
from ..tables import cells
from ..tables.columns import has_no_fractions, tidy_table
from ..unit_map import UnitMap
from ..units.projection import in_united_states
from .listings import DISTRICT_NAME

_SLIVER = 0.01  # of a unit; two files never draw a line quite alike
# What to look for, in turn, if no column is named like a district.
_OTHER_HEADINGS = ("^(id|name|label|number|num|no)$", "name|geoid")


def districts_under(
    unit_map: UnitMap, frame: Any, name: str, people: np.ndarray | None
) -> list[Any]:
    """Each unit's district, or None if no polygon covers any of it."""
    import shapely

    shapes = _in_the_plane_of(unit_map, frame, name)
    polygon, unit, area = _overlaps(shapes, unit_map)
    shares = area / shapely.area(unit_map.polygons)[unit]
    if len(np.unique(unit[shares > _SLIVER])) < len(unit_map) / 2:
        raise InputError(
            f"The polygons of the plan {name!r} cover less than half of the map's units. Check "
            "that they are of this place, and that both files have their coordinate system (.prj)."
        )
    # Those of other states, in a national file, only graze the map.
    is_here = np.bincount(polygon, area, len(shapes)) > 0.5 * shapely.area(shapes)
    is_here[polygon[shares > 0.5]] = True
    attributes, _ = tidy_table(pd.DataFrame(frame))
    labels = _labels(attributes[is_here], name).reindex(range(len(shapes)))
    labels = labels.map(lambda label: None if cells.is_no_district(label) else label)

    pieces = pd.DataFrame(
        {"unit": unit, "label": labels.to_numpy(object)[polygon], "share": shares}
    )
    covers = pieces.groupby(["unit", "label"], sort=False)["share"].sum()
    covers = covers.sort_values(ascending=False, kind="stable").reset_index()
    best = covers.drop_duplicates("unit").set_index("unit").reindex(range(len(unit_map)))
    elsewhere = np.bincount(covers["unit"], covers["share"], len(unit_map)) - best["share"]
    _notify_straddling(unit_map, name, elsewhere.to_numpy(), people)
    lost = set(labels.dropna()) - set(best["label"])
    if lost:
        notify(
            f"In the plan {name!r}, district {listed(cells.in_order(map(cells.label, lost)))} is "
            "not the largest part of any unit, and so has none. Use smaller units."
        )
    mostly_out = np.flatnonzero(best["share"] + elsewhere < 0.5)
    if len(mostly_out):
        notify(
            f"The districts of {name!r} cover under half of {counted(len(mostly_out), 'unit')}, "
            f"perhaps for water: {unit_map.named(mostly_out)}."
        )
    return best["label"].tolist()


def _in_the_plane_of(unit_map: UnitMap, frame: Any, name: str) -> np.ndarray:
    """The plan's polygons, repaired and in the map's coordinate system."""
    import shapely
    from geopandas import GeoSeries

    if unit_map.polygons is None:
        raise InputError(
            f"The plan {name!r} is a file of polygons, and the map has none to lay under them. "
            "Give a map with polygons, or the plan as a table of units and districts."
        )
    if not hasattr(frame, "geom_type") or not (shapely.area(frame.geometry.to_numpy()) > 0).any():
        raise InputError(f"The plan {name!r} holds no polygons. Give the districts' own shapes.")
    shapes = frame.geometry.fillna(shapely.Polygon())
    if shapes.crs is None and unit_map.crs:
        is_degrees = in_united_states(shapes.total_bounds.reshape(2, 2))
        shapes = shapes.set_crs(4326 if is_degrees else unit_map.crs)
        taken = "longitude and latitude" if is_degrees else "the map's"
        notify(f"The plan {name!r} has no coordinate system, so it is taken to be in {taken}.")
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


def _overlaps(shapes: np.ndarray, unit_map: UnitMap) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each pair of a district's polygon and a unit that overlap, and the area that they share."""
    import shapely

    from ..units.polygons import made_valid

    units = made_valid(np.array(unit_map.polygons))
    shapely.prepare(shapes)
    polygon, unit = shapely.STRtree(units).query(shapes, predicate="intersects")
    area = shapely.area(units[unit])
    on_a_line = ~shapely.contains_properly(shapes[polygon], units[unit])
    shared = shapely.intersection(shapes[polygon[on_a_line]], units[unit[on_a_line]])
    area[on_a_line] = shapely.area(shared)
    return polygon[area > 0], unit[area > 0], area[area > 0]


def _labels(table: pd.DataFrame, name: str) -> pd.Series:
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


def _notify_straddling(
    unit_map: UnitMap, name: str, elsewhere: np.ndarray, people: np.ndarray | None
) -> None:
    """Say which units lie across a line. `elsewhere` is each one's share in other districts."""
    notice = f"Each unit went to the district of {name!r} that covers most of it."
    rows = np.flatnonzero(elsewhere > _SLIVER)
    if not len(rows):
        notify(f"{notice} No unit straddles a line.")
        return
    rows = rows[np.argsort(-elsewhere[rows], kind="stable")]
    verb = "straddle" if len(rows) > 1 else "straddles"
    residents = "" if people is None else f", with {people[rows].sum():,.0f} people,"
    notice += f" {counted(len(rows), 'unit')}{residents} {verb} a line: {unit_map.named(rows)}."
    if people is not None:
        notice += f" By area, about {people[rows] @ elsewhere[rows]:,.0f} people change district."
    notify(notice)
