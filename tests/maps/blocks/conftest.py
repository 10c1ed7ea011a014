import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer

from gerrychain_nonrev.maps import read_map

CRS = "EPSG:26916"
CORNER = np.array([500_000, 3_600_000])  # in Alabama, whose ids begin with a zero
TO_DEGREES = Transformer.from_crs(CRS, 4269, always_xy=True)


@pytest.fixture(scope="session")
def town():
    """Make a map and a table of its blocks, from shapes and points in kilometres.

    A unit's POP is that of the blocks in it. Its id is no start of theirs.
    """

    def make(shapes, points, people, columns=(), **reading):
        def in_metres(kilometres):
            return 1000 * np.asarray(kilometres, float) + CORNER

        longitudes, latitudes = TO_DEGREES.transform(*in_metres(points).T.tolist())
        blocks = pd.DataFrame(
            {
                "GEOID20": [f"0100102010{block:05d}" for block in range(len(points))],
                "POP20": people,
                "INTPTLAT20": latitudes,
                "INTPTLON20": longitudes,
            }
        )
        holds = [shapely.contains_xy(shape, *np.transpose(points)) for shape in shapes]
        table = {
            "ID": [f"p{unit}" for unit in range(len(shapes))],
            "POP": np.array(holds) @ people,
        }
        polygons = shapely.transform(shapes, in_metres)
        frame = geopandas.GeoDataFrame(table | dict(columns), geometry=polygons, crs=CRS)
        return read_map(frame, id_col="ID", **reading), blocks

    return make
