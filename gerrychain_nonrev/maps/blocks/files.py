"""Take the few columns that we need out of a table of blocks, however large or wide it is."""

import csv
import io
import os
import struct
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ...errors import InputError, counted
from ..limits import check_blocks
from ..tables.bundles import Bundle
from ..tables.columns import tidy_table
from ..tables.rows import cell_at, count_filled, is_aside, rows_of_file
from ..tables.text import existing
from ..units.files import PARQUET, TABLES
from ..units.layers import SHAPEFILE_PARTS
from .columns import NEEDED, find_columns, is_header, lacking_columns

_LINES_FOR_HEADER = 30
_CHUNK = 2**22  # bytes that are searched for line ends at once
_DBF_HEADER = struct.Struct("<4xIHH")  # its rows, and the bytes in its header and in each row


def open_blocks(source: Any) -> tuple[str, pd.DataFrame]:
    """The name of a source of blocks, and a table that has at least the columns we read."""
    if isinstance(source, pd.DataFrame):
        return "the table of blocks", _of_frame(source, "the table of blocks")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Blocks are a path or a DataFrame, not a {type(source).__name__}.")
    path = existing(source)
    try:
        return path.name or str(path), _of_file(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error


def _of_file(path: Path) -> pd.DataFrame:
    """Read a file, folder or zip by the quickest way that fits it."""
    suffix = path.suffix.lower()
    if path.is_dir() or suffix == ".zip":
        return _of_bundle(Bundle(path))
    if suffix in SHAPEFILE_PARTS:
        bundle = Bundle(path.parent)
        attributes = bundle.spelt(f"{path.stem}.dbf")
        if attributes is None:
            raise InputError(f"The shapefile {path} lacks its table, {path.stem}.dbf.")
        return _of_dbf(bundle, attributes)
    if suffix in PARQUET:
        return _of_parquet(path)
    if suffix in TABLES and path.is_file():
        return _of_text(Bundle(path.parent), path.name, path)
    return _of_any_table(path)


def _of_bundle(bundle: Bundle) -> pd.DataFrame:
    """Read the one table in a folder or zip."""
    name = bundle.only("tables", (".dbf",), (".csv", ".tsv"))
    if name is None:
        return _of_any_table(bundle.path)
    if name.lower().endswith(".dbf"):
        return _of_dbf(bundle, name)
    return _of_text(bundle, name, bundle.path / name if bundle.path.is_dir() else bundle.path)


def _wanted(header: Sequence[Any], name: str) -> list[Any]:
    """The headings of the columns that we read."""
    found = find_columns(header, name)
    if not is_header(found):
        raise lacking_columns(name, [role for role in NEEDED if role not in found], header)
    return [header[place] for place in found.values()]


def _of_frame(frame: Any, name: str) -> pd.DataFrame:
    """The columns of a DataFrame. A GeoDataFrame's shapes stand in for any missing points."""
    check_blocks(name, len(frame))
    if frame.index.name is not None and frame.index.name not in frame:
        frame = frame.reset_index()
    table, _ = tidy_table(pd.DataFrame(frame)[_wanted(list(frame), name)])
    found = find_columns(list(table), name)
    has_points = "latitude" in found and "longitude" in found
    if not has_points and getattr(frame, "active_geometry_name", None) and frame.crs:
        points = frame.representative_point().to_crs(4269)
        table = table.iloc[:, [found[role] for role in NEEDED]]
        return table.assign(INTPTLAT20=points.y.to_numpy(), INTPTLON20=points.x.to_numpy())
    return table


def _of_parquet(path: Path) -> pd.DataFrame:
    from pyarrow import ArrowException, parquet

    try:
        with path.open("rb") as stream:
            file = parquet.ParquetFile(stream)
            check_blocks(path, file.metadata.num_rows)
            columns = file.read(_wanted(file.schema_arrow.names, str(path)))
    except ArrowException as error:
        raise InputError(f"{path} cannot be read as Parquet. Save it as CSV.") from error
    return _of_frame(columns.to_pandas(ignore_metadata=True), str(path))


def _of_dbf(bundle: Bundle, name: str) -> pd.DataFrame:
    """A shapefile's attributes. Its polygons, which are most of its bytes, are never opened."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    shown = bundle.path / name
    with bundle.opened(name) as stream:
        head = stream.read(_DBF_HEADER.size).ljust(_DBF_HEADER.size, b"\0")
    rows, header_bytes, row_bytes = _DBF_HEADER.unpack(head)
    if bundle.size(name) < header_bytes + rows * row_bytes:
        raise InputError(
            f"{shown} stops short of the {counted(rows, 'row')} it declares. Download it again."
        )
    check_blocks(shown, rows)
    packed = io.BytesIO()  # GDAL is given bytes, as it reads parts of a path as commands
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("blocks.dbf", bundle.read(name))
    data = packed.getvalue()
    try:
        with warnings.catch_warnings(action="ignore"):
            header = pyogrio.read_info(data, encoding="latin1")["fields"].tolist()
            wanted = _wanted(header, str(shown))
            return pyogrio.read_dataframe(data, columns=wanted, encoding="latin1")
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"{shown} cannot be read. Download it again.") from error


def _of_text(bundle: Bundle, name: str, path: Path) -> pd.DataFrame:
    """Delimited text: by Arrow if it is regular, and otherwise by the reader of any table."""
    from pyarrow import ArrowException, string
    from pyarrow import csv as arrow_csv

    with bundle.opened(name) as stream:
        _refuse_too_many_lines(stream, path)
        stream.seek(0)
        first_line = stream.readline(_CHUNK).decode("utf-8-sig", "replace").rstrip("\r\n")
        delimiter = max(",;\t|", key=first_line.count)
        try:
            header = next(csv.reader([first_line], delimiter=delimiter))
            wanted = _wanted(header, str(path))
            conversion = arrow_csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, string())
            )
            stream.seek(0)
            table = arrow_csv.read_csv(
                stream,
                arrow_csv.ReadOptions(use_threads=False),
                arrow_csv.ParseOptions(delimiter=delimiter),
                conversion,
            ).to_pandas()
        except (InputError, ArrowException, csv.Error):
            table = None
    if table is not None and table[wanted[0]].str.fullmatch(r"\d\w+").all():
        return table
    return _of_any_table(path)


def _refuse_too_many_lines(stream: IO[bytes], path: Path) -> None:
    """Count line ends until the limit is passed, which takes far less time than parsing."""
    newlines = returns = 0
    while chunk := stream.read(_CHUNK):
        newlines += chunk.count(b"\n")
        returns += chunk.count(b"\r")
        check_blocks(path, max(newlines, returns) - 1)


def _of_any_table(path: Path) -> pd.DataFrame:
    """A table in any format, perhaps with titles above its header and notes among its rows."""
    rows = rows_of_file(path)
    first_rows = rows[:_LINES_FOR_HEADER]
    headers = (row for row in first_rows if is_header(find_columns(row, str(path))))
    header = next(headers, max(first_rows, key=count_filled))
    places = [header.index(heading) for heading in _wanted(header, str(path))]
    entries = [row for row in rows[rows.index(header) + 1 :] if not is_aside(row, header)]
    columns = {header[place]: [cell_at(row, place) for row in entries] for place in places}
    return _of_frame(pd.DataFrame(columns), str(path))
