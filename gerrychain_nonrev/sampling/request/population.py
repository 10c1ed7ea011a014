"""Each district's population bounds, from the tolerance and from GerryChain's own constraints."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.folding import Folding
from ...errors import InputError, notify
from ...maps import UnitMap
from ...scores.score import Limit, inclusive

if TYPE_CHECKING:
    from ...user_code.rules import PopulationLimit

USUAL_TOLERANCE = 0.01


def take_limits(
    constraints: list[Any], updaters: Mapping[str, Any], unit_map: UnitMap, pop_col: str
) -> tuple[list["PopulationLimit"], list[Any]]:
    """The constraints that bound the run's own population, and the others."""
    if all(isinstance(rule, Limit) for rule in constraints):  # spares importing GerryChain
        return [], constraints
    from gerrychain.updaters import Tally

    from ...user_code.rules import population_limit, tally_columns

    updaters = {"population": Tally(pop_col, "population"), **updaters}
    limits, others, people = [], [], unit_map.population(pop_col)
    for rule in constraints:
        limit = population_limit(rule)
        columns = limit and tally_columns(updaters, limit.key)
        if limit and columns and np.array_equal(sum(map(unit_map.numbers, columns)), people):
            limits.append(limit)
        else:
            others.append(rule)
    return limits, others


def population_bounds(
    ideal: np.ndarray,
    tolerance: float | None,
    limits: Sequence["PopulationLimit"],
    labels: Sequence[Hashable],
) -> tuple[np.ndarray, float]:
    """Each district's least and most people, and the tolerance that those amount to."""
    ranges = [np.outer(limit.seats(labels), [limit.least, limit.most]) for limit in limits]
    if any(len(it) != len(labels) for it in ranges):
        raise InputError(f"The population constraint's members must list {len(labels)} districts.")
    if tolerance is None and not ranges:
        tolerance = USUAL_TOLERANCE
    if tolerance is not None:
        if ranges and tolerance < (wider := _span(ranges, ideal)[1]):
            notify(
                f"The tolerance of {tolerance:g} is tighter than the population constraint's "
                f"{wider:g}, and both hold. Leave the tolerance out to use the constraint's."
            )
        ranges.append(np.outer(ideal, [1 - tolerance, 1 + tolerance]))
    bounds, spanned = _span(ranges, ideal)
    return bounds, spanned if limits or tolerance is None else tolerance


def _span(ranges: list[np.ndarray], ideal: np.ndarray) -> tuple[np.ndarray, float]:
    common = np.column_stack([np.max(ranges, axis=0)[:, 0], np.min(ranges, axis=0)[:, 1]])
    # (1 + 0.15) * 100 is 114.99999999999999, and the user means 115.
    bounds = np.array([[float(f"{end:.14g}") for end in ends] for ends in common])
    return bounds, round(float(np.abs(bounds / ideal[:, None] - 1).max()), 12)


def check_tolerance(
    unit_map: UnitMap, population: np.ndarray, bounds: np.ndarray, tolerance: float
) -> None:
    """Refuse bounds that no plan can meet, where arithmetic shows it."""
    lower, upper = inclusive(*bounds.T)
    if (lower > upper).any() or not lower.sum() <= population.sum() <= upper.sum():
        raise InputError(
            f"The population constraint cannot be met by {len(bounds)} districts of this map. "
            "Make it from a Partition with the same districts and members, or leave it out."
        )
    folding = Folding(unit_map.edges, population, lower)
    for people, units, along in (
        (population, np.arange(len(population)), ""),
        (folding.add_up(population), folding.kept, ", with the units that hang on it,"),
    ):
        if people.max() > upper.max():
            needed = people.max() / (upper.max() / (1 + tolerance)) - 1
            raise InputError(
                f"The unit {unit_map.named([units[people.argmax()]])}{along} has "
                f"{people.max():,.0f} people, but a district may have at most {upper.max():,.0f}. "
                f"Use smaller units, fewer districts, or a tolerance above {needed:.3g}."
            )
    if len(folding.kept) < len(bounds):
        raise InputError(
            f"Too many units hang on others to make {len(bounds)} contiguous districts within "
            "the tolerance. Ask for fewer districts."
        )
    if (population == np.rint(population)).all():
        step = np.gcd.reduce(population.astype(np.int64))
        least, most = np.ceil(lower / step) * step, np.floor(upper / step) * step
        if (least > most).any() or not least.sum() <= population.sum() <= most.sum():
            size = "whole people" if step == 1 else f"multiples of {step:,}"
            raise InputError(
                f"A tolerance of {tolerance:g} is impossible: populations come in {size}, so "
                f"{population.sum():,.0f} cannot be shared among {len(bounds)} districts of "
                f"{lower.min():,.2f} to {upper.max():,.2f}. Raise the tolerance."
            )
