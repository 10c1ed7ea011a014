"""Open a table in any format: unwrap its zip or gzip, and tell what is inside."""

import gzip
import io
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ...errors import InputError
from ..limits import MAX_BYTES, MAX_TEXT_BYTES, check_bytes
from .attributes import dbf_table, layer_table, parquet_table
from .bundles import Bundle
from .json_tables import json_table
from .text import decoded, read_bytes, read_json
from .workbooks import sheet_rows

PARQUET = (".parquet", ".geoparquet", ".pq")
SHAPEFILE_PARTS = (".shp", ".dbf", ".shx", ".prj", ".cpg")
WORKBOOKS = (".xlsx", ".xlsm", ".ods")
_LAYERS = (".gpkg", ".fgb")
_JSON = (".geojson", ".json", ".jsonl", ".ndjson")
_DELIMITED = (".csv", ".tsv", ".psv", ".tab", ".csv.gz", ".tsv.gz", ".txt.gz")
_OTHER_TEXT = (".txt", ".dat", ".baf", ".bef")  # which may as well be notes
#: How the name of a table's file may end.
TABLE_SUFFIXES = (*_DELIMITED, *_OTHER_TEXT, *WORKBOOKS, *PARQUET, ".dbf", *_LAYERS, *_JSON)
_DOCUMENTATION = re.compile(r"(read_?me|licen[cs]e|notes|metadata)[^/]*$", re.IGNORECASE)
_GZIP_MARK = b"\x1f\x8b"

#: Whether a column, given its name, is to be read.
Wanted = Callable[[str], bool]
#: What a table's file holds: text that is still to be split or parsed; a sheet's rows, with any
#: titles among them; or columns that the format itself names.
Content: TypeAlias = str | list[list[Any]] | pd.DataFrame


def open_table(path: Path, wanted: Wanted | None = None) -> Content:
    """Read a file, or the one table in a zip or folder.

    Formats that can skip columns read only those that are `wanted`.
    """
    suffix = path.suffix.lower()
    try:
        if path.is_dir() or suffix == ".zip":
            bundle = Bundle(path)
            return _open_member(bundle, table_in(bundle), wanted)
        if suffix in SHAPEFILE_PARTS:
            return _open_dbf(Bundle(path.parent), path.name, path, wanted)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from error
    if suffix == ".gpkg" and Path(f"{path}-wal").exists():  # it holds a GIS's latest edits
        return layer_table(path, path, wanted)
    return _content(read_bytes(path, _most_bytes(path.name)), path, wanted)


def table_in(bundle: Bundle) -> str:
    """The name of the one table in a zip or folder. Plain tables come before a map's attributes."""

    def files(*suffixes: str) -> tuple[str, ...]:
        names = bundle.ending(*suffixes)
        return tuple(name.lower() for name in names if not _DOCUMENTATION.search(name))

    name = bundle.only(
        "tables",
        files(*_DELIMITED) or _DELIMITED,
        files(*WORKBOOKS, *PARQUET),
        (".dbf", *_LAYERS, ".geojson"),
        files(*_OTHER_TEXT),
        files(*_JSON),
    )
    if name is None:
        raise InputError(
            f"{bundle.path} holds no .csv, .tsv or .txt table, and no workbook or shapefile. "
            "Give the table's own file."
        )
    return name


def gunzipped(data: bytes, shown: Path, most_bytes: int) -> bytes:
    """The bytes inside gzip's, or an error if there are more than `most_bytes`."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            inner = file.read(most_bytes + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{shown} is not a whole gzip file. Download it again.") from error
    check_bytes(f"Unzipped, the start of {shown}", len(inner), most_bytes)
    return inner


def _most_bytes(name: str) -> int:
    """The largest file of this name that we take. Shapes make a file large, and not its table."""
    has_shapes = name.lower().endswith((*PARQUET, *_LAYERS, ".dbf", ".geojson"))
    return MAX_BYTES if has_shapes else MAX_TEXT_BYTES


def _open_member(bundle: Bundle, name: str, wanted: Wanted | None) -> Content:
    if name.lower().endswith(".dbf"):
        return _open_dbf(bundle, name, bundle.path / name, wanted)
    return _content(bundle.read(name, _most_bytes(name)), bundle.path / name, wanted)


def _open_dbf(bundle: Bundle, name: str, shown: Path, wanted: Wanted | None) -> pd.DataFrame:
    """Read the attributes of the shapefile of which `name` is any one part."""
    stem = name[: -len(".dbf")]
    table = bundle.spelt(f"{stem}.dbf")
    if table is None:
        raise InputError(
            f"The shapefile {shown} is incomplete: {stem}.dbf, which holds its table, is missing. "
            "Keep its files together."
        )
    code_page = bundle.spelt(f"{stem}.cpg")
    return dbf_table(
        bundle.read(table), bundle.read(code_page) if code_page else b"", shown, wanted
    )


def _content(data: bytes, shown: Path, wanted: Wanted | None) -> Content:
    """Read a file's bytes, going by how they begin and then by the file's name."""
    name = shown.name.lower()
    if data.startswith(_GZIP_MARK):
        name = name.removesuffix(".gz")
        data = gunzipped(data, shown, MAX_TEXT_BYTES)
    if name.endswith(PARQUET) or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        return parquet_table(data, shown, wanted)
    if name.endswith(_LAYERS):
        return layer_table(data, shown, wanted)
    if name.endswith(".dbf"):
        return dbf_table(data, b"", shown, wanted)
    if name.endswith((*WORKBOOKS, ".xls")) and data.startswith(b"PK"):
        return sheet_rows(data, shown)
    text = decoded(data, shown)
    table = json_table(text, shown)
    if table is None and name.endswith(_JSON) and not text.lstrip().startswith(("{", "[")):
        read_json(shown, text)  # for its error
    return text if table is None else table
