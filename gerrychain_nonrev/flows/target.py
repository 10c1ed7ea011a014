"""A proposal's score and a chain's constraints, made ready for one map."""

import math
from typing import Any

import numpy as np
from gerrychain import Partition

from ..engine import Model
from ..errors import InputError, listed
from ..maps import map_of_graph
from ..maps.cells import is_missing
from ..scores import Score
from ..scores.compile import build_model
from ..scores.setting import population_column
from .codes import labels_of
from .evaluator import Evaluator
from .rules import plain_tally, recognise


class Target:
    """exp(-score) on the contiguous plans that pass the constraints."""

    def __init__(
        self, partition: Partition, score: Score, guide: Score | None, constraints: Any = ()
    ) -> None:
        self.graph, self.updaters = partition.graph, partition.updaters
        self.unit_map = map_of_graph(partition.graph)
        self.labels = labels_of(partition)
        self.score, self.guide = score, guide
        self.rules = recognise(constraints, partition, self.labels)
        self.pop_col = population_column(partition) or self.rules.pop_col
        self.population = self.rules.population
        if self.population is None and (tally := plain_tally(partition, "population")):
            self.population = tally[1]
        self.python = Evaluator(partition, self.labels, score.python, self.rules.python)
        self.builtin = score.builtin
        self._parts = set(self.labels)

    def model(self) -> Model:
        """What the engine can sample: the built-in part of the target."""
        return self.model_of(self.builtin, self.guide, self.rules.bounds)

    def model_of(self, score: Score, guide: Score | None, bounds: Any = ()) -> Model:
        rules = self.rules
        population = np.ones(len(self.unit_map)) if rules.population is None else rules.population
        return build_model(
            self.unit_map,
            self.labels,
            population,
            rules.lower,
            rules.upper,
            score,
            guide=guide,
            bounds=bounds,
            pop_col=self.pop_col,
        )

    def fits(self, partition: Partition) -> bool:
        same_map = partition.graph is self.graph and partition.updaters is self.updaters
        return same_map and partition.parts.keys() == self._parts

    def start_energy(self, partition: Partition) -> float:
        """The Python part of the score at a plan that a chain sets out from."""
        energy = self.python(partition)
        if energy == math.inf:
            raise InputError(
                f"The starting plan fails a constraint, or its score {self.score} is infinite. "
                "Start from a plan that is allowed."
            )
        return energy


def check_contiguous(partition: Partition) -> None:
    graph = partition.graph
    parts: Any = partition.parts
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
