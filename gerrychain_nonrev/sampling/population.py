"""Each district's population bounds, from the tolerance and from GerryChain's own constraints."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, Notice
from ..maps import UnitMap
from ..scores.score import Limit

if TYPE_CHECKING:
    from ..flows.rules import PopulationLimit

USUAL_TOLERANCE = 0.01


def take_limits(
    constraints: list[Any], updaters: Mapping[str, Any], unit_map: UnitMap, pop_col: str
) -> tuple[list["PopulationLimit"], list[Any]]:
    """The constraints that bound the run's own population, and the others."""
    if all(isinstance(rule, Limit) for rule in constraints):  # spares importing GerryChain
        return [], constraints
    from gerrychain.updaters import Tally

    from ..flows.rules import population_limit, tally_columns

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
            warnings.warn(
                f"The tolerance of {tolerance:g} is tighter than the population constraint's "
                f"{wider:g}, and both hold. Leave the tolerance out to use the constraint's.",
                Notice,
                stacklevel=4,
            )
        ranges.append(np.outer(ideal, [1 - tolerance, 1 + tolerance]))
    bounds, spanned = _span(ranges, ideal)
    return bounds, spanned if limits or tolerance is None else tolerance


def _span(ranges: list[np.ndarray], ideal: np.ndarray) -> tuple[np.ndarray, float]:
    common = np.column_stack([np.max(ranges, axis=0)[:, 0], np.min(ranges, axis=0)[:, 1]])
    # (1 + 0.15) * 100 is 114.99999999999999, and the user means 115.
    bounds = np.array([[float(f"{end:.14g}") for end in ends] for ends in common])
    return bounds, round(float(np.abs(bounds / ideal[:, None] - 1).max()), 12)
