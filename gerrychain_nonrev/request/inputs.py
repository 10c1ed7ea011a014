"""The SHA-256 of each input file, as `sha256sum` gives it."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..maps import UnitMap
from ..maps.plans.naming import split_name
from ..maps.tables.bundles import Bundle
from ..maps.tables.formats import SHAPEFILE_PARTS, TABLE_SUFFIXES
from ..maps.units.files import OTHER_SHAPES, SHAPES
from .checks import text_of

_READABLE = (*SHAPEFILE_PARTS, *SHAPES, *OTHER_SHAPES, *TABLE_SUFFIXES, ".gpkg-wal")


def checksums(sources: Iterable[Any]) -> dict[str, str]:
    """Hash each source's files, by path as the user wrote it. What names no file is passed over."""
    found = {}
    for source in filter(None, map(text_of, sources)):
        for path in _files_of(Path(source)):
            on_disk = os.path.expanduser(path)
            if os.path.isfile(on_disk):
                with suppress(OSError), open(on_disk, "rb") as file:
                    found[os.fspath(path)] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


def plan_files(unit_map: UnitMap, plans: Iterable[Any]) -> list[Any]:
    """Give the plans' sources, but for columns, since one wins over a file of the same name."""
    sources = [split_name(plan, unit_map.table).source for plan in plans]
    return [one for one in sources if not (isinstance(one, str) and one in unit_map.table)]


def _files_of(path: Path) -> Iterator[Path]:
    """List the files that are read for a path: a folder's, or all the parts of a shapefile."""
    on_disk = Path(os.path.expanduser(path))
    if os.path.isdir(on_disk):
        yield from (path / name for name in Bundle(on_disk).ending(*_READABLE))
    elif path.suffix.lower() in SHAPEFILE_PARTS and os.path.isfile(on_disk):
        beside = Bundle(on_disk.parent)
        parts = (beside.spelt(path.stem + suffix) for suffix in SHAPEFILE_PARTS)
        yield from (path.with_name(name) for name in parts if name)
    else:
        yield path
        yield Path(f"{path}-wal")  # a GeoPackage's latest edits may lie beside it
