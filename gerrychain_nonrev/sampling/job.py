"""What all tasks of a run share. A new run and a resumed one build it from the same stored data."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..engine import Blueprint, Model, Move
from ..engine.moves import METHODS, Orientation
from ..ensemble.records import Settings
from ..ensemble.watch import Watcher
from ..maps import UnitMap
from ..scores import Score
from ..scores.config import from_data
from ..scores.context import attach
from ..scores.distribution import Distribution
from ..scores.score import inclusive
from .connectivity import find_barrier
from .tuning.mix import BESIDE_FLIPS, Mix, first_merge_share

if TYPE_CHECKING:
    from gerrychain import Partition

_FASTEST = "sweep"  # of the flips, in effective samples per second: see docs/benchmarks.md


@dataclass(frozen=True, eq=False)
class Job:
    distribution: Distribution
    settings: Settings
    updaters: Mapping[str, Callable[[Any], Any]]
    stand_in: Score = field(default_factory=Score)  # built-in terms that imitate the Python score

    @classmethod
    def of(
        cls,
        unit_map: UnitMap,
        settings: Settings,
        labels: Sequence[Hashable],
        code: tuple[Score, Sequence[Any]],
        updaters: Mapping[str, Callable[[Any], Any]],
    ) -> Self:
        """`code` is the part of the score and constraints that the settings cannot hold."""
        score, bounds = from_data(settings.terms)
        lower, upper = inclusive(*np.transpose(settings.population_bounds))
        distribution = Distribution(
            unit_map,
            tuple(labels),
            settings.pop_col,
            settings.members,
            population=unit_map.population(settings.pop_col),
            lower=lower,
            upper=upper,
            score=score + code[0],
            constraints=(*bounds, *code[1]),
        )
        return cls(distribution, settings, updaters)

    @property
    def method(self) -> str:
        return _FASTEST if self.settings.method == "auto" else self.settings.method

    @cached_property
    def stand_in_model(self) -> Model:
        return self.distribution.only(self.stand_in).compiled()

    @cached_property
    def model(self) -> Model:
        """What the ladder samples: the stand-in takes the Python score's place."""
        return self.distribution.compiled() + self.stand_in_model

    @cached_property
    def blueprint(self) -> Blueprint:
        return Blueprint(self.model)

    @cached_property
    def _flip(self) -> Move:
        unit_map, people = self.distribution.map, self.distribution.population
        return METHODS[self.method](lambda: Orientation(unit_map.positions(), people))

    def mix(self, merge_share: float) -> Mix:
        return Mix.of(self.model, self.method, self._flip, merge_share)

    @property
    def may_merge(self) -> bool:
        """A method that the user named runs alone."""
        return self.settings.method == "auto"

    @cached_property
    def first_merge_share(self) -> float:
        if not self.may_merge:
            return 0.0
        return first_merge_share(self.model) or (BESIDE_FLIPS if self.flip_barrier else 0.0)

    @cached_property
    def flip_barrier(self) -> str | None:
        return find_barrier(self.model, self.distribution.map, self.distribution.calls_python)

    @property
    def barrier(self) -> str | None:
        """Why some plans cannot be reached. Merges under a soft wall reach them all."""
        return None if self.may_merge else self.flip_barrier

    @cached_property
    def watcher(self) -> Watcher:
        it = self.distribution
        return Watcher(it.map, it.population, len(it.labels), self.settings.elections)

    def stream(self, *key: int) -> np.random.SeedSequence:
        """The random stream of one purpose. Key 0 is the set-up, (epoch + 1, chain) a ladder."""
        return np.random.SeedSequence(self.settings.seed, spawn_key=key)

    def partition(self, plan: np.ndarray) -> "Partition":
        """A plan with the usual updaters, and the user's."""
        from gerrychain import Election, GeographicPartition, Partition
        from gerrychain.updaters import Tally

        unit_map, labels = self.distribution.map, self.distribution.labels
        usual: dict[str, Any] = {"population": Tally(self.settings.pop_col, "population")}
        usual |= {name: Election(name, [*it]) for name, it in self.settings.elections.items()}
        measures = unit_map.areas, unit_map.edge_lengths, unit_map.exterior_lengths
        kind = Partition if any(it is None for it in measures) else GeographicPartition
        assignment = {unit: labels[code] for unit, code in enumerate(plan.tolist())}
        # A fresh graph each time would be slow, and would defeat the terms' own caches.
        graph = self.__dict__.get("_graph") or unit_map.to_graph()
        partition = kind(graph, assignment, usual | dict(self.updaters))
        self.__dict__["_graph"] = partition.graph
        attach(self.distribution, partition)
        return partition

    def __getstate__(self) -> dict[str, Any]:
        return {it.name: getattr(self, it.name) for it in fields(self)}
