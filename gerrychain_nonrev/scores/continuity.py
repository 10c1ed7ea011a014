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

_HOMES_IN_PARTS = (
    "--subdivide has cut some units, so give `homes`, and name the part where each incumbent "
    "lives, as in ID-part2."
)


@dataclass(frozen=True, repr=False)
class Pieces(Term):
    """The sum over regions of the number of districts that meet the region, minus one.

    A district that enters a region twice counts once.

    Args:
        weight: The cost of each extra piece, 1 by default. A positive weight keeps regions whole.
        column: The column of regions, such as counties. Units with a blank there are in none. It is
            required.
    """

    column: str = REQUIRED

    def spec(self, context: Context) -> TermSpec:
        return TermSpec(Formula.EXTRA_PIECES, regions=context.regions(self.column, self.name))


@dataclass(frozen=True, repr=False)
class SplitRegions(Term):
    """The number of regions that are split among districts.

    Args:
        weight: The cost of each split region, 1 by default. A positive weight keeps regions whole.
        column: The column of regions, such as counties. Units with a blank there are in none. It is
            required.
        ways: How many districts a region must meet to count as split: 2 (the default) or more.
    """

    column: str = REQUIRED
    _: KW_ONLY
    ways: int = 2

    def spec(self, context: Context) -> TermSpec:
        regions = context.regions(self.column, self.name)
        return TermSpec(Formula.SPLIT_REGIONS, regions=regions, parameters=(float(self.ways),))


@dataclass(frozen=True, repr=False)
class PairedIncumbents(Term):
    """The sum over districts of the incumbents beyond the first.

    Args:
        weight: The cost of each such incumbent, 1 by default. A positive weight keeps them apart.
        column: The column that counts the incumbents who live in each unit. Give this or `homes`.
        homes: For each incumbent, the id of the unit where they live.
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
            remedy = "" if context.map.whole is None else f" {_HOMES_IN_PARTS}"
            raise InputError(
                f"{self.name} needs whole numbers of incumbents in that column.{remedy}"
            )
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
        remedy = suggestion(home, rows) if unit_map.whole is None else _HOMES_IN_PARTS
        raise InputError(f"An incumbent's home, {home!r}, is no unit's id. {remedy}")


@dataclass(frozen=True, repr=False)
class PlanDistance(Term):
    """The share of people outside their district's core, its largest part from one old district.

    Labels do not matter, and the number of districts may differ from the old plan's.

    Args:
        weight: What the share, from 0 to 1, is multiplied by; 1 by default. A positive weight
            favours plans like the old one.
        plan: The old plan: a column's name, a file, a mapping from unit ids, a list in the map's
            row order, a `Plan` or a Partition. It is required.
        pop_col: The column of people, or a list of columns to add up. It defaults to the run's, or
            on a bare Partition to that of its Tally named "population".
        by_label: If true, the quantity is instead the share of people whose district's label has
            changed. The sampled plans must then have the old plan's labels. It is false by default.
    """

    plan: Any = REQUIRED
    _: KW_ONLY
    pop_col: Columns | None = None
    by_label: bool = False

    def read(self, unit_map: UnitMap) -> Plan:
        """Read the old plan, as a `Plan`.

        Args:
            unit_map: The map whose units the plan assigns.
        """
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
