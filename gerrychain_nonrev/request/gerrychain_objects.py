"""What a request takes from GerryChain's own constraints and updaters.

GerryChain is slow to import, so each function does that only if it was given such objects.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, listed, notify
from ..maps import UnitMap
from .elections import Election
from .python_code import Updaters, are_built_in

if TYPE_CHECKING:
    from ..user_code.rules import PopulationLimit


def population_column(constraints: Sequence[Any], updaters: Updaters) -> str:
    """Find the column that the population bound reads, or else the Tally named "population"."""
    if updaters:
        from ..user_code.rules import population_limit, tally_columns

        limits = filter(None, map(population_limit, constraints))
        for key in [*(limit.key for limit in limits), "population"]:
            columns = tally_columns(updaters, key)
            if columns:
                return "+".join(columns)
    raise InputError(
        "Give pop_col, the column of people. It can be left out only for a Partition with a "
        'Tally named "population" or read by its population bound.'
    )


def split_off_population_limits(
    constraints: Sequence[Any], updaters: Updaters, unit_map: UnitMap, pop_col: str
) -> tuple[list["PopulationLimit"], list[Any]]:
    """Sort the constraints into those that bound the run's own population, and the others."""
    if are_built_in(constraints):
        return [], list(constraints)
    from gerrychain.updaters import Tally

    from ..user_code.rules import population_limit, tally_columns

    updaters = {"population": Tally(pop_col, "population"), **updaters}
    people = unit_map.population(pop_col)
    limits = []
    others = []
    for rule in constraints:
        limit = population_limit(rule)
        columns = limit and tally_columns(updaters, limit.key)
        if limit and columns and np.array_equal(sum(map(unit_map.numbers, columns)), people):
            limits.append(limit)
        else:
            others.append(rule)
    return limits, others


def elections_of_partition(partition: Any, unit_map: UnitMap) -> dict[str, list[str]]:
    """Give the columns of each of a Partition's elections that a run can follow.

    The user did not name them, so one that cannot be used draws a notice, and no error.
    """
    from ..user_code.updaters import elections_of

    found, unusable = elections_of(partition.updaters, unit_map)
    if unusable:
        notify(
            f"The run does not watch or report the election {listed(unusable)}, which is not two "
            "whole columns of votes. Name two with elections=... ."
        )
    contested = {}
    for name, (first, second) in found.items():
        empty = Election(name, (first, second)).empty_columns(unit_map)
        if empty:
            notify(
                f"The run does not watch or report the election {name}, since {empty[0]} holds no "
                "votes."
            )
        else:
            contested[name] = [first, second]
    return contested
