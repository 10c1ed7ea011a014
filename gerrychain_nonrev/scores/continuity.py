"""Terms for what a plan keeps of the world before it: regions, incumbents and the old plan."""

from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..engine.formulas import Formula
from ..engine.model import TermSpec
from ..errors import InputError, listed, suggestion
from ..maps import Plan, UnitMap, read_plan
from .context import Columns, Context
from .options import REQUIRED, Table
from .score import Term

__all__ = ["PairedIncumbents", "Pieces", "PlanDistance", "SplitRegions"]


@dataclass(frozen=True, repr=False)
class Pieces(Term):
    """The sum over the regions in `column` of the districts that meet the region, minus one.

    A district that enters a region twice counts once. Units with no region count for nothing.
    """

    column: str = REQUIRED

    def spec(self, context: Context) -> TermSpec:
        return TermSpec(Formula.EXTRA_PIECES, regions=context.regions(self.column, self.name))


@dataclass(frozen=True, repr=False)
class SplitRegions(Term):
    """The number of regions in `column` that meet `ways` districts or more."""

    column: str = REQUIRED
    _: KW_ONLY
    ways: int = 2

    def spec(self, context: Context) -> TermSpec:
        regions = context.regions(self.column, self.name)
        return TermSpec(Formula.SPLIT_REGIONS, regions=regions, parameters=(float(self.ways),))


@dataclass(frozen=True, repr=False)
class PairedIncumbents(Term):
    """The sum over districts of the incumbents beyond the first.

    Give a `column` that counts the incumbents in each unit, or `homes`, the id of each one's unit.
    """

    column: str | None = None
    _: KW_ONLY
    homes: tuple[Hashable, ...] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.column is None) == (self.homes is None):
            raise InputError("PairedIncumbents needs either 'column' or 'homes', and not both.")

    def spec(self, context: Context) -> TermSpec:
        if self.column is None:
            counts = np.bincount(self._rows(context.map), minlength=len(context.map)).astype(float)
        else:
            counts = context.people(self.column, self.name)
        if (counts % 1).any():
            raise InputError(f"{self.name} needs whole numbers of incumbents in that column.")
        return TermSpec(Formula.BEYOND_ONE, columns=counts[:, None])

    def _rows(self, unit_map: UnitMap) -> list[int]:
        """The homes by the map's ids or, failing those, by the column that names its units."""
        homes = [str(home) for home in self.homes or ()]
        names = unit_map.ids if unit_map.name_col is None else unit_map.table[unit_map.name_col]
        for ids in (unit_map.ids, names):
            rows = {str(unit): row for row, unit in enumerate(ids)}
            if all(home in rows for home in homes):
                return [rows[home] for home in homes]
        home = next(home for home in homes if home not in rows)
        raise InputError(
            f"An incumbent's home, {home!r}, is no unit's id. {suggestion(home, rows)}"
        )


@dataclass(frozen=True, repr=False)
class PlanDistance(Term):
    """The share of people outside their district's core, its largest part from one old district.

    `plan` is a column, a file, a mapping or a Partition. Labels do not matter, and the number of
    districts may differ. With `by_label`, it is the share of people whose label has changed.
    """

    plan: Any = REQUIRED
    _: KW_ONLY
    pop_col: Columns | None = None
    by_label: bool = False

    def read(self, unit_map: UnitMap) -> Plan:
        if isinstance(self.plan, str):
            return read_plan(unit_map, self.plan)
        is_table = isinstance(self.plan, Table)
        return read_plan(unit_map, dict(self.plan) if is_table else list(self.plan))

    def spec(self, context: Context) -> TermSpec:
        people, old = context.people(self.pop_col, self.name), self.read(context.map)
        if not self.by_label:
            by_origin = people[:, None] * (old.assignment[:, None] == np.arange(len(old.labels)))
            parameters = (float(len(old.labels)), float(people.sum()))
            return TermSpec(Formula.OUTSIDE_CORE, columns=by_origin, parameters=parameters)
        codes = {str(label): code for code, label in enumerate(context.labels)}
        if unknown := [label for label in old.labels if str(label) not in codes]:
            raise InputError(
                f"{self.name} has districts labelled {listed(unknown)}, but the sampled ones are "
                f"{listed(codes)}. Start from that plan, or leave out by_label."
            )
        homes = np.array([codes[str(label)] for label in old.labels])[old.assignment]
        return TermSpec(Formula.MOVED_UNITS, columns=people[:, None] / people.sum(), regions=homes)
