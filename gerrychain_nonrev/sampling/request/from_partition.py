"""What a run takes from a Partition that it is given as its map, and what it gives back."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...ensemble.export import Maker
from ...errors import InputError, listed, notify
from ...maps import UnitMap, map_of_graph
from ...maps.tables.cells import plain
from ..job import Job


def population_column(constraints: list[Any], updaters: Mapping[str, Any]) -> str:
    """The one that the population bound reads, or else the Tally named "population"."""
    if updaters:
        from ...user_code.rules import population_limit, tally_columns

        limits = filter(None, map(population_limit, constraints))
        for key in [*(limit.key for limit in limits), "population"]:
            if columns := tally_columns(updaters, key):
                return "+".join(columns)
    raise InputError(
        "Give pop_col, the column of people. It can be left out only for a Partition with a "
        'Tally named "population" or read by its population bound.'
    )


def own_elections(partition: Any, unit_map: UnitMap) -> dict[str, list[str]]:
    from ...user_code.updaters import elections_of

    found, unusable = elections_of(partition.updaters, unit_map)
    if unusable:
        notify(
            f"The run does not watch or report the election {listed(unusable)}, which is not two "
            "whole columns of votes. Name two with elections=... ."
        )
    return found


def maker_like(source: Any, job: Job) -> Maker:
    """Makes plans of the source's class, on its graph, with its updaters and its labels."""
    from gerrychain import Partition

    from ...user_code.partitions import first_of_a_chain

    stated = job.distribution
    own = {plain(label): label for label in source.parts}  # as read, they lost their types
    labels = [own.get(label, label) for label in stated.labels]
    theirs = map_of_graph(source.graph)
    is_same_map = np.array_equal(stated.map.edges, theirs.edges)
    is_same_map &= all(name in theirs.table or "+" in name for name in stated.map.table)
    if not is_same_map or set(labels) != set(source.parts):
        any_plan = {unit: labels[unit % len(labels)] for unit in range(len(stated.map))}
        source = Partition(stated.map.to_graph(), any_plan)
    like = first_of_a_chain(source)
    like.updaters = {**Partition.default_updaters, **job.updaters}
    return partial(_made_like, like, labels)


def _made_like(like: Any, labels: list[Any], plan: np.ndarray, updaters: Mapping[str, Any]) -> Any:
    from ...user_code.partitions import restated

    partition = restated(like, plan, labels)
    partition.updaters = {**like.updaters, **updaters}
    return partition
