"""Read a map in JSON: a GerryChain graph, GeoJSON, TopoJSON, or the JSON of ArcGIS's servers."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...errors import InputError, counted, listed
from ..limits import check_units
from ..tables.text import read_json
from .graphs import GraphData, json_graph_data
from .layers import LayerName, open_json_layer

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def open_json(text: str, path: Path, wanted: LayerName) -> "GeoDataFrame | GraphData":
    """Read JSON as whichever kind of map it is."""
    document = read_json(path, text, object_pairs_hook=partial(_refusing_links, path))
    keys = set(document) if isinstance(document, dict) else set()
    if "nodes" in keys:
        return json_graph_data(document, path)
    if "assignment" in keys:
        raise InputError(f"{path} is a plan, not a map. Give the map, and this file as --plan.")
    if {"objects", "arcs"} <= keys:
        return open_json_layer(text, "TopoJSON", path, wanted)
    features = document["features"] if "features" in keys else None
    if not isinstance(features, list):
        raise InputError(
            f"{path} is neither GeoJSON nor a GerryChain graph. Give one of those, or a shapefile. "
            "A table is joined to a map with --data."
        )
    check_units(len(features))
    _check_complete(document, path)
    if "geometryType" in keys and "type" not in keys:
        return open_json_layer(text, "ESRIJSON", path)
    odd = [number for number, feature in enumerate(features, 1) if not _is_feature(feature)]
    if odd:
        raise InputError(
            f"In {path}, {counted(len(odd), 'item')} of 'features' (number {listed(odd)}) cannot "
            "be read as a Feature with properties. Export it again."
        )
    rows = [feature.get("properties") or {} for feature in features]
    ids = [feature.get("id") for feature in features]
    del document, features  # free the coordinates before GDAL reads them again
    frame = open_json_layer(text, "GeoJSON", path, DATE_AS_STRING="YES")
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


def _refusing_links(path: Path, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object, or an error if its coordinate system is a link, which GDAL would follow."""
    for key, value in pairs:
        if isinstance(value, dict) and key[:3].lower() == "crs":
            kinds = [
                str(kind).lower() for name, kind in value.items() if name[:4].lower() == "type"
            ]
            if any(kind.startswith(("link", "url")) for kind in kinds):
                raise InputError(
                    f"{path} gives its coordinate system as a link, and we fetch nothing. Export "
                    "it again in longitude and latitude, or as a shapefile."
                )
    return dict(pairs)


def _check_complete(document: dict[str, Any], path: Path) -> None:
    """Refuse the first page of a longer answer from ArcGIS, which marks it in one of two places."""
    for part in (document, document.get("properties")):
        if isinstance(part, dict) and part.get("exceededTransferLimit"):
            raise InputError(
                f"{path} holds only some of its layer: the server stopped at its limit. Download "
                "the whole layer, as a shapefile or GeoJSON."
            )
