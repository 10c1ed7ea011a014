"""Open a map file of any supported kind."""

from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import InputError, listed, notify
from ..limits import MAX_BYTES, check_bytes
from ..tables.attributes import layer_suffix
from ..tables.bundles import Bundle
from ..tables.formats import PARQUET, SHAPEFILE_PARTS, WORKBOOKS
from ..tables.text import decoded, read_bytes
from .graphs import GraphData
from .json_maps import open_json
from .kml import KML, open_kml
from .layers import LayerName, open_layer, open_shapefile
from .parquet import open_parquet

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_CSV = (".csv", ".tsv")  # surely tables, where a .txt may be a note
TABLES = (*_CSV, ".txt")
SHAPES = (".shp", ".gpkg", ".geojson")
#: Formats that are read from a zip or folder only if it has none of `SHAPES`.
OTHER_SHAPES = (".fgb", ".topojson", *KML)
ADJACENCY = "graph.json"  # how the name of Dave's Redistricting's list of neighbours ends
LIST_UNUSED = "Neighbours are found from the polygons, and not from"  # how that notice begins
_JSON = (".json", ".geojson", ".topojson")
_KINDS = (
    "a shapefile (zipped or not), GeoPackage, GeoJSON, TopoJSON, KML, GeoParquet or GerryChain "
    "JSON file"
)


def open_map(path: Path, wanted: LayerName = None) -> "GeoDataFrame | GraphData":
    """Read a file, folder or zip as polygons or as a graph, going by its suffix."""
    suffix = path.suffix.lower()
    try:
        if not path.is_dir():
            if suffix in SHAPEFILE_PARTS:
                return open_shapefile(Bundle(path.parent), path.name, path)
            check_bytes(path, path.stat().st_size, MAX_BYTES)
        if path.is_dir() or suffix == ".zip":
            return _open_bundle(Bundle(path), wanted)
        if suffix == ".gpkg" and Path(f"{path}-wal").exists():  # it holds a GIS's latest edits
            with path.open("rb") as file:
                layer_suffix(file.read(16), path)
            return open_layer(str(path.resolve()), path, wanted)
        if suffix in (*SHAPES, *OTHER_SHAPES, *_JSON, *PARQUET):
            return _open_bytes(read_bytes(path, MAX_BYTES), path, wanted)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from error
    if suffix in (*TABLES, *WORKBOOKS):
        raise InputError(
            f"{path} is a table, not a kind of map. Give the units' shapes as the map, and join "
            "this to them with --data."
        )
    raise InputError(f"{path} is not a kind of map that we read. Give {_KINDS}.")


def _open_bundle(bundle: Bundle, wanted: LayerName) -> "GeoDataFrame | GraphData":
    """Read the one map in a folder or zip, and say what else there was."""
    others_in_turn = [(suffix,) for suffix in OTHER_SHAPES]
    name = bundle.only("maps", (".shp", ".gpkg"), (".geojson",), PARQUET, *others_in_turn, _JSON)
    if name is None:
        remedy = "Join its table to a map with --data" if bundle.ending(*_CSV) else "Give a map"
        raise InputError(f"{bundle.path} holds no .shp, .gpkg or .geojson file. {remedy}.")
    others = [other for other in bundle.ending(*SHAPES, *_CSV) if other != name]
    if others:
        notify(
            f"Read {name} from {bundle.path}, and not {listed(others)}. A table can be joined to "
            "it with --data."
        )
    lists = [other for other in bundle.ending(ADJACENCY) if other != name]
    if lists:
        notify(
            f"{LIST_UNUSED} {lists[0]}. To add its links, "
            f"such as those across water, give --extra-edges {bundle.path}."
        )
    if name.lower().endswith(".shp"):
        return open_shapefile(bundle, name, bundle.path)
    if bundle.path.is_dir():
        return open_map(bundle.path / name, wanted)
    return _open_bytes(bundle.read(name), bundle.path / name, wanted)


def _open_bytes(data: bytes, shown: Path, wanted: LayerName) -> "GeoDataFrame | GraphData":
    """Read a map that is one file from memory. `shown` is its path, for messages."""
    suffix = shown.suffix.lower()
    if suffix in _JSON:
        text = decoded(data, shown)
        del data  # a state's GeoJSON is large
        return open_json(text, shown, wanted)
    if suffix in KML:
        return open_kml(data, shown, wanted)
    if suffix in PARQUET:
        return open_parquet(data, shown)
    layer_suffix(data, shown)  # refuses whatever only pretends to be one of these
    return open_layer(data, shown, wanted)
