"""Give sampled plans back in the form of the Partition that a run was given as its map."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ..ensemble.export import Maker
from ..maps import map_of_graph
from ..maps.tables.cells import plain
from ..sampling.job import Job


def maker_like(source: Any, job: Job) -> Maker:
    """Make plans of the source's class, on its graph, with its updaters and its labels.

    If the run has another map or other districts, they are plain Partitions on the run's graph.
    """
    from gerrychain import Partition

    from ..user_code.partitions import first_of_a_chain

    stated = job.distribution
    own_labels = {plain(label): label for label in source.parts}  # as read, they lost their types
    labels = [own_labels.get(label, label) for label in stated.labels]
    own_map = map_of_graph(source.graph)
    has_same_edges = np.array_equal(stated.map.edges, own_map.edges)
    has_same_columns = all(name in own_map.table or "+" in name for name in stated.map.table)
    if not (has_same_edges and has_same_columns and set(labels) == set(source.parts)):
        any_plan = {unit: labels[unit % len(labels)] for unit in range(len(stated.map))}
        source = Partition(stated.map.to_graph(), any_plan)
    template = first_of_a_chain(source)
    template.updaters = {**Partition.default_updaters, **job.updaters}
    return partial(_made_like, template, labels)


def _made_like(
    template: Any, labels: list[Any], plan: np.ndarray, updaters: Mapping[str, Any]
) -> Any:
    from ..user_code.partitions import restated

    partition = restated(template, plan, labels)
    partition.updaters = {**template.updaters, **updaters}
    return partition
