"""Open a map file of any supported kind."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...errors import InputError, counted, listed, notify
from ..limits import MAX_BYTES, check_bytes, check_units
from ..tables.bundles import Bundle
from ..tables.text import decoded, read_json, read_text
from .graphs import GraphData, json_graph_data
from .layers import SHAPEFILE_PARTS, open_layer, open_shapefile
from .parquet import open_parquet

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

PARQUET = (".parquet", ".geoparquet", ".pq")
_CSV = (".csv", ".tsv")  # surely tables, where a .txt may be a note
TABLES = (*_CSV, ".txt")
SHAPES = (".shp", ".gpkg", ".geojson")
ADJACENCY = "graph.json"  # how the name of Dave's Redistricting's list of neighbours ends
_JSON = (".json", ".geojson")
_KINDS = "a shapefile (zipped or not), GeoPackage, GeoJSON, GeoParquet or GerryChain JSON file"


def open_map(path: Path) -> "GeoDataFrame | GraphData":
    """Read a file, folder or zip as polygons or as a graph, going by its suffix."""
    suffix = path.suffix.lower()
    try:
        if not path.is_dir():
            if suffix in SHAPEFILE_PARTS:
                return open_shapefile(Bundle(path.parent), path.name, path)
            check_bytes(path, path.stat().st_size, MAX_BYTES)
        if path.is_dir() or suffix == ".zip":
            return _open_bundle(Bundle(path))
        if suffix in _JSON:
            return _open_json(read_text(path, most_bytes=MAX_BYTES), path)
        if suffix == ".gpkg" and Path(f"{path}-wal").exists():  # it holds a GIS's latest edits
            return open_layer(str(path.resolve()), path)
        if suffix in (".gpkg", *PARQUET):
            return _open_bytes(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from error
    if suffix in TABLES:
        raise InputError(
            f"{path} is a table, not a kind of map. Give the units' shapes as the map, and join "
            "this to them with --data."
        )
    raise InputError(f"{path} is not a kind of map that we read. Give {_KINDS}.")


def _open_bundle(bundle: Bundle) -> "GeoDataFrame | GraphData":
    """Read the one map in a folder or zip, and say what else there was."""
    name = bundle.only("maps", (".shp", ".gpkg"), (".geojson",), PARQUET, _JSON)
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
            f"Neighbours are found from the polygons, and not from {lists[0]}. To add its links, "
            f"such as those across water, give --extra-edges {bundle.path}."
        )
    if name.lower().endswith(".shp"):
        return open_shapefile(bundle, name, bundle.path)
    if bundle.path.is_dir():
        return open_map(bundle.path / name)
    if name.lower().endswith(_JSON):
        return _open_json(decoded(bundle.read(name), bundle.path / name), bundle.path / name)
    return _open_bytes(bundle.read(name), bundle.path / name)


def _open_bytes(data: bytes, shown: Path) -> "GeoDataFrame":
    """Read GeoParquet or a GeoPackage from memory. `shown` is its path, for messages."""
    is_parquet = shown.suffix.lower() in PARQUET
    return open_parquet(data, shown) if is_parquet else open_layer(data, shown)


def _open_json(text: str, path: Path) -> "GeoDataFrame | GraphData":
    """Read JSON as a GerryChain graph or as GeoJSON, whichever it is."""
    document = read_json(path, text)
    keys = set(document) if isinstance(document, dict) else set()
    if "nodes" in keys:
        return json_graph_data(document, path)
    if "assignment" in keys:
        raise InputError(f"{path} is a plan, not a map. Give the map, and this file as --plan.")
    features = document["features"] if "features" in keys else None
    if not isinstance(features, list):
        raise InputError(f"{path} is neither GeoJSON nor a GerryChain graph. Give {_KINDS}.")
    check_units(len(features))
    odd = [number for number, feature in enumerate(features, 1) if not _is_feature(feature)]
    if odd:
        raise InputError(
            f"In {path}, {counted(len(odd), 'item')} of 'features' (number {listed(odd)}) cannot "
            "be read as a Feature with properties. Export it again."
        )
    rows = [feature.get("properties") or {} for feature in features]
    ids = [feature.get("id") for feature in features]
    del document, features  # free the coordinates before GDAL reads them again
    frame = open_layer(text.encode(errors="replace"), path, DATE_AS_STRING="YES")
    if len(frame) != len(rows):
        raise InputError(
            f"Only {len(frame):,} of the {len(rows):,} features of {path} can be read."
        )
    _restore_properties(frame, rows, ids)
    return frame


def _restore_properties(frame: "GeoDataFrame", rows: list[dict[str, Any]], ids: list[Any]) -> None:
    """Put back, in place, what GDAL loses: nested values, and features' ids that are numbers."""
    nested = {name for row in rows for name, value in row.items() if isinstance(value, dict | list)}
    for name in dict.fromkeys(name for row in rows for name in row):
        if name != frame.active_geometry_name and (name in nested or name not in frame):
            frame[name] = pd.Series([row.get(name) for row in rows], dtype=object)
    are_numbers = all(type(unit) is int for unit in ids)
    if "id" not in frame and are_numbers and ids != list(range(len(ids))):
        frame["id"] = ids


def _is_feature(item: Any) -> bool:
    is_typed = isinstance(item, dict) and item.get("type") == "Feature"
    return is_typed and isinstance(item.get("properties") or {}, dict)
