"""Shapefiles, GeoPackages and GeoJSON, through GDAL.

It is given bytes and not paths, since it reads `!`, `?`, braces and more in a path as commands.
"""

import io
import struct
import warnings
import zipfile
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import InputError, counted, listed, notify
from ..limits import MAX_BYTES, check_bytes, check_units
from ..tables.bundles import Bundle

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

SHAPEFILE_PARTS = (".shp", ".dbf", ".shx", ".prj", ".cpg")
_INDEX_HEADER, _INDEX_ENTRY = 100, 8  # bytes


def open_shapefile(bundle: Bundle, name: str, shown: Path) -> "GeoDataFrame":
    parts = {suffix: bundle.spelt(name[:-4] + suffix) for suffix in SHAPEFILE_PARTS}
    for suffix in SHAPEFILE_PARTS[:3]:
        if parts[suffix] is None:
            raise InputError(
                f"The shapefile {shown} is incomplete: {name[:-4]}{suffix} is missing. "
                "Keep its .shp, .shx, .dbf and .prj files together."
            )
    present = {suffix: part for suffix, part in parts.items() if part}
    check_bytes(shown, sum(map(bundle.size, present.values())), MAX_BYTES)
    packed, shapes, rows = io.BytesIO(), 0, 0
    with zipfile.ZipFile(packed, "w") as archive:
        for suffix, part in present.items():
            archive.writestr(f"map{suffix}", data := bundle.read(part))
            if suffix == ".shx":
                shapes = max(len(data) - _INDEX_HEADER, 0) // _INDEX_ENTRY
            elif suffix == ".dbf":
                (rows,) = struct.unpack_from("<I", data.ljust(8, b"\0"), 4)
    frame = open_layer(packed.getvalue(), shown)
    if shapes != rows:
        raise InputError(
            f"The shapefile {shown} has {counted(shapes, 'shape')} and {counted(rows, 'row')}, so "
            "they cannot be paired. Download it again; a spreadsheet must not edit its .dbf."
        )
    if len(frame) < rows:
        notify(f"Left out {counted(rows - len(frame), 'row')} that {shown} marks as deleted.")
    return frame


def open_layer(source: bytes | str, shown: Path, **options: str) -> "GeoDataFrame":
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    try:
        # GDAL remarks on odd rings and columns. Those that matter are reported later, by id.
        with warnings.catch_warnings(action="ignore"):
            layers = [] if options else pyogrio.list_layers(source).tolist()
        layer = None if options else _only_layer(layers, shown)
        read = partial(pyogrio.read_dataframe, source, layer, on_invalid="fix", **options)
        with warnings.catch_warnings(action="ignore"):
            if layer:
                check_units(pyogrio.read_info(source, layer, force_feature_count=True)["features"])
            try:
                return read()
            except UnicodeDecodeError:
                frame = read(encoding="cp1252")
    except (DataSourceError, DataLayerError, ShapelyError, UnicodeDecodeError) as error:
        reason = str(error).split(";")[0].rstrip(".")
        reason = "its format is not recognised" if "/vsi" in reason else reason
        raise InputError(
            f"{shown} cannot be read: {reason}. Download or export it again."
        ) from error
    notify(f"The text in {shown} is not UTF-8, so it was read as Windows-1252.")
    return frame


def _only_layer(layers: Any, shown: Path) -> str:
    spatial = {name: kind for name, kind in layers if kind}
    names = [name for name, kind in spatial.items() if "Polygon" in kind] or list(spatial)
    if not names:
        raise InputError(f"{shown} holds no polygons. Give a file that does.")
    if len(names) > 1:
        raise InputError(
            f"{shown} holds several layers: {listed(names)}. "
            "Save the one you want as a file of its own."
        )
    if others := [name for name, _ in layers if name not in (names[0], "layer_styles")]:
        notify(f"Read the layer {names[0]} of {shown}, and not {listed(others)}.")
    return names[0]
