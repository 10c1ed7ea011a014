"""Turn a script's starting plan, score and constraints into a `Distribution`."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from gerrychain import Partition

from ..errors import InputError, listed, notify
from ..maps import map_of_graph
from ..maps.tables.cells import is_missing
from ..scores import Bound, ExpectedSeats, Score
from ..scores.context import population_column
from ..scores.distribution import Distribution
from ..scores.score import inclusive
from .codes import labels_of
from .rules import beyond_contiguity, population_limit, tally_columns


class Balance(NamedTuple):
    """A proposal's own population bound: a column, and a district's least and most people."""

    column: str
    least: float
    most: float
    members: Mapping[Any, int] | None = None  # by label; the bound is then for each member


class _Population(NamedTuple):
    """The people that the bounds count: the columns that are summed, and each unit's total."""

    columns: list[str]
    by_unit: np.ndarray


def distribution_of(
    partition: Partition, score: Score, constraints: Any = (), balance: Balance | None = None
) -> Distribution:
    """The distribution that a chain from `partition` is to sample.

    Population bounds are taken out of the constraints, to run compiled. The engine bounds one
    population, so a bound on any other stays in Python, as does whatever is in doubt.
    """
    labels = labels_of(partition)
    unit_map = map_of_graph(partition.graph)
    lower = np.full(len(labels), -np.inf)
    upper = np.full(len(labels), np.inf)
    constraints = beyond_contiguity(constraints)
    population: _Population | None = None
    if balance:
        population = _Population([balance.column], unit_map.population(balance.column))
        seats = [balance.members[label] if balance.members else 1 for label in labels]
        if max(seats) > 1:
            _require_members(score, constraints, dict(zip(labels, seats, strict=True)))
        sizes = np.array(seats)
        lower, upper = inclusive(balance.least * sizes, balance.most * sizes)

    other_constraints = []
    for constraint in constraints:
        limit = population_limit(constraint)
        tallied = _tallied_population(partition, limit.key) if limit else None
        if not limit or not tallied or (population and population.columns != tallied.columns):
            other_constraints.append(constraint)
            continue
        population = tallied
        unit_map._columns_read.update(map(str, tallied.columns))
        seats = limit.seats(labels)
        if max(seats) > 1:
            _require_members(score, constraints, dict(zip(labels, seats, strict=True)))
        # The yielded plans must pass the user's own test, so its rounding is kept.
        lower = np.maximum(lower, [_least_total(limit.least, members) for members in seats])
        upper = np.minimum(upper, [-_least_total(-limit.most, members) for members in seats])

    if population and (population.by_unit % 1 == 0).all():
        _warn_of_rounding(lower, upper)
    bounded_columns = tuple(population.columns) if population else None
    return Distribution(
        unit_map,
        tuple(labels),
        population_column(partition) or bounded_columns,
        population=population.by_unit if population else np.ones(len(partition.graph)),
        lower=lower,
        upper=upper,
        score=score,
        constraints=tuple(other_constraints),
    )


def check_start(partition: Any) -> None:
    """Refuse a starting plan unless it assigns every unit, to districts that are contiguous."""
    graph = partition.graph
    parts = partition.parts
    unassigned = [unit for label, units in parts.items() if is_missing(label) for unit in units]
    if unassigned:
        raise InputError(
            f"The starting plan gives no district to {len(unassigned):,} of the map's "
            f"{len(graph):,} units: {map_of_graph(graph).named(sorted(unassigned))}. "
            "Assign every unit."
        )
    empty = [label for label, units in parts.items() if not units]
    if empty:
        raise InputError(f"The starting plan gives no unit to district {listed(empty)}.")
    broken = [label for label, units in parts.items() if not graph.is_node_set_connected(units)]
    if broken:
        raise InputError(
            f"The starting plan is not contiguous in district {listed(broken)}. These proposals "
            "sample contiguous plans only. Mend the plan, or add edges that link islands to it."
        )


def _require_members(score: Score, constraints: list[Any], members: dict[Any, int]) -> None:
    """Refuse a count of seats that would ignore the members which the population bound states.

    They cannot be lent to it, since the script may also call the term on a bare Partition.
    """
    bounded = [constraint.term for constraint in constraints if isinstance(constraint, Bound)]
    for term in [*score.terms, *bounded]:
        if isinstance(term, ExpectedSeats) and term.members is None:
            raise InputError(
                f"The population bound gives some districts several members, and {term.name} "
                f"would count one seat for each. Give it members={members!r}."
            )


def _tallied_population(partition: Partition, key: str) -> _Population | None:
    """What the updater named `key` counts, if it is a plain Tally of numbers from zero up."""
    columns = tally_columns(partition.updaters, key)
    if columns is None:
        return None
    rows = [partition.graph.node_data(unit) for unit in range(len(partition.graph))]
    table = [[row.get(column) for column in columns] for row in rows]
    if not all(_can_count_people(cell) for cells in table for cell in cells):
        return None
    return _Population(columns, np.array(table, float).sum(axis=1))


def _can_count_people(cell: Any) -> bool:
    return isinstance(cell, Real) and 0 <= float(cell) < math.inf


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


def _warn_of_rounding(lower: np.ndarray, upper: np.ndarray) -> None:
    """Warn if a bound misses, by a rounding error, the number of people that it was meant to be."""
    meant_lower, meant_upper = inclusive(lower, upper)
    fewest = np.ceil(meant_lower)
    most = np.floor(meant_upper)
    refused = [*fewest[fewest < lower], *most[most > upper]]
    if refused:
        notify(
            f"By a rounding error, GerryChain's population bound refuses a district of exactly "
            f"{refused[0]:,.0f} people, so the chain leaves such plans out. To allow them, add "
            "1e-9 to the bound's percent, or use sample()."
        )
