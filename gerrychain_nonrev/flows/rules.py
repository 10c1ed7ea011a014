"""Sort a chain's constraints into those that the engine can keep and those left to Python."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from types import CodeType
from typing import Any, NamedTuple

import numpy as np
from gerrychain import Partition
from gerrychain import constraints as stock
from gerrychain.updaters import Tally

from ..errors import InputError, Notice
from ..maps.cells import in_order
from ..scores import Bound
from ..scores.score import inclusive

Constraint = Callable[[Partition], bool]

ALWAYS_KEPT = (
    stock.contiguous,
    stock.contiguous_bfs,
    stock.single_flip_contiguous,
    stock.no_vanishing_districts,
    stock.no_more_discontiguous,
)


@dataclass(frozen=True, eq=False)
class Rules:
    """The same constraints, by who checks them. Contiguity is always the engine's."""

    population: np.ndarray | None  # (units,) what `lower` and `upper` bound, if they bound anything
    pop_col: str | None  # its column, unless it is a sum of several
    lower: np.ndarray  # (districts,)
    upper: np.ndarray
    bounds: tuple[Bound, ...]
    python: tuple[Constraint, ...]


def recognise(constraints: Any, partition: Partition, labels: Sequence[Hashable]) -> Rules:
    """Sort a constraint, a Validator or a list of either. Whatever is in doubt stays in Python."""
    population, columns = None, None
    lower, upper = np.full(len(labels), -np.inf), np.full(len(labels), np.inf)
    bounds, python = [], []
    for constraint in each_constraint(constraints):
        if any(constraint is kept for kept in ALWAYS_KEPT):
            continue
        if isinstance(constraint, Bound):
            bounds.append(constraint)
            continue
        limit = population_limit(constraint)
        tally = limit and plain_tally(partition, limit.key)
        if limit is None or tally is None or columns not in (None, tally[0]):
            python.append(constraint)
            continue
        columns, population = tally
        # The yielded plans must pass the user's own test, so its rounding is kept.
        members = limit.seats(labels)
        lower = np.maximum(lower, [_least_total(limit.least, count) for count in members])
        upper = np.minimum(upper, [-_least_total(-limit.most, count) for count in members])
    if population is not None and (population % 1 == 0).all():
        _note_rounding(lower, upper)
    pop_col = columns[0] if columns and len(columns) == 1 else None
    return Rules(population, pop_col, lower, upper, tuple(bounds), tuple(python))


def each_constraint(constraints: Any) -> Iterator[Any]:
    if type(constraints) is stock.Validator:
        constraints = constraints.constraints
    if callable(constraints):
        yield constraints
    elif isinstance(constraints, Iterable) and not isinstance(constraints, str):
        for constraint in constraints:
            yield from each_constraint(constraint)
    else:
        raise InputError(f"A constraint must be a function of a Partition, not {constraints!r}.")


def tally_columns(updaters: Mapping[str, Any], key: str) -> list[str] | None:
    """The columns that an updater sums, if it does that and no more."""
    tally = updaters.get(key)
    is_plain = type(tally) is Tally and tally.alias == key and tally.dtype_fn in (int, float)
    return list(tally.fields) if tally is not None and is_plain else None


def plain_tally(partition: Partition, key: str) -> tuple[list[str], np.ndarray] | None:
    """The columns that a plain Tally sums, and each unit's total."""
    if (columns := tally_columns(partition.updaters, key)) is None:
        return None
    rows = [partition.graph.node_data(unit) for unit in range(len(partition.graph))]
    cells = [[row.get(column) for column in columns] for row in rows]
    if not all(isinstance(cell, Real) and 0 <= float(cell) < math.inf for r in cells for cell in r):
        return None
    return columns, np.array(cells, float).sum(axis=1)


def remembers_the_past(constraint: Any) -> bool:
    """Whether this is one of GerryChain's constraints that are no function of the plan alone."""
    self_configuring = (
        stock.SelfConfiguringLowerBound,
        stock.SelfConfiguringUpperBound,
        stock.WithinPercentRangeOfBounds,
    )
    return isinstance(constraint, self_configuring) or _made_by(constraint, stock.refuse_new_splits)


def name_of(function: object) -> str:
    return getattr(function, "__name__", None) or str(function)


def _made_by(function: Any, factory: Any) -> bool:
    code = getattr(function, "__code__", None)
    return isinstance(code, CodeType) and any(code is c for c in factory.__code__.co_consts)


class PopulationLimit(NamedTuple):
    """One of GerryChain's population bounds: the updater that it reads, and its range per seat."""

    key: str
    least: float
    most: float
    members: Mapping[Hashable, int] | None

    def seats(self, labels: Sequence[Hashable]) -> list[int]:
        if self.members is None:
            return [1] * len(labels)
        own = labels if set(labels) == set(self.members) else in_order(self.members)
        return [self.members[label] for label in own]


def population_limit(constraint: Any) -> PopulationLimit | None:
    factories = (
        stock.within_percent_of_ideal_population,
        stock.within_percent_of_ideal_population_per_member,
    )
    if type(constraint) is not stock.Bounds:
        return None
    function: Any = constraint.value_fn
    if not any(_made_by(function, factory) for factory in factories):
        return None
    values = [cell.cell_contents for cell in function.__closure__]
    closure = dict(zip(function.__code__.co_freevars, values, strict=True))
    return PopulationLimit(closure["pop_key"], *constraint.bounds, closure.get("members"))


def _note_rounding(lower: np.ndarray, upper: np.ndarray) -> None:
    least, most = inclusive(lower, upper)
    lost = [*np.ceil(least)[np.ceil(least) < lower], *np.floor(most)[np.floor(most) > upper]]
    if lost:
        warnings.warn(
            f"By a rounding error, GerryChain's population bound refuses a district of exactly "
            f"{lost[0]:,.0f} people, so the chain leaves such plans out. To allow them, add 1e-9 "
            "to the bound's percent, or use sample().",
            Notice,
            stacklevel=5,
        )


def _least_total(least: float, members: int) -> float:
    """The least total whose share per member passes GerryChain's test, rounding included."""
    total = float(least) * members
    if not math.isfinite(total) or total == 0:
        return total
    while total / members >= least:
        total = math.nextafter(total, -math.inf)
    while total / members < least:
        total = math.nextafter(total, math.inf)
    return total
