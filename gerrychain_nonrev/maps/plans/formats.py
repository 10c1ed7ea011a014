"""Tell a plan that is drawn from one that lists units, and open a drawn one."""

import io
import re
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import InputError, refusing_depth
from ..limits import MAX_BYTES, MAX_TEXT_BYTES
from ..tables.bundles import Bundle
from ..tables.formats import PARQUET, SHAPEFILE_PARTS, WORKBOOKS
from ..tables.text import decoded, read_bytes
from ..units.files import OTHER_SHAPES, SHAPES, open_map
from ..units.graphs import GraphData
from .district_column import DISTRICT_NAME

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

#: How the name of a file that may hold polygons ends.
SHAPE_SUFFIXES = (*SHAPES, *OTHER_SHAPES, *PARQUET, ".json", ".zip")
_SHAPES_IN_JSON = re.compile(r'"(FeatureCollection|Topology|esriGeometryPolygon)"')


def is_drawn(path: Path) -> bool:
    """Whether a plan's file holds polygons, and not a list of units."""
    suffix = path.suffix.lower()
    if path.is_dir() or suffix == ".zip":
        return _bundle_is_drawn(Bundle(path))
    if suffix in (".json", *PARQUET):
        return _has_shapes(read_bytes(path, _most_bytes(path.name)), path)
    if suffix == ".dbf":  # alone, it is a table
        return Bundle(path.parent).spelt(f"{path.stem}.shp") is not None
    if suffix == ".gpkg":
        return not _is_bare_table(path)
    return suffix in (*SHAPES, *OTHER_SHAPES, *SHAPEFILE_PARTS)


def open_districts(path: Path) -> "GeoDataFrame":
    """Read the polygons of a plan that `is_drawn`, with their attributes."""
    with refusing_depth(path):
        districts = open_map(path, DISTRICT_NAME)
    if isinstance(districts, GraphData):
        raise InputError(f"{path} is a graph, not a plan. Give it as the map, and name its column.")
    return districts


def _bundle_is_drawn(bundle: Bundle) -> bool:
    """Whether a folder or zip holds polygons. Beside a table, KML is taken as a mere picture."""
    if bundle.ending(*SHAPES):
        return True
    if bundle.ending(".csv", ".tsv", *WORKBOOKS, "run.json"):
        return False
    if bundle.ending(*OTHER_SHAPES):
        return True
    return any(
        _has_shapes(bundle.read(name, _most_bytes(name)), bundle.path / name)
        for name in bundle.ending(".json", *PARQUET)
    )


def _most_bytes(name: str) -> int:
    return MAX_BYTES if name.lower().endswith(PARQUET) else MAX_TEXT_BYTES


def _has_shapes(data: bytes, shown: Path) -> bool:
    """Whether the bytes of a JSON or Parquet file hold shapes."""
    if shown.suffix.lower() not in PARQUET:
        return bool(_SHAPES_IN_JSON.search(decoded(data, shown)))
    from pyarrow import ArrowException, parquet

    try:
        return b"geo" in (parquet.read_schema(io.BytesIO(data)).metadata or {})
    except (ArrowException, OSError, ValueError):
        return False  # the reader of tables words the error


def _is_bare_table(geopackage: Path) -> bool:
    """Whether a GeoPackage has attributes, but no layer of shapes."""
    import sqlite3

    address = f"{geopackage.resolve().as_uri()}?immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            kinds = database.execute("SELECT DISTINCT data_type FROM gpkg_contents").fetchall()
    except sqlite3.Error:
        return False  # the reader of maps words the error
    return kinds == [("attributes",)]
