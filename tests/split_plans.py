"""A county of 8 by 6 square kilometres, its census blocks, and plans that split its units."""

from itertools import pairwise

import geopandas
import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

CRS = "EPSG:26915"
CORNER = np.array([500_000, 4_600_000])
ACROSS, UP = 8, 6
FINE = 3  # blocks along each side of a unit


def on_the_ground(shapes, **columns):
    """A GeoDataFrame of shapes that are given in kilometres."""
    polygons = shapely.transform(shapes, lambda points: 1000 * points + CORNER)
    return geopandas.GeoDataFrame(columns, geometry=polygons, crs=CRS)


def strips(*lines):
    """Districts from west to east, between lines so many kilometres along."""
    return [shapely.box(west, 0, east, UP) for west, east in pairwise(lines)]


THIRDS = strips(0, 8 / 3, 16 / 3, 8)


def drawn(shapes):
    return on_the_ground(shapes, DISTRICT=range(1, len(shapes) + 1))


def blocks(people=10):
    """TIGER's columns, with each block's unit and its place in kilometres."""
    column, row = np.divmod(np.arange(ACROSS * UP * FINE**2), UP * FINE)
    x, y = (column + 0.5) / FINE, (row + 0.5) / FINE
    unit = column // FINE * UP + row // FINE
    within = column % FINE * FINE + row % FINE
    to_degrees = Transformer.from_crs(CRS, 4269, always_xy=True)
    longitude, latitude = to_degrees.transform(1000 * x + CORNER[0], 1000 * y + CORNER[1])
    ids = [f"19001{tract + 100:06d}1{block:03d}" for tract, block in zip(unit, within, strict=True)]
    table = {"GEOID20": ids, "POP20": people, "INTPTLAT20": latitude, "INTPTLON20": longitude}
    return pd.DataFrame(table | {"unit": unit, "x": x, "y": y})


def units(census=None):
    """The map, with the people of those blocks. Its western three kilometres are one county."""
    census = blocks() if census is None else census
    x, y = np.divmod(np.arange(ACROSS * UP), UP)
    return on_the_ground(
        shapely.box(x, y, x + 1, y + 1),
        ID=[f"p{unit}" for unit in range(len(x))],
        POP=np.bincount(census["unit"], census["POP20"]),
        D=20 + 7 * x + y,
        R=np.full(len(x), 45),
        COUNTY=np.where(x < 3, "west", "east"),
    )


def listing(shapes, census=None):
    """The same districts as a list of blocks."""
    census = blocks() if census is None else census
    holds = [shapely.contains_xy(shape, census["x"], census["y"]) for shape in shapes]
    return pd.DataFrame({"GEOID20": census["GEOID20"], "District": 1 + np.argmax(holds, axis=0)})
