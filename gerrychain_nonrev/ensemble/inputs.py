"""The SHA-256 of each input file, as `sha256sum` gives it."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..maps import UnitMap
from ..maps.tables.bundles import Bundle
from ..maps.units.files import PARQUET, SHAPES, TABLES
from ..maps.units.layers import SHAPEFILE_PARTS
from . import files

_READABLE = (*SHAPEFILE_PARTS, *SHAPES, *PARQUET, *TABLES, ".json")


def checksums(sources: Iterable[Any]) -> dict[str, str]:
    """By path as the user wrote it. Whatever names no file is passed over."""
    found = {}
    for source in sources:
        for path in _files_of(Path(source)) if isinstance(source, str | os.PathLike) else ():
            with suppress(OSError):
                if os.path.isfile(whole := os.path.expanduser(path)):
                    found[os.fspath(path)] = files.sha256(Path(whole))
    return found


def plan_files(unit_map: UnitMap, plans: Iterable[Any]) -> list[Any]:
    """A column wins over a file of the same name."""
    return [it for it in plans if not (isinstance(it, str) and it in unit_map.table)]


def _files_of(path: Path) -> Iterator[Path]:
    whole = Path(os.path.expanduser(path))
    if os.path.isdir(whole):
        yield from (path / name for name in Bundle(whole).ending(*_READABLE))
    elif path.suffix.lower() in SHAPEFILE_PARTS and os.path.isfile(whole):
        beside = Bundle(whole.parent)
        parts = (beside.spelt(path.stem + suffix) for suffix in SHAPEFILE_PARTS)
        yield from (path.with_name(name) for name in parts if name)
    else:
        yield from (path, Path(f"{path}-wal"))  # a GeoPackage's latest edits may lie beside it
