"""Open a map file of any supported kind."""

import json
import warnings
import zipfile
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from ..errors import InputError, listed, notify
from .graphs import GraphData, json_graph_data
from .limits import MAX_BYTES, check_bytes, check_units
from .text import read_text

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_LAYERED = (".shp", ".gpkg")
_JSON = (".json", ".geojson")
_PARQUET = (".parquet", ".geoparquet", ".pq")
_SHAPEFILE_PARTS = (".shp", ".dbf", ".shx", ".prj", ".cpg")
_KINDS = "a shapefile (zipped or not), GeoPackage, GeoJSON, GeoParquet or GerryChain JSON file"


def open_map(path: Path) -> "GeoDataFrame | GraphData":
    if path.is_dir():
        path = path / _only_map(path, [file.name for file in path.iterdir()])
    suffix = path.suffix.lower()
    if suffix in _JSON:
        return _open_json(path)
    if suffix in _SHAPEFILE_PARTS:
        return _open_shapefile(path)
    check_bytes(path, path.stat().st_size, MAX_BYTES)
    if suffix == ".zip":
        return _open_zip(path)
    if suffix in _PARQUET:
        return _open_parquet(path)
    if suffix == ".gpkg":
        return _open_layer(str(path.resolve()), path)
    raise InputError(f"{path} is not a kind of map that we read. Give {_KINDS}.")


def read_json(path: Path, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Export it again.") from error


def _only_map(container: Path, names: list[str]) -> str:
    """The one map among the files of a folder or zip, leaving aside what macOS adds."""
    visible = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    for suffixes in (_LAYERED, (".geojson",)):
        found = sorted(name for name in visible if name.lower().endswith(suffixes))
        if len(found) == 1:
            return found[0]
        if found:
            unzip = "" if container.is_dir() else "Unzip it. "
            raise InputError(
                f"{container} holds several maps: {listed(found)}. {unzip}Name the one you want."
            )
    raise InputError(
        f"{container} holds no .shp, .gpkg or .geojson file. Give the map's own file, unzipped."
    )


def _check_parts(shapefile: str, names: list[str], shown: Path) -> None:
    present = {name.lower() for name in names}
    for suffix in _SHAPEFILE_PARTS[:3]:
        if (part := shapefile[:-4] + suffix).lower() not in present:
            raise InputError(
                f"The shapefile {shown} is incomplete: {part} is missing. "
                "Keep its .shp, .shx, .dbf and .prj files together."
            )


def _open_shapefile(path: Path) -> "GeoDataFrame":
    parts = {file.suffix.lower(): file for file in path.parent.iterdir() if file.stem == path.stem}
    _check_parts(path.name, [file.name for file in parts.values()], path)
    check_bytes(path, parts[".shp"].stat().st_size + parts[".dbf"].stat().st_size, MAX_BYTES)
    return _open_layer(str(parts[".shp"].resolve()), path)


def _open_zip(path: Path) -> "GeoDataFrame":
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile as error:
        raise InputError(f"{path} is not a whole zip file. Download it again.") from error
    check_bytes(f"Unzipped, {path}", sum(member.file_size for member in members), MAX_BYTES)
    names = [member.filename for member in members]
    name = _only_map(path, names)
    if name.lower().endswith(".shp"):
        _check_parts(name, names, path)
    return _open_layer(f"/vsizip/{{{path.resolve()}}}/{name}", path)


def _open_json(path: Path) -> "GeoDataFrame | GraphData":
    text = read_text(path, most_bytes=MAX_BYTES)
    document = read_json(path, text)
    keys = set(document) if isinstance(document, dict) else set()
    if "nodes" in keys:
        return json_graph_data(document, path)
    if "assignment" in keys:
        raise InputError(f"{path} is a plan, not a map. Give the map, and this file as --plan.")
    if "features" not in keys or not isinstance(document["features"], list):
        raise InputError(f"{path} is neither GeoJSON nor a GerryChain graph. Give {_KINDS}.")
    check_units(len(document["features"]))
    del document
    return _open_layer(text.encode(), path, DATE_AS_STRING="YES")


def _open_parquet(path: Path) -> "GeoDataFrame":
    import geopandas
    from pyarrow import ArrowException, parquet

    try:
        metadata = parquet.read_metadata(path)
        check_units(metadata.num_rows)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        check_bytes(f"Unpacked, {path}", sum(group.total_byte_size for group in groups), MAX_BYTES)
        return geopandas.read_parquet(path)
    except InputError:
        raise
    except (ArrowException, OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read as GeoParquet. Write it with GeoDataFrame.to_parquet."
        ) from error


def _open_layer(source: str | bytes, shown: Path, **options: str) -> "GeoDataFrame":
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    try:
        layer = None
        if isinstance(source, str):
            layer = _only_layer(pyogrio.list_layers(source), shown)
            check_units(pyogrio.read_info(source, layer, force_feature_count=True)["features"])
        read = partial(pyogrio.read_dataframe, source, layer, on_invalid="fix", **options)
        # GDAL remarks on odd rings and columns. Those that matter are reported later, by id.
        with warnings.catch_warnings(action="ignore"):
            try:
                return read()
            except UnicodeDecodeError:
                frame = read(encoding="cp1252")
    except (DataSourceError, DataLayerError, ShapelyError, UnicodeDecodeError) as error:
        reason = str(error).split(";")[0].rstrip(".")
        raise InputError(
            f"{shown} cannot be read: {reason}. Download or export it again."
        ) from error
    notice = f"The text in {shown} is not UTF-8, so it was read as Windows-1252."
    notify(notice)
    return frame


def _only_layer(layers: Any, shown: Path) -> str:
    spatial = {name: kind for name, kind in layers if kind}
    names = [name for name, kind in spatial.items() if "Polygon" in kind] or list(spatial)
    if not names:
        raise InputError(f"{shown} holds no polygons. Give {_KINDS}.")
    if len(names) > 1:
        raise InputError(
            f"{shown} holds several layers: {listed(names)}. "
            "Save the one you want as a file of its own."
        )
    return names[0]
