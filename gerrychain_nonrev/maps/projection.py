"""From a file's coordinates to a flat plane in metres."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Projection:
    apply: Callable[[np.ndarray], np.ndarray]  # on (n, 2) coordinates
    crs: str | None = None  # of the result
    notice: str | None = None


def could_be_degrees(points: np.ndarray) -> bool:
    return bool((np.abs(points) <= (360, 90.001)).all())


def in_united_states(points: np.ndarray) -> bool:
    """Whether the points, taken as longitude and latitude, all lie over the states."""
    return bool(((points >= (-180, 17)) & (points <= (-64, 72))).all())


def choose_projection(crs: Any, points: np.ndarray) -> Projection:
    """The projection for a map in `crs` (None if unknown) whose extent `points` show."""
    from pyproj import CRS

    crs = None if crs is None else CRS.from_user_input(crs)
    if crs is None or not (crs.is_geographic or crs.is_projected):
        unknown = "The map has no coordinate system"
        if in_united_states(points):
            notice = (
                f"{unknown}; its coordinates look like longitude and latitude, and were read so."
            )
            return _equal_area(CRS.from_epsg(4326), points, notice)
        return Projection(np.asarray, None, f"{unknown}, so it is taken as flat, in its own units.")
    if crs.is_geographic and not could_be_degrees(points):
        notice = (
            "The map claims to be in longitude and latitude, but its coordinates are too large; "
            "it is taken as flat, in its own units."
        )
        return Projection(np.asarray, None, notice)
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    # Mercator, the projection of web maps, inflates areas by half or more at these latitudes.
    if crs.is_geographic or method.startswith(("Mercator", "Popular Visualisation")):
        return _equal_area(crs, points)
    metres = crs.axis_info[0].unit_conversion_factor
    return Projection(lambda xy: xy * metres, crs.to_wkt() if metres == 1 else None)


def _equal_area(crs: Any, points: np.ndarray, notice: str | None = None) -> Projection:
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
