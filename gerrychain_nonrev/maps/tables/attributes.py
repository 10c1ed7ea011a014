"""Tables in binary formats: Parquet, and the attributes of a map's file."""

import io
import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ...errors import InputError, counted, listed, notify
from ..limits import MAX_BYTES, check_bytes

_Wanted = Callable[[str], bool] | None
# GDAL picks a driver by a file's first bytes, and some drivers follow links to other files.
_LAYER_MARKS = {b"SQLite format 3\0": ".gpkg", b"fgb\x03fgb\0": ".fgb", b"fgb\x03fgb\x01": ".fgb"}
_DBF_HEADER = struct.Struct("<4xIHH")
DBF_HEAD_BYTES = _DBF_HEADER.size


def layer_suffix(data: bytes, shown: Path) -> str:
    """ ".gpkg" or ".fgb", whichever a file that begins with these bytes is, or else an error."""
    for mark, suffix in _LAYER_MARKS.items():
        if data.startswith(mark):
            return suffix
    raise InputError(
        f"{shown} cannot be read: its format is not recognised. Download or export it again."
    )


def parquet_table(data: bytes, shown: Path, wanted: _Wanted) -> pd.DataFrame:
    """Read Parquet's columns, but not its shapes."""
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        check_bytes(f"Unpacked, {shown}", sum(group.total_byte_size for group in groups), MAX_BYTES)
        binary = (pyarrow.binary(), pyarrow.large_binary())
        names = [
            field.name
            for field in file.schema_arrow
            if field.name != "geometry" and field.type not in binary
        ]
        table = file.read(list(filter(wanted, names)), use_pandas_metadata=True)
        return table.to_pandas()
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{shown} cannot be read as Parquet. Save it as CSV.") from error


def dbf_sizes(data: bytes) -> tuple[int, int, int]:
    """The rows, header's bytes and bytes in each row that a dBase file declares at its start."""
    return _DBF_HEADER.unpack_from(data.ljust(DBF_HEAD_BYTES, b"\0"))


def dbf_table(data: bytes, code_page: bytes, shown: Path, wanted: _Wanted) -> pd.DataFrame:
    """Read a dBase file. `code_page` is what its .cpg holds, if it has one."""
    rows, header_bytes, row_bytes = dbf_sizes(data)
    if b"\0" not in data[:16] or not row_bytes or len(data) < header_bytes + rows * row_bytes:
        raise InputError(f"{shown} is not a whole dBase table. Download it again.")
    with for_gdal(data, ".dbf", shown) as path:
        if code_page:
            path.with_suffix(".cpg").write_bytes(code_page)
        table = _read_layer(path, None, shown, wanted)
    if len(table) < rows:
        notify(f"Left out {counted(rows - len(table), 'row')} that {shown} marks as deleted.")
    return table


def layer_table(source: bytes | Path, shown: Path, wanted: _Wanted) -> pd.DataFrame:
    """Read the attributes of the one layer of a GeoPackage or FlatGeobuf file."""
    import pyogrio

    if isinstance(source, Path):
        with source.open("rb") as file:
            suffix = layer_suffix(file.read(16), shown)
    else:
        suffix = layer_suffix(source, shown)
    with for_gdal(source, suffix, shown) as path:
        names = [name for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]
        if len(names) != 1:
            raise InputError(
                f"{shown} holds {counted(len(names), 'layer')} ({listed(names)}). "
                "Save the one you want as a file of its own."
            )
        return _read_layer(path, names[0], shown, wanted)


@contextmanager
def for_gdal(source: bytes | Path, suffix: str, shown: Path) -> Iterator[Path]:
    """A path at which GDAL finds the file, while its errors are put in our words.

    GDAL reads `!`, `?`, braces and more in a path as commands, so bytes get a plain name.
    """
    from pyogrio.errors import DataLayerError, DataSourceError

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's remarks
        if isinstance(source, Path):
            path = source.resolve()
        else:
            path = Path(folder, f"table{suffix}")
            path.write_bytes(source)
        try:
            yield path
        except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
            raise InputError(
                f"{shown} cannot be read as a {suffix} file. Download it again, or save it as CSV."
            ) from error


def _read_layer(path: Path, layer: str | None, shown: Path, wanted: _Wanted) -> pd.DataFrame:
    import pyogrio

    def read(encoding: str | None) -> pd.DataFrame:
        names = pyogrio.read_info(path, layer, encoding=encoding)["fields"].tolist()
        columns = list(filter(wanted, names))
        if not columns:
            return pd.DataFrame()
        return pyogrio.read_dataframe(path, layer, encoding, columns, read_geometry=False)

    try:
        return read(None)
    except UnicodeDecodeError:
        table = read("cp1252")
    notify(f"The text in {shown} is not UTF-8, so it was read as Windows-1252.")
    return table
