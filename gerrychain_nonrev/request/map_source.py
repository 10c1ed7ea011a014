"""Which map to read, and how."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from ..maps import UnitMap
from ..maps.plans.coverage import map_under_plan
from ..maps.units.reading import in_one_piece, is_a, read_unjoined
from ..maps.units.selecting import as_list, conditions_of
from .checks import text_of
from .command import FlagValues, as_argument, flag_words, only_value


@dataclass(frozen=True)
class AskedMap:
    """The keywords about the map. Any file may instead be a Python object."""

    source: Any
    id_col: str | None
    adjacency: str
    extra_edges: Any
    islands: str | None  # None if it was not stated
    data: Any
    where: Any
    blocks: Any = None
    subdivide: Any = None
    already_read: UnitMap | None = None  # from `source`, by `read_ahead`

    @property
    def partition(self) -> Any:
        """The source if it is a GerryChain Partition, or else None."""
        return self.source if is_a(self.source, "Partition") else None

    @property
    def on_islands(self) -> str:
        """What to do with a map in several pieces."""
        return "error" if self.islands is None else self.islands

    @property
    def tables(self) -> list[Any]:
        """The further tables that are read with the map."""
        optional = [table for table in (self.extra_edges, self.blocks) if table is not None]
        return [*as_list(self.data), *optional]

    def read(self, plan: Any = None, pop_col: str | None = None) -> UnitMap:
        """Read the map, or only the part under `plan` if that is clearly of a smaller place."""
        part = map_under_plan(self.read_unjoined(), plan, pop_col)
        return in_one_piece(part, self.on_islands, self.source)

    def read_ahead(self) -> Self:
        """Read the source now, so that ids and links can be added later without a second reading.

        Tables are matched to units by their ids, so a map that comes with any is read afresh.
        """
        if self.extra_edges is not None or as_list(self.data) or conditions_of(self.where):
            return self
        return replace(self, already_read=self.read_unjoined())

    def read_unjoined(self) -> UnitMap:
        """Read all of the map, leaving its islands apart and its notices unissued."""
        if self.already_read is not None:
            return read_unjoined(
                self.already_read, id_col=self.id_col, extra_edges=self.extra_edges
            )
        return read_unjoined(
            self.source,
            id_col=self.id_col,
            adjacency=self.adjacency,
            extra_edges=self.extra_edges,
            data=self.data,
            where=self.where,
        )


@dataclass(frozen=True)
class MapSource:
    """Where a run's map came from, as far as text can say."""

    path: str | None = None  # None for a Python object
    is_partition: bool = False
    id_col: str | None = None
    adjacency: str = "rook"
    islands: str = "error"
    extra_edges: str | None = None
    data: tuple[str, ...] = ()
    where: tuple[str, ...] = ()  # each is COL=VALUE
    blocks: str | None = None
    subdivide: float | None = None  # the share of an ideal district above which units were cut
    has_python_tables: bool = False  # which `extra_edges`, `data` and `blocks` then leave out

    @classmethod
    def of(cls, asked: AskedMap) -> Self:
        conditions = conditions_of(asked.where).items()
        return cls(
            path=text_of(asked.source),
            is_partition=asked.partition is not None,
            id_col=asked.id_col,
            adjacency=asked.adjacency,
            islands=asked.on_islands,
            extra_edges=text_of(asked.extra_edges),
            data=tuple(filter(None, map(text_of, as_list(asked.data)))),
            where=tuple(f"{column}={value}" for column, values in conditions for value in values),
            blocks=text_of(asked.blocks),
            subdivide=None if asked.subdivide is None else float(asked.subdivide),
            has_python_tables=any(text_of(table) is None for table in asked.tables),
        )

    def flags(self) -> list[str] | None:
        """Write the map's path and its flags, or give None if only Python can supply the map."""
        if self.path is None or self.has_python_tables:
            return None
        words = [as_argument(self.path)]
        words += flag_words("id_col", self.id_col)
        words += flag_words("data", self.data)
        words += flag_words("where", self.where)
        words += flag_words("extra_edges", self.extra_edges)
        words += flag_words("blocks", self.blocks)
        words += flag_words("subdivide", self.subdivide)
        if self.adjacency != "rook":
            words += flag_words("adjacency", self.adjacency)
        if self.islands != "error":
            words += flag_words("islands", self.islands)
        return words

    def stored(self) -> dict[str, Any]:
        reading = asdict(self)
        return {
            "source": reading.pop("path"),
            "is_from_partition": reading.pop("is_partition"),
            "id_col": reading.pop("id_col"),
            "reading": reading,
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any], flags: FlagValues) -> Self:
        """Read it back. `flags` supply what version 0.1.0 kept only in its command."""
        reading = stored.get("reading") or {
            "adjacency": only_value(flags, "adjacency") or "rook",
            "islands": only_value(flags, "islands") or "error",
            "extra_edges": only_value(flags, "extra_edges"),
            "data": flags.get("data", ()),
            "where": flags.get("where", ()),
        }
        as_tuples = {name: tuple(reading[name]) for name in ("data", "where")}
        return cls(
            path=stored.get("source"),
            is_partition=stored.get("is_from_partition", False),
            id_col=stored.get("id_col"),
            **(reading | as_tuples),
        )
