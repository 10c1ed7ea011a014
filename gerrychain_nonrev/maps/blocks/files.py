"""Take the few columns that we need out of a table of blocks, however large or wide it is."""

import csv
import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ...errors import InputError
from ..limits import check_blocks
from ..tables.attributes import DBF_HEAD_BYTES, dbf_sizes
from ..tables.bundles import Bundle
from ..tables.census import as_text
from ..tables.columns import tidy_table
from ..tables.formats import PARQUET, SHAPEFILE_PARTS, table_in
from ..tables.frames import read_table
from ..tables.text import existing
from .columns import NEEDED, find_columns, is_header, lacking_columns, may_be_read

_TEXT = (".csv", ".tsv", ".txt")
_CENSUS_ID = r"\d{5}\w+"
_CHUNK = 2**22  # bytes that are searched for line ends at once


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
    """Read a file, folder or zip by the quickest way that fits it, counting its rows first."""
    suffix = path.suffix.lower()
    if suffix in PARQUET and path.is_file():
        return _of_parquet(path)
    name: str | None
    if path.is_dir() or suffix == ".zip":
        bundle = Bundle(path)
        name = table_in(bundle)
    else:
        bundle = Bundle(path.parent)
        name = bundle.spelt(f"{path.stem}.dbf" if suffix in SHAPEFILE_PARTS else path.name)
    table = None
    if name and name.lower().endswith(".dbf"):
        _refuse_too_many_records(bundle, name)
    elif name and name.lower().endswith(_TEXT):
        table = _of_regular_text(bundle, name)
    return _of_any_table(path) if table is None else table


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


def _refuse_too_many_records(bundle: Bundle, name: str) -> None:
    """Check the number of rows that a shapefile's table declares, if it is long enough for them."""
    with bundle.opened(name) as stream:
        rows, header_bytes, row_bytes = dbf_sizes(stream.read(DBF_HEAD_BYTES))
    if bundle.size(name) >= header_bytes + rows * row_bytes:
        check_blocks(bundle.path / name, rows)


def _of_regular_text(bundle: Bundle, name: str) -> pd.DataFrame | None:
    """Stream delimited text through Arrow; or give None if it has titles, notes or ragged rows.

    A state's blocks with all the Census's columns are too large to hold as text.
    """
    from pyarrow import ArrowException, string
    from pyarrow import csv as arrow_csv

    with bundle.opened(name) as stream:
        _refuse_too_many_lines(stream, bundle.path / name)
        stream.seek(0)
        first_line = stream.readline(_CHUNK).decode("utf-8-sig", "replace").rstrip("\r\n")
        delimiter = max(",;\t|", key=first_line.count)
        try:
            header = next(csv.reader([first_line], delimiter=delimiter))
            wanted = _wanted(header, name)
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
            return None
    return table if table[wanted[0]].str.fullmatch(_CENSUS_ID).all() else None


def _refuse_too_many_lines(stream: IO[bytes], path: Path) -> None:
    """Count line ends until the limit is passed, which takes far less time than parsing."""
    newlines = returns = 0
    while chunk := stream.read(_CHUNK):
        newlines += chunk.count(b"\n")
        returns += chunk.count(b"\r")
        check_blocks(path, max(newlines, returns) - 1)


def _of_any_table(path: Path) -> pd.DataFrame:
    """A table in any format, perhaps with titles above its header and notes among its rows."""
    table = read_table(path, may_be_read)
    check_blocks(path, len(table))
    if not is_header(find_columns(list(table), str(path))):
        table = read_table(path)  # so that the error lists all its columns
    table = table[_wanted(list(table), str(path))]
    return _of_frame(table[~_are_asides(table)], str(path))


def _are_asides(table: pd.DataFrame) -> pd.Series:
    """Which rows are totals, or notes: those that have at most one cell, which is no id."""
    ids = as_text(table.iloc[:, 0])
    filled = (table.notna() & (table != "")).sum(axis=1)
    is_note = (filled <= 1) & ~ids.str.fullmatch(_CENSUS_ID)
    return is_note | ids.str.fullmatch("(grand )?totals?|sum", case=False)
