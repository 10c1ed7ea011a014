"""GeoParquet."""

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
_POINT, _LINE, _POLYGON, _ARC = 1, 2, 3, 8  # WKB's other types are collections


def open_parquet(data: bytes, shown: Path) -> "GeoDataFrame":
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
                raise RecursionError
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
    """GEOS reads collections by recursion, and enough of them crash the process."""
    left, at = [1], 0
    while 0 < len(left) <= _DEEPEST:
        if not left[-1]:
            left.pop()
            continue
        left[-1] -= 1
        number = struct.Struct("<I" if wkb[at] else ">I")
        (code,) = number.unpack_from(wkb, at + 1)
        extras, kind = divmod(code & 0xFFFF, 1000)
        point = 8 * (2 + max((extras + 1) // 2, (code >> 30).bit_count()))
        at += 9 if code >> 29 & 1 else 5  # an SRID may follow the type
        if kind == _POINT:
            at += point
            continue
        (count,) = number.unpack_from(wkb, at)
        at += 4
        if kind in (_LINE, _ARC):
            at += count * point
        elif kind == _POLYGON:
            for _ in range(count):
                at += 4 + number.unpack_from(wkb, at)[0] * point
        else:
            left.append(count)
    return bool(left)
