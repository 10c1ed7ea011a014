"""Recognise GerryChain's own constraints, so that those which can run compiled do."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gerrychain import Partition
from gerrychain import constraints as stock
from gerrychain.updaters import Tally

from ..errors import InputError
from ..maps.tables.cells import in_order
from .gerrychain_internals import variables_of

Constraint = Callable[[Partition], bool]

_KEPT_BY_THE_ENGINE = (
    stock.contiguous,
    stock.contiguous_bfs,
    stock.single_flip_contiguous,
    stock.no_vanishing_districts,
    stock.no_more_discontiguous,
)
_SELF_CONFIGURING = (
    stock.SelfConfiguringLowerBound,
    stock.SelfConfiguringUpperBound,
    stock.WithinPercentRangeOfBounds,
)


def each_constraint(constraints: Any) -> Iterator[Constraint]:
    """Each function in a constraint, a `Validator`, or nested lists of these."""
    if type(constraints) is stock.Validator:  # a subclass may do more, so it stays as it is
        constraints = constraints.constraints
    if callable(constraints):
        yield constraints
    elif isinstance(constraints, Iterable) and not isinstance(constraints, str):
        for constraint in constraints:
            yield from each_constraint(constraint)
    else:
        raise InputError(f"A constraint must be a function of a Partition, not {constraints!r}.")


def beyond_contiguity(constraints: Any) -> list[Any]:
    """The constraints as one list, less those that the engine always keeps."""
    return [
        constraint
        for constraint in each_constraint(constraints)
        if not any(constraint is kept for kept in _KEPT_BY_THE_ENGINE)
    ]


def remembers_the_past(constraint: Any) -> bool:
    """Whether this is one of GerryChain's constraints that are no function of the plan alone."""
    refuses_new_splits = variables_of(constraint, stock.refuse_new_splits) is not None
    return refuses_new_splits or isinstance(constraint, _SELF_CONFIGURING)


class PopulationLimit(NamedTuple):
    """One of GerryChain's population bounds: the updater that it reads, and its range per seat."""

    key: str
    members: Mapping[Hashable, int] | None  # by district; None if each has one
    least: float
    most: float

    def seats(self, labels: Sequence[Hashable]) -> list[int]:
        """The members of each district. If the bound has other labels, they match in order."""
        if self.members is None:
            return [1] * len(labels)
        own_labels = labels if set(labels) == set(self.members) else in_order(self.members)
        return [self.members[label] for label in own_labels]


def population_limit(constraint: Any) -> PopulationLimit | None:
    """What a constraint bounds, if it is `within_percent_of_ideal_population` in either form."""
    function = constraint.value_fn if type(constraint) is stock.Bounds else None
    plain = variables_of(function, stock.within_percent_of_ideal_population)
    if plain and plain.keys() == {"pop_key"}:
        return PopulationLimit(plain["pop_key"], None, *constraint.bounds)
    per_member = variables_of(function, stock.within_percent_of_ideal_population_per_member)
    if per_member and per_member.keys() == {"pop_key", "members"}:
        return PopulationLimit(per_member["pop_key"], per_member["members"], *constraint.bounds)
    return None


def tally_columns(updaters: Mapping[str, Any], key: str) -> list[str] | None:
    """The columns that the updater named `key` sums, if it does that and no more."""
    tally = updaters.get(key)
    if type(tally) is Tally and tally.alias == key and tally.dtype_fn in (int, float):
        return list(tally.fields)
    return None
