"""The distribution that a Partition, a score and GerryChain's constraints describe."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from gerrychain import Partition
from gerrychain import constraints as stock
from gerrychain.updaters import Tally

from ..errors import InputError, listed, notify
from ..maps import map_of_graph
from ..maps.tables.cells import in_order, is_missing
from ..scores import Score
from ..scores.context import population_column
from ..scores.distribution import Distribution
from ..scores.score import inclusive
from .codes import labels_of
from .gerrychain_internals import variables_of

Constraint = Callable[[Partition], bool]

_ALWAYS_KEPT = (
    stock.contiguous,
    stock.contiguous_bfs,
    stock.single_flip_contiguous,
    stock.no_vanishing_districts,
    stock.no_more_discontiguous,
)


def distribution_of(
    partition: Partition,
    score: Score,
    constraints: Any = (),
    balance: tuple[str, float, float] | None = None,
) -> Distribution:
    """Population bounds are taken out of the constraints. Whatever is in doubt stays in Python.

    `balance` is a proposal's own bound: a column, and a district's least and most people.
    """
    labels, bounded, others = labels_of(partition), None, []
    lower, upper = np.full(len(labels), -np.inf), np.full(len(labels), np.inf)
    if balance:
        bounded = [balance[0]], map_of_graph(partition.graph).population(balance[0])
        lower[:], upper[:] = inclusive(*balance[1:])
    for constraint in beyond_contiguity(constraints):
        limit = population_limit(constraint)
        tally = limit and _plain_tally(partition, limit.key)
        if limit is None or tally is None or (bounded and bounded[0] != tally[0]):
            others.append(constraint)
            continue
        # The yielded plans must pass the user's own test, so its rounding is kept.
        bounded, members = tally, limit.seats(labels)
        lower = np.maximum(lower, [_least_total(limit.least, count) for count in members])
        upper = np.minimum(upper, [-_least_total(-limit.most, count) for count in members])
    if bounded and (bounded[1] % 1 == 0).all():
        _note_rounding(lower, upper)
    return Distribution(
        map_of_graph(partition.graph),
        tuple(labels),
        population_column(partition) or (bounded and tuple(bounded[0])),
        population=bounded[1] if bounded else np.ones(len(partition.graph)),
        lower=lower,
        upper=upper,
        score=score,
        constraints=tuple(others),
    )


def check_start(partition: Any) -> None:
    graph, parts = partition.graph, partition.parts
    if lost := [unit for label, units in parts.items() if is_missing(label) for unit in units]:
        raise InputError(
            f"The starting plan gives no district to {len(lost):,} of the map's {len(graph):,} "
            f"units: {map_of_graph(graph).named(sorted(lost))}. Assign every unit."
        )
    if empty := [label for label, units in parts.items() if not units]:
        raise InputError(f"The starting plan gives no unit to district {listed(empty)}.")
    if broken := [label for label in parts if not graph.is_node_set_connected(parts[label])]:
        raise InputError(
            f"The starting plan is not contiguous in district {listed(broken)}. These proposals "
            "sample contiguous plans only. Mend the plan, or add edges that link islands to it."
        )


def beyond_contiguity(constraints: Any) -> list[Any]:
    """The constraints as one list, less those that the engine always keeps."""
    return [it for it in each_constraint(constraints) if all(it is not k for k in _ALWAYS_KEPT)]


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


def _plain_tally(partition: Partition, key: str) -> tuple[list[str], np.ndarray] | None:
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
    refuses_splits = variables_of(constraint, stock.refuse_new_splits) is not None
    return isinstance(constraint, self_configuring) or refuses_splits


class PopulationLimit(NamedTuple):
    """One of GerryChain's population bounds: the updater that it reads, and its range per seat."""

    key: str
    members: Mapping[Hashable, int] | None
    least: float
    most: float

    def seats(self, labels: Sequence[Hashable]) -> list[int]:
        if self.members is None:
            return [1] * len(labels)
        own = labels if set(labels) == set(self.members) else in_order(self.members)
        return [self.members[label] for label in own]


def population_limit(constraint: Any) -> PopulationLimit | None:
    function = constraint.value_fn if type(constraint) is stock.Bounds else None
    plain = variables_of(function, stock.within_percent_of_ideal_population)
    by_member = variables_of(function, stock.within_percent_of_ideal_population_per_member)
    if plain and plain.keys() == {"pop_key"}:
        return PopulationLimit(plain["pop_key"], None, *constraint.bounds)
    if by_member and by_member.keys() == {"pop_key", "members"}:
        return PopulationLimit(by_member["pop_key"], by_member["members"], *constraint.bounds)
    return None


def _note_rounding(lower: np.ndarray, upper: np.ndarray) -> None:
    least, most = inclusive(lower, upper)
    lost = [*np.ceil(least)[np.ceil(least) < lower], *np.floor(most)[np.floor(most) > upper]]
    if lost:
        notify(
            f"By a rounding error, GerryChain's population bound refuses a district of exactly "
            f"{lost[0]:,.0f} people, so the chain leaves such plans out. To allow them, add 1e-9 "
            "to the bound's percent, or use sample()."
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
