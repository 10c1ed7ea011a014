"""Read GeoParquet, after checking that it is safe to."""

import io
import json
import struct
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import InputError
from ..limits import MAX_BYTES, check_bytes, check_units

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_DEEPEST = 20
# Types of shape in well-known binary. The others are collections.
_POINT = 1
_LINE = 2
_POLYGON = 3
_ARC = 8


def open_parquet(data: bytes, shown: Path) -> "GeoDataFrame":
    """Read GeoParquet from its bytes. `shown` is its path, for messages."""
    import geopandas
    from pyarrow import ArrowException, parquet
    from shapely.errors import ShapelyError

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_units(file.metadata.num_rows)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        check_bytes(f"Unpacked, {shown}", sum(group.total_byte_size for group in groups), MAX_BYTES)
        names = list(json.loads(file.schema_arrow.metadata[b"geo"])["columns"])
        for batch in file.iter_batches(columns=names):
            shapes = (shape for column in batch.columns for shape in column.to_pylist())
            if any(isinstance(shape, bytes) and _is_too_deep(shape) for shape in shapes):
                raise RecursionError  # the caller's `refusing_depth` words the message
        return geopandas.read_parquet(io.BytesIO(data))
    except InputError:
        raise
    except (
        ArrowException,
        OSError,
        ValueError,
        LookupError,
        TypeError,
        ShapelyError,
        struct.error,
    ) as error:
        raise InputError(
            f"{shown} cannot be read as GeoParquet. Write it with GeoDataFrame.to_parquet."
        ) from error


def _is_too_deep(wkb: bytes) -> bool:
    """Whether a shape in well-known binary has collections nested too deeply.

    GEOS reads collections by recursion, and enough of them crash the process.
    """
    unread = [1]  # for each open collection, the shapes that are still to come
    offset = 0
    while 0 < len(unread) <= _DEEPEST:
        if not unread[-1]:
            unread.pop()
            continue
        unread[-1] -= 1
        integer = struct.Struct("<I" if wkb[offset] else ">I")
        (code,) = integer.unpack_from(wkb, offset + 1)
        # ISO marks Z and M coordinates in the code's thousands, and PostGIS in its top two bits.
        thousands, kind = divmod(code & 0xFFFF, 1000)
        dimensions = 2 + max((thousands + 1) // 2, (code >> 30).bit_count())
        point_bytes = 8 * dimensions
        has_srid = code >> 29 & 1
        offset += 9 if has_srid else 5
        if kind == _POINT:
            offset += point_bytes
            continue
        (count,) = integer.unpack_from(wkb, offset)
        offset += 4
        if kind in (_LINE, _ARC):
            offset += count * point_bytes
        elif kind == _POLYGON:
            for _ in range(count):
                (points,) = integer.unpack_from(wkb, offset)
                offset += 4 + points * point_bytes
        else:
            unread.append(count)
    return bool(unread)
