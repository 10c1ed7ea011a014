"""Read the polygons in KML and KMZ, with their attributes.

GDAL's drivers are not used. They may fetch what a file links to, they make a layer of each folder,
and they lose the attributes that ArcGIS writes into a description.
"""

import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import pandas as pd

from ...errors import InputError, listed, notify
from ..limits import MAX_BYTES, check_bytes, check_units
from ..tables.columns import typed_column
from ..tables.text import decoded
from .layers import LayerName, choose_layer

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

KML = (".kml", ".kmz")
_CELL = r"<t[dh]\b[^<>]*>([^<]*)</t[dh]>\s*"
_TABLE_ROW = re.compile(rf"<tr\b[^<>]*>\s*{_CELL}{_CELL}</tr>", re.IGNORECASE)
_MOST_OVERLAP = 1.1  # folders with more area than this times their union's are separate layers


class _Placemark(NamedTuple):
    """A placemark that has polygons, and the name of the folder that it is in."""

    folder: str
    attributes: dict[str, str]
    shape: Any


def open_kml(data: bytes, shown: Path, wanted: LayerName) -> "GeoDataFrame":
    """Read KML or KMZ from its bytes, with a row for each placemark that has polygons."""
    from geopandas import GeoDataFrame

    documents = _unzipped(data, shown) if data.startswith(b"PK") else [data]
    roots = [_parsed(decoded(document, shown), shown) for document in documents]
    placemarks = [placemark for root in roots for placemark in _placemarks(root, "", shown)]
    if not placemarks:
        if any(root.find(".//NetworkLink") is not None for root in roots):
            raise InputError(
                f"{shown} only links to its shapes, and we fetch nothing. Download the whole of "
                "it: in Google My Maps, export it without keeping the data up to date."
            )
        raise InputError(f"{shown} holds no polygons. Give a file that does.")
    check_units(len(placemarks))
    placemarks = _one_layer(placemarks, shown, wanted)
    columns = {}
    for name in dict.fromkeys(name for each in placemarks for name in each.attributes):
        columns[name] = typed_column([each.attributes.get(name) for each in placemarks])
    shapes = [placemark.shape for placemark in placemarks]
    return GeoDataFrame(pd.DataFrame(columns), geometry=shapes, crs=4326)


def _unzipped(data: bytes, shown: Path) -> list[bytes]:
    """The KML documents in a KMZ."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if _is_document(member.filename)]
            check_bytes(f"Unzipped, {shown}", sum(each.file_size for each in members), MAX_BYTES)
            return [archive.read(member) for member in members]
    except (RuntimeError, zipfile.BadZipFile, zlib.error, EOFError, UnicodeDecodeError) as error:
        raise InputError(f"{shown} is not a whole KMZ file. Download it again.") from error


def _is_document(name: str) -> bool:
    return name.lower().endswith(".kml") and not Path(name).name.startswith(".")


def _parsed(text: str, shown: Path) -> Element:
    """The XML tree, with plain tags. Exporters often misdeclare namespaces, so none is checked."""

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{shown} declares XML entities, which KML has none of. Export it again.")

    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, fields: builder.start(tag.rpartition(":")[2], fields)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{shown} is not valid KML: {error}. Export it again.") from error
    return builder.close()


def _placemarks(element: Element, folder: str, shown: Path) -> Iterator[_Placemark]:
    """The placemarks under an element, less those without polygons, such as labels."""
    import shapely

    if element.tag != "Placemark":
        folder = element.findtext("name", folder).strip()
        for child in element:
            yield from _placemarks(child, folder, shown)
        return
    name = element.findtext("name", "").strip() or folder
    try:
        polygons = [_polygon(polygon) for polygon in element.iter("Polygon")]
    except ValueError as error:
        raise InputError(
            f"In {shown}, a polygon of {name or 'a placemark'} cannot be read. Export it again."
        ) from error
    if polygons:
        shape = shapely.MultiPolygon(polygons) if len(polygons) > 1 else polygons[0]
        yield _Placemark(folder, {"Name": name} | _attributes(element), shape)


def _polygon(element: Element) -> Any:
    import shapely

    [shell] = element.findall("outerBoundaryIs//coordinates")
    holes = element.findall("innerBoundaryIs//coordinates")
    return shapely.Polygon(_ring(shell), [_ring(hole) for hole in holes])


def _ring(coordinates: Element) -> np.ndarray:
    """A ring's longitudes and latitudes, without its heights."""
    words = " ".join((coordinates.text or "").split())
    points = words.replace(", ", ",").replace(" ,", ",").split()
    ring = np.array([point.split(",")[:2] for point in points], float)
    if ring.shape[1:] != (2,) or not np.isfinite(ring).all():
        raise ValueError("not a list of points")
    return ring


def _attributes(placemark: Element) -> dict[str, str]:
    """A placemark's extended data or, failing that, the table in its description."""
    found = {}
    for field in placemark.iter("SimpleData"):
        found[field.get("name", "")] = field.text or ""
    for field in placemark.iter("Data"):
        found[field.get("name", "")] = field.findtext("value", "")
    if not found:
        for name, value in _TABLE_ROW.findall(placemark.findtext("description", "")):
            found[html.unescape(name)] = html.unescape(value)
    named = {name.strip(): value.strip() for name, value in found.items()}
    return {name: value for name, value in named.items() if name not in ("", "geometry")}


def _one_layer(placemarks: list[_Placemark], shown: Path, wanted: LayerName) -> list[_Placemark]:
    """All the placemarks if their folders lie side by side, and otherwise those of one folder."""
    import shapely

    folders = list(dict.fromkeys(placemark.folder for placemark in placemarks))
    if len(folders) == 1:
        return placemarks
    shapes = shapely.make_valid([placemark.shape for placemark in placemarks])
    if shapely.area(shapes).sum() <= _MOST_OVERLAP * shapely.union_all(shapes).area:
        return placemarks
    chosen = choose_layer(folders, shown, wanted)
    others = [folder for folder in folders if folder != chosen]
    notify(f"Read the folder {chosen} of {shown}, and not {listed(others)}.")
    return [placemark for placemark in placemarks if placemark.folder == chosen]
