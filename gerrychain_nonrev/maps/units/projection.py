"""From a file's coordinates to a flat plane in metres."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

_MOST_STRETCH = 0.03  # the usual projection of the 48 states has half of this


@dataclass(frozen=True)
class Projection:
    """How to take a file's coordinates to the plane, and what the user should know of that."""

    apply: Callable[[np.ndarray], np.ndarray]  # on (n, 2) coordinates
    crs: str | None = None  # of the result
    notice: str | None = None


def could_be_degrees(points: np.ndarray) -> bool:
    """Whether all the points are within the range of longitudes and latitudes."""
    return bool((np.abs(points) <= (360, 90.001)).all())


def in_united_states(points: np.ndarray) -> bool:
    """Whether the points, taken as longitude and latitude, all lie over the states."""
    return bool(((points >= (-180, 17)) & (points <= (-64, 72))).all())


def choose_projection(crs: Any, points: np.ndarray) -> Projection:
    """The projection for a map in `crs` (None if unknown) whose extent `points` show."""
    from pyproj import CRS

    crs = None if crs is None else _unwrapped(CRS.from_user_input(crs))
    if crs is None or not (crs.is_geographic or crs.is_projected):
        unknown = "The map has no coordinate system"
        if in_united_states(points):
            notice = (
                f"{unknown}; its coordinates look like longitude and latitude, and were read so."
            )
            return _equal_area(CRS.from_epsg(4326), points, notice)
        notice = f"{unknown}, so it is taken as flat, in its own units."
        if could_be_degrees(points):
            notice += " If those are degrees, shapes are distorted: set the system in a GIS."
        return Projection(np.asarray, None, notice)
    if crs.is_geographic and not could_be_degrees(points):
        notice = (
            "The map claims to be in longitude and latitude, but its coordinates are too large; "
            "it is taken as flat, in its own units."
        )
        return Projection(np.asarray, None, notice)
    if crs.is_geographic:
        return _equal_area(crs, points)
    if in_united_states(points):
        notice = (
            f"The map claims to be in {crs.name}, but its coordinates look like longitude and "
            "latitude, and were read so."
        )
        return _equal_area(CRS.from_epsg(4326), points, notice)
    metres = crs.axis_info[0].unit_conversion_factor
    as_given = Projection(lambda xy: xy * metres, _in_metres(crs))
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    is_mercator = method.startswith(("Mercator", "Popular Visualisation"))  # as web maps are
    stretch = _stretch(crs, as_given, points)
    if is_mercator or stretch > _MOST_STRETCH:
        notice = (
            f"The map's projection, {crs.name}, distorts lengths by up to {stretch:.0%} here, so "
            "it is measured in an equal-area one instead."
        )
        return _equal_area(crs, points, notice)
    return as_given


def _unwrapped(crs: Any) -> Any:
    """The coordinate system without any height, or shift to another datum, that came with it."""
    while crs.is_bound or crs.is_compound:
        crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
    return crs


def _in_metres(crs: Any) -> str:
    """The same projection with metres on its axes, as well-known text."""
    if crs.axis_info[0].unit_conversion_factor == 1:
        return crs.to_wkt()
    described = crs.to_json_dict()  # each of its parameters states its own unit
    for axis in described["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    described = {key: value for key, value in described.items() if key not in ("id", "ids")}
    return type(crs).from_json_dict(described | {"name": f"{crs.name}, in metres"}).to_wkt()


def _stretch(crs: Any, as_given: Projection, points: np.ndarray) -> float:
    """The largest error in the length of a short step, as a share; 0 if that cannot be told."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    # From each of about 200 points, step 100 of the map's own lengths in four directions.
    here = points[:: len(points) // 200 + 1].repeat(4, axis=0)
    there = here + np.tile([(1, 0), (0, 1), (1, 1), (1, -1)], (len(here) // 4, 1)) * 100.0
    try:
        to_degrees = Transformer.from_crs(crs, crs.geodetic_crs.to_2d(), always_xy=True)
        ends = [to_degrees.transform(*xy.T.tolist()) for xy in (here, there)]
        true_lengths = np.array(crs.get_geod().inv(*ends[0], *ends[1])[2])
    except ProjError:
        return 0.0
    with np.errstate(divide="ignore", invalid="ignore"):
        flat_lengths = np.hypot(*(as_given.apply(there) - as_given.apply(here)).T)
        errors = np.abs(flat_lengths / true_lengths - 1)
    return float(errors.max()) if np.isfinite(errors).all() else 0.0


def _equal_area(crs: Any, points: np.ndarray, notice: str | None = None) -> Projection:
    """Lambert's azimuthal equal-area projection, centred on the points."""
    from pyproj import Transformer
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion

    # Keeping the file's own datum needs no shift grids, so every machine gives the same result.
    datum = crs.geodetic_crs.to_2d()
    lon, lat = Transformer.from_crs(crs, datum, always_xy=True).transform(*points.T.tolist())
    # A circular mean, because Alaska straddles the 180th meridian.
    middle = np.angle(np.exp(1j * np.radians(lon)).mean(), deg=True)
    conversion = LambertAzimuthalEqualAreaConversion(
        round(float(np.mean(lat)), 1), round(middle, 1)
    )
    plane = ProjectedCRS(conversion, name="Local equal-area", geodetic_crs=datum)
    transformer = Transformer.from_crs(crs, plane, always_xy=True)

    def apply(xy: np.ndarray) -> np.ndarray:
        x, y = xy[0] if len(xy) == 1 else xy.T  # pyproj takes one point only as scalars
        return np.column_stack(transformer.transform(x, y))

    return Projection(apply, plane.to_wkt(), notice)
