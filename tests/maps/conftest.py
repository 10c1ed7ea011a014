import geopandas
import pytest
import shapely

from gerrychain_nonrev.maps import read_map

NAMES = "Doña Ana,O'Brien,San José,Adair,Des Moines,Cañon,Polk,Linn,Story,Lee,Ida,Sac".split(",")  # noqa: SIM905


@pytest.fixture
def squares():
    """Three rows of four kilometre squares in Iowa, with one district for each row."""
    cells = [(x * 1000 + 500_000, y * 1000 + 4_600_000) for y in range(3) for x in range(4)]
    return geopandas.GeoDataFrame(
        {
            "GEOID": [f"0{1001 + 2 * row}" for row in range(12)],
            "NAME": NAMES,
            "POP": [100] * 12,
            "CD": [1 + row // 4 for row in range(12)],
        },
        geometry=[shapely.box(x, y, x + 1000, y + 1000) for x, y in cells],
        crs="EPSG:26915",
    )


@pytest.fixture
def unit_map(squares):
    return read_map(squares)
