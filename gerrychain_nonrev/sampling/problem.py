"""The distribution to sample and the statistics to watch, rebuilt from a run's stored settings."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..engine import Model
from ..ensemble.watch import Watcher
from ..maps import UnitMap
from ..scores import Bound, Score
from ..scores.compile import build_model
from ..scores.config import from_data
from ..scores.score import inclusive
from ..scores.setting import Setting, attach

if TYPE_CHECKING:
    from gerrychain import Partition

    from ..flows.evaluator import Evaluator


@dataclass(frozen=True, eq=False)
class UserCode:
    """The part of a distribution that cannot be stored, and so is passed again on resuming."""

    score: Score = field(default_factory=Score)
    constraints: tuple[Callable[[Any], bool], ...] = ()
    updaters: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Problem:
    map: UnitMap
    settings: dict[str, Any]
    labels: Sequence[Hashable]
    code: UserCode

    @cached_property
    def population(self) -> np.ndarray:
        return self.map.population(self.settings["pop_col"])

    @cached_property
    def score(self) -> Score:
        return from_data(self.settings["terms"])[0] + self.code.score

    @cached_property
    def constraints(self) -> tuple[Any, ...]:
        return (*from_data(self.settings["terms"])[1], *self.code.constraints)

    @cached_property
    def python_constraints(self) -> list[Any]:
        return [rule for rule in self.constraints if not isinstance(rule, Bound)]

    @property
    def calls_python(self) -> bool:
        return bool(self.score.python or self.python_constraints)

    @cached_property
    def model(self) -> Model:
        """The compiled part of the target."""
        return self.model_of(self.score, [it for it in self.constraints if isinstance(it, Bound)])

    @property
    def columns(self) -> dict[str, Any]:
        """What terms need to know of the run, as keywords."""
        return {"pop_col": self.settings["pop_col"], "members": self.settings["members"]}

    def model_of(self, score: Score, bounds: Sequence[Bound] = ()) -> Model:
        lower, upper = inclusive(*np.transpose(self.settings["population_bounds"]))
        return build_model(
            self.map,
            self.labels,
            self.population,
            lower,
            upper,
            score,
            bounds=bounds,
            **self.columns,
        )

    @cached_property
    def watcher(self) -> Watcher:
        return Watcher(self.map, self.population, len(self.labels), self.settings["elections"])

    def builtin_score(self, plans: np.ndarray) -> np.ndarray:
        return self.score.on_plans(self.map, self.labels, plans, **self.columns)

    def evaluator(self, plan: np.ndarray) -> "Evaluator":
        """Calls the Python score and constraints, on plans like this one."""
        from ..flows.evaluator import Evaluator

        partition = self.partition(plan)
        return Evaluator(partition, self.labels, self.score.python, self.python_constraints)

    def partition(self, plan: np.ndarray) -> "Partition":
        """A plan with the usual updaters, and the user's."""
        from gerrychain import Election, GeographicPartition, Partition
        from gerrychain.updaters import Tally

        usual: dict[str, Any] = {"population": Tally(self.settings["pop_col"], "population")}
        usual |= {name: Election(name, [*it]) for name, it in self.settings["elections"].items()}
        measures = self.map.areas, self.map.edge_lengths, self.map.exterior_lengths
        kind = Partition if any(it is None for it in measures) else GeographicPartition
        assignment = {unit: self.labels[code] for unit, code in enumerate(plan.tolist())}
        # A fresh graph each time would be slow, and would defeat the terms' own caches.
        graph = self.__dict__.get("_graph") or self.map.to_graph()
        partition = kind(graph, assignment, usual | dict(self.code.updaters))
        self.__dict__["_graph"] = partition.graph
        attach(Setting(self.map, tuple(self.labels), **self.columns), partition)
        return partition

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_graph"}
