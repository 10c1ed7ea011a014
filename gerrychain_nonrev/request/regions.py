"""Turn whatever names regions into a column of the map: a column itself, or polygons."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..maps import UnitMap
from ..maps.blocks.blocks import Blocks
from ..maps.plans.formats import SHAPE_SUFFIXES
from ..maps.regions.columns import PlacedUnits
from ..maps.units.reading import is_a
from .checks import one_or_several, text_of

#: The file that each column of regions was made from, or None for a Python object.
RegionFiles = Mapping[str, str | None]


def is_frame(given: Any) -> bool:
    """Say whether regions are given as polygons in Python."""
    return is_a(given, "GeoDataFrame") or is_a(given, "GeoSeries")


def each_region(given: Any) -> list[Any]:
    """List the columns, files and GeoDataFrames in a value of `region`."""
    return [given] if is_frame(given) else one_or_several(given, longest_tuple=0)


def are_polygons(given: Any, unit_map: UnitMap) -> bool:
    """Say whether regions are given as polygons. A column wins over a file of the same name."""
    text = text_of(given)
    if text is None or text in unit_map.table:
        return is_frame(given)
    looks_like_a_file = Path(text).suffix.lower() in SHAPE_SUFFIXES or Path(text).name != text
    return looks_like_a_file or os.path.exists(os.path.expanduser(text))


def written_as(column: str, files: RegionFiles) -> str:
    """Give what a command must say for a column of regions: its file, if it was made from one."""
    return files.get(column) or column


@dataclass(eq=False)
class RegionReader:
    """Adds a column to its map for each set of polygons that it is shown, reading each once."""

    unit_map: UnitMap
    pop_col: str
    blocks: Blocks | None
    files: dict[str, str | None] = field(default_factory=dict)  # by column
    placed: dict[str, PlacedUnits] = field(default_factory=dict)  # the columns that it has added
    _frames: dict[int, str] = field(default_factory=dict)  # their columns, by the frames' ids

    def column(self, given: Any) -> str:
        """Give the column for a column's name, a file or a GeoDataFrame."""
        if not are_polygons(given, self.unit_map):
            return text_of(given) or str(given)
        return self._known_column(given) or self._read(given)

    def _known_column(self, given: Any) -> str | None:
        path = text_of(given)
        if path is None:
            return self._frames.get(id(given))
        same = (name for name, file in self.files.items() if file and _real(file) == _real(path))
        return next(same, None)

    def _read(self, given: Any) -> str:
        from ..maps.regions.reading import read_regions  # brings in Shapely

        people = self.unit_map.population(self.pop_col)
        column, placed = read_regions(self.unit_map, given, people, self.blocks)
        self.unit_map = placed.added_to(self.unit_map, column)
        self.placed[column] = placed
        self.files[column] = text_of(given)
        if is_frame(given):
            self._frames[id(given)] = column
        return column


def _real(path: str) -> str:
    return os.path.realpath(os.path.expanduser(path))
