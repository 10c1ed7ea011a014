"""Tell a plan that is drawn from one that lists units, and open a drawn one."""

from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import InputError
from ..tables.bundles import Bundle
from ..tables.formats import PARQUET, SHAPEFILE_PARTS
from ..tables.text import read_text
from ..units.files import SHAPES, open_map
from ..units.graphs import GraphData

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def is_drawn(path: Path) -> bool:
    """Whether a plan's file holds polygons, and not a list of units."""
    suffix = path.suffix.lower()
    if path.is_dir() or suffix == ".zip":
        return bool(Bundle(path).ending(*SHAPES))
    if suffix == ".json":
        return '"FeatureCollection"' in read_text(path)
    return suffix in (*SHAPES, *SHAPEFILE_PARTS, *PARQUET)


def open_districts(path: Path) -> "GeoDataFrame":
    """Read the polygons of a plan that `is_drawn`, with their attributes."""
    districts = open_map(path)
    if isinstance(districts, GraphData):
        raise InputError(f"{path} is a graph, not a plan. Give it as the map, and name its column.")
    return districts
