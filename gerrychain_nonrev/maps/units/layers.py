"""Read shapefiles, GeoPackages, FlatGeobuf and the kinds of JSON through GDAL.

GDAL is not given the user's paths, since it reads `!`, `?`, braces and more in one as commands.
Nor does it choose a driver freely, since some of them fetch whatever a file links to.
"""

import io
import re
import struct
import tempfile
import warnings
import zipfile
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import InputError, counted, listed, notify
from ..limits import MAX_BYTES, check_bytes, check_units
from ..tables.bundles import Bundle
from ..tables.formats import SHAPEFILE_PARTS

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_NEEDED_PARTS = (".shp", ".dbf", ".shx")
#: A pattern for the name of the layer that is wanted, should a file have several.
LayerName = re.Pattern[str] | None
_INDEX_HEADER = 100  # bytes at the start of a .shx
_INDEX_ENTRY = 8  # and for each shape


def open_shapefile(bundle: Bundle, name: str, shown: Path) -> "GeoDataFrame":
    """Read the shapefile of which `name` is any one part. `shown` is its path, for messages."""
    stem = name[: -len(".shp")]
    parts = {suffix: bundle.spelt(stem + suffix) for suffix in SHAPEFILE_PARTS}
    for suffix in _NEEDED_PARTS:
        if parts[suffix] is None:
            raise InputError(
                f"The shapefile {shown} is incomplete: {stem}{suffix} is missing. "
                "Keep its .shp, .shx, .dbf and .prj files together."
            )
    present = {suffix: part for suffix, part in parts.items() if part}
    check_bytes(shown, sum(map(bundle.size, present.values())), MAX_BYTES)
    packed = io.BytesIO()
    shapes = rows = 0  # as the parts' own headers count them
    with zipfile.ZipFile(packed, "w") as archive:
        for suffix, part in present.items():
            data = bundle.read(part)
            archive.writestr(f"map{suffix}", data)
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


def open_json_layer(
    text: str, driver: str, shown: Path, wanted: LayerName = None, **options: str
) -> "GeoDataFrame":
    """Read JSON with one of GDAL's drivers, and no other."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.json")
        path.write_bytes(text.encode(errors="replace"))
        return open_layer(f"{driver}:{path}", shown, wanted, **options)


def open_layer(
    source: bytes | str, shown: Path, wanted: LayerName = None, **options: str
) -> "GeoDataFrame":
    """Read the one layer of polygons in a file's bytes, or at a path.

    `options` go to GDAL. They are given only for GeoJSON, which has no layers to choose among.
    """
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    try:
        # GDAL remarks on odd rings and columns. Those that matter are reported later, by id.
        with warnings.catch_warnings(action="ignore"):
            layers = [] if options else pyogrio.list_layers(source).tolist()
        layer = None if options else _only_layer(layers, shown, wanted)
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
        reason = "its format is not recognised" if re.search("/vsi|map.json", reason) else reason
        raise InputError(
            f"{shown} cannot be read: {reason}. Download or export it again."
        ) from error
    notify(f"The text in {shown} is not UTF-8, so it was read as Windows-1252.")
    return frame


def _only_layer(layers: Any, shown: Path, wanted: LayerName) -> str:
    """The name of the only layer of polygons, or failing that of the only one with any shapes."""
    spatial = {name: kind for name, kind in layers if kind}
    names = [name for name, kind in spatial.items() if "Polygon" in kind] or list(spatial)
    if not names:
        raise InputError(f"{shown} holds no polygons. Give a file that does.")
    chosen = choose_layer(names, shown, wanted)
    others = [name for name, _ in layers if name not in (chosen, "layer_styles")]
    if others:
        notify(f"Read the layer {chosen} of {shown}, and not {listed(others)}.")
    return chosen


def choose_layer(names: list[str], shown: Path, wanted: LayerName) -> str:
    """The only layer, or the only one that is named as `wanted`; or else an error."""
    choices = [name for name in names if wanted and wanted.search(name)] or names
    if len(choices) > 1:
        raise InputError(
            f"{shown} holds several layers: {listed(names)}. "
            "Save the one you want as a file of its own."
        )
    return choices[0]
