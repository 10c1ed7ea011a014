"""A map as checked arrays, with one row for each unit."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..errors import InputError, counted, listed, notify, suggestion
from .tables import cells
from .tables.columns import has_no_fractions
from .units import positions, storage
from .units.to_graph import graph_of_map

if TYPE_CHECKING:
    from geopandas import GeoSeries
    from gerrychain import Graph

_SOURCES = {
    "areas": ("the units' areas", "every node an 'area'"),
    "edge_lengths": ("the lengths of shared borders", "every edge a 'shared_perim'"),
    "exterior_lengths": ("the lengths of the outer border", "nodes on it a 'boundary_perim'"),
    "points": ("the units' positions", "every node an 'x' and a 'y'"),
}
_ID_NAMES = ("geoid", "^(unique_?)?id$", "vtd|precinct|prec|block|fips", "name", "id$")
_CODE_NAME = re.compile("id$|code|key|^pct$|prec|vtd|num$|fips", re.IGNORECASE)


@dataclass(frozen=True, eq=False, repr=False)
class UnitMap:
    """Units, their attributes and which of them touch. Make one with `read_map`.

    Every array by unit is in row order. Measures that the source does not give are None. Those
    taken from polygons with a known coordinate system are in metres.

    Args:
        ids: Each unit's id, as the user knows it.
        table: The units' attributes, with a row for each unit.
        edges: The pairs of neighbouring rows, as int32 of shape (edges, 2), lower first and sorted.
        edge_lengths: For each edge, the length of the border that its two units share.
        areas: Each unit's area.
        exterior_lengths: Each unit's length of the map's outer border, 0 for a unit inside.
        points: Each unit's position in the plane, such as its centroid, of shape (units, 2).
        polygons: Each unit's Shapely geometry, projected.
        crs: The coordinate system of the polygons, as well-known text, or None if it is unknown.
        id_col: The column that the ids came from, or None for an index, node labels or row numbers.
        source_ids: The source's index or node labels, if other ids have replaced them.
        notices: What was repaired or assumed in reading the map.
        is_part: Whether these are only some of a source's units, so that a plan or a list of
            edges may name further ones.
        merges_spellings: Whether regions' names that differ only in case or spaces are one region.
            It is false only for a run stored by version 0.1.0, which goes on as it began.
        has_portable_digest: Whether `digest` leaves out projected measures. A map that was stored
            without this keeps the digest that its run records.
        whole: If large units were cut into parts, the map as it was before; otherwise None, as
            are the next two. A part's row of `table` is a copy of its unit's, so take counts from
            `numbers` or `population`, which share them out.
        origins: Each row's row in `whole`, in rising order.
        portions: Each row's share of the people of its unit in `whole`.
    """

    ids: list[Any]
    table: pd.DataFrame
    edges: np.ndarray
    edge_lengths: np.ndarray | None = None
    areas: np.ndarray | None = None
    exterior_lengths: np.ndarray | None = None
    points: np.ndarray | None = None
    polygons: np.ndarray | None = None
    crs: str | None = None
    id_col: str | None = None
    source_ids: list[Any] | None = None
    notices: tuple[str, ...] = ()
    is_part: bool = False
    merges_spellings: bool = True
    has_portable_digest: bool = True
    whole: "UnitMap | None" = None
    origins: np.ndarray | None = None
    portions: np.ndarray | None = None
    _counts: tuple[str, ...] = ()  # the columns that a cut map's graph shares out among parts

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<UnitMap of {len(self):,} units and {len(self.edges):,} edges>"

    @cached_property
    def geometry(self) -> "GeoSeries | None":
        """The projected polygons, in row order."""
        if self.polygons is None:
            return None
        from geopandas import GeoSeries

        return GeoSeries(self.polygons, crs=self.crs)

    @cached_property
    def id_columns(self) -> list[str]:
        """The columns that tell all units apart, with those named like an id first."""
        found = [
            name
            for name, column in self.table.items()
            if column.is_unique and column.notna().all() and has_no_fractions(column)
        ]
        return sorted(found, key=_id_rank)

    @cached_property
    def numbered(self) -> bool:
        """Whether the ids are only row numbers, for want of any others."""
        if self.is_part and self.id_col is None:
            return all(type(unit) is int for unit in self.ids)
        return self.id_col is None and self.ids == list(range(len(self)))

    @cached_property
    def name_col(self) -> str | None:
        """The column that best names units to the user."""
        if self.numbered and self.id_columns and _id_rank(self.id_columns[0]) < len(_ID_NAMES):
            return self.id_columns[0]
        return self.id_col

    def named(self, rows: Iterable[int], most: int = 8) -> str:
        """List units for a message, as the user knows them.

        Args:
            rows: The units' rows in the map.
            most: How many to name, 8 by default. Any others are only counted.
        """
        column = self.name_col or self._telling_column
        if column is None:
            return listed((self.ids[row] for row in rows), most)
        names = self.table[column].array
        if column == self.name_col or column in self.id_columns:
            return listed((names[row] for row in rows), most)
        return listed((f"{names[row]} (row {self.ids[row]})" for row in rows), most)

    @cached_property
    def _telling_column(self) -> str | None:
        """The column that best tells units apart, if their only ids are row numbers."""
        if not self.numbered:
            return None
        varieties = {
            name: column.nunique()
            for name, column in self.table.items()
            if _may_name_units(name, column)
        }
        best = max(varieties, key=varieties.__getitem__, default=None)
        return best if best is not None and 2 * varieties[best] > len(self) else None

    @cached_property
    def _columns_read(self) -> set[str]:
        """The columns that have been given out, on which cached results may rest."""
        return set()

    @cached_property
    def _measures_read(self) -> set[str]:
        """The same for the measures that `require` gives."""
        return set()

    def column(self, column: str) -> pd.Series:
        """A column of `table` as it stands, or an error that suggests the nearest name.

        Args:
            column: The column's name.
        """
        if str(column) not in self.table:
            hint = suggestion(column, self.table) if self.table.shape[1] else "It has no columns."
            raise InputError(f"The map has no column {column!r}. {hint}")
        self._columns_read.add(str(column))
        return self.table[str(column)]

    def numbers(self, column: str) -> np.ndarray:
        """A column as floats, one for each unit. Blanks count as zero, with a notice.

        Args:
            column: The column's name, or a sum of columns such as "A+B". Text that is no number
                is an error. The parts of a cut unit share its number as they do its people.
        """
        return self._shared_out(self._summed(column))

    def _shared_out(self, values: np.ndarray) -> np.ndarray:
        """Counts from `table`, with each part of a cut unit given only its portion."""
        if self.portions is None:
            return values
        shared = values * self.portions
        # A part's 700 people must not come out as 700.0000000001, which a bound could refuse.
        is_whole = (self.portions < 1) & np.isclose(shared, shared.round(), rtol=1e-14, atol=0)
        return np.where(is_whole, shared.round(), shared)

    def _summed(self, column: str) -> np.ndarray:
        """A column of `table`, or a sum of them, with blanks as zero."""
        total = np.zeros(len(self))
        for name in self._addends(column):
            values = self._parsed(name)
            blank = np.flatnonzero(np.isnan(values))
            if len(blank):
                notify(f"Column {name!r} is blank for {self._counted(blank)}; counted as 0.")
            total += np.nan_to_num(values)
        return total

    def population(self, column: str) -> np.ndarray:
        """Each unit's people, as floats. A missing or negative count is an error.

        Args:
            column: The column of people, or a sum of columns such as "A+B". It cannot be 0
                everywhere.
        """
        total = np.zeros(len(self))
        for name in self._addends(column):
            values = self._parsed(name)
            total += values
            for fault, wrong in (("missing", np.isnan(values)), ("negative", values < 0)):
                if wrong.any():
                    raise InputError(
                        f"The population in column {name!r} is {fault} for "
                        f"{self._counted(np.flatnonzero(wrong))}. "
                        "Give every unit its population, or 0 if nobody lives there."
                    )
        if not total.any():
            raise InputError(f"Column {column!r} is 0 everywhere. Name the population column.")
        return self._shared_out(total)

    def _addends(self, column: str) -> list[str]:
        """The columns in a sum. A name that holds a plus wins, as AGE65+ does in "AGE65++AGE18"."""
        if str(column) in self.table or "+" not in str(column):
            return [column]
        words = column.split("+")
        names = []
        while words:
            longest_first = ["+".join(words[:count]).strip() for count in range(len(words), 0, -1)]
            name = next((name for name in longest_first if name in self.table), longest_first[-1])
            names.append(name)
            words = words[name.count("+") + 1 :]
        if "" in names or len(set(names)) < len(names):
            raise InputError(f"A sum names each column once, as in A+B. It cannot be {column!r}.")
        return names

    def _with_sums(self, columns: Iterable[str]) -> "UnitMap":
        """The map with those that are sums written out, so that GerryChain can tally them."""
        columns = list(columns)
        sums = {name: self._summed(name) for name in columns if str(name) not in self.table}
        summed = replace(self, table=self.table.assign(**sums)) if sums else self
        return summed._knowing_counts(columns)

    def _knowing_counts(self, columns: Sequence[str]) -> "UnitMap":
        """The map, told that these columns or sums are counts. Only a cut map needs to know."""
        if self.whole is None:
            return self
        addends = [name for column in columns for name in self.whole._addends(column)]
        counts = dict.fromkeys(map(str, [*self._counts, *columns, *addends]))
        return replace(self, _counts=tuple(name for name in counts if name in self.table))

    def _table_to_hand_out(self) -> pd.DataFrame:
        """The attributes for other programs to add up: a cut map's counts are shared out."""
        counts = {name: cells.parse_numbers(self.table[name])[0] for name in self._counts}
        columns = {name: self._shared_out(values) for name, values in counts.items()}
        return pd.DataFrame(dict(self.table.items()) | columns) if columns else self.table

    def _parsed(self, column: str) -> np.ndarray:
        """One column as floats, NaN where it is blank, or an error if it is not all numbers."""
        written = self.column(column)
        values, unreadable = cells.parse_numbers(written)
        if len(unreadable):
            raise InputError(
                f"Column {column!r} is not a number for {self._counted(unreadable)}; the first "
                f"holds {cells.plain(written[unreadable[0]])!r}. "
                "Write numbers like 1469, 1,469 or 1469.5, or name another column."
            )
        if np.isnan(values).all():
            raise InputError(f"Column {column!r} is blank for every unit. Name another column.")
        if doubtful := cells.doubtful_point(written):
            raise InputError(
                f"Column {column!r} holds text such as {doubtful!r}, where the point may mark "
                "decimals or thousands. Store the column as numbers."
            )
        return values

    def _counted(self, rows: np.ndarray) -> str:
        if self.whole is not None and self.origins is not None:
            return self.whole._counted(np.unique(self.origins[rows]))
        return f"{counted(len(rows), 'unit')} ({self.named(rows)})"

    def regions(self, column: str) -> tuple[np.ndarray, list[Any]]:
        """Group the units into regions, such as counties, by a column's values.

        Args:
            column: The column of the regions' names. Names that differ only in case or spaces are
                one region, and an empty cell is in none.

        Returns:
            Each unit's region as a code from 0, or -1 for none; and the regions' names, sorted,
            which the codes index.
        """
        codes, written = pd.factorize(self.column(column))
        found = [name.strip() if isinstance(name, str) else cells.label(name) for name in written]
        if self.merges_spellings:
            found = _usual_spellings(column, list(written), found, np.bincount(codes[codes >= 0]))
        names = cells.in_order(found)
        code_of = {name: code for code, name in enumerate(names)}
        return np.array([*(code_of[name] for name in found), -1], dtype=np.int32)[codes], names

    def positions(self, columns: Sequence[str] | None = None) -> np.ndarray:
        """A point in the plane for each unit, as an array of shape (units, 2).

        Args:
            columns: Two columns of coordinates, x and then y. Longitude and latitude are
                projected, and a unit that lacks them is put amid its neighbours. By default the
                map's `points` serve or, if it has none, a layout of its graph.
        """
        if columns is None:
            return self._layout if self.points is None else self.points
        if isinstance(columns, str) or len(columns) != 2:
            raise InputError(f"A position is two columns, such as ('x', 'y'), not {columns!r}.")
        points = np.column_stack([self._parsed(column) for column in columns])
        return positions.from_coordinates(points, columns, self.edges)

    @cached_property
    def _layout(self) -> np.ndarray:
        return positions.layout(len(self), self.edges)

    def require(self, measure: str, needed_by: str) -> np.ndarray:
        """One of the map's measures, or an error that says how to supply it.

        Args:
            measure: "areas", "edge_lengths", "exterior_lengths" or "points".
            needed_by: What needs it, such as a term's name. The error begins with this.
        """
        what, remedy = _SOURCES[measure]
        values = getattr(self, measure)
        if values is None:
            raise InputError(
                f"{needed_by} needs {what}, which this map lacks. "
                f"Use a file with polygons, or give {remedy}."
            )
        self._measures_read.add(measure)
        return values

    def to_graph(self) -> "Graph":
        """A GerryChain graph whose node i is row i, with numbers as numbers."""
        return graph_of_map(self)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Store the map as JSON, Parquet and NumPy files, with no pickles.

        Args:
            folder: Where to write. It is made if need be, and a map stored there is replaced.
        """
        storage.save(self, Path(folder))

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "UnitMap":
        """Read a map that `save` stored.

        Args:
            folder: The folder that was given to `save`.
        """
        fields = storage.load(Path(folder))
        if "whole" in fields:
            fields["whole"] = cls(**fields["whole"])
        return cls(**fields)

    def digest(self) -> str:
        """A SHA-256 of the ids, attributes and edges, and of measures that were not projected."""
        return storage.digest(self, self.has_portable_digest)


def _usual_spellings(
    column: str, written: list[Any], names: list[Any], uses: np.ndarray
) -> list[Any]:
    """Each name as most units spell it."""
    commonest: dict[Any, int] = {}
    for index in np.argsort(-uses, kind="stable").tolist():
        commonest.setdefault(cells.spelling(names[index]), index)
    chosen = [commonest[cells.spelling(name)] for name in names]
    pairs = [
        f"{written[index]!r} as {written[usual]!r}"
        for index, usual in enumerate(chosen)
        if index != usual
    ]
    if pairs:
        notify(
            f"In column {column!r}, names that differ only in case or spaces are one region: "
            f"read {listed(pairs)}."
        )
    blanks = [repr(name) for name in names if cells.is_blank(name)]
    if blanks:
        notify(
            f"In column {column!r}, {listed(blanks)} counts as a region's name. Leave the cell "
            "empty for a unit in none."
        )
    return [names[index] for index in chosen]


def _may_name_units(name: str, column: pd.Series) -> bool:
    """Whether a column is headed like a code or holds words, and so is no count written as text."""
    if _CODE_NAME.search(name) and has_no_fractions(column):
        return True
    return column.dtype.kind not in "biuf" and len(cells.parse_numbers(column)[1]) > 0


def _id_rank(name: str) -> int:
    """How much a column's name is like that of an id, with 0 the most."""
    matches = (rank for rank, pattern in enumerate(_ID_NAMES) if re.search(pattern, name.lower()))
    return next(matches, len(_ID_NAMES))
