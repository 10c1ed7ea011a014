"""What all tasks of a run share. A new run and a resumed one build it from the same stored data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..engine import Blueprint, Model, Move
from ..engine.moves import METHODS, Orientation
from ..maps import Plan, UnitMap
from ..request.chains import ChainOptions
from ..request.plans import labels_for
from ..request.population import PopulationRule
from ..request.python_code import PythonCode
from ..request.settings import Settings
from ..scores import Score
from ..scores.config import from_data
from ..scores.context import attach
from ..scores.distribution import Distribution
from ..scores.score import inclusive
from ..statistics.watched import Watcher
from .connectivity import find_barrier
from .tuning.mix import BESIDE_FLIPS, Mix, first_merge_share, merge_share_beside
from .tuning.rungs import Tuning

if TYPE_CHECKING:
    from gerrychain import Partition

_FASTEST = "sweep"  # of the flips, in effective samples per second: see docs/benchmarks.md


@dataclass(frozen=True, eq=False)
class Job:
    distribution: Distribution
    settings: Settings
    updaters: Mapping[str, Callable[[Any], Any]]
    # Built-in terms and bounds that imitate the Python code, as `scores.config` stores them.
    stand_in: dict[str, Any] | None = None

    @classmethod
    def of(cls, unit_map: UnitMap, settings: Settings, plan: Plan | None, code: PythonCode) -> Self:
        """Build the distribution from the stored terms and the code. `plan` lends its labels."""
        rule = settings.population
        score, bounds = from_data(dict(settings.score.terms))
        lower, upper = inclusive(*np.transpose(rule.bounds))
        distribution = Distribution(
            unit_map,
            tuple(labels_for(plan, rule.districts)),
            rule.column,
            rule.members,
            population=unit_map.population(rule.column),
            lower=lower,
            upper=upper,
            score=score + code.score,
            constraints=(*bounds, *code.constraints),
        )
        return cls(distribution, settings, code.updaters)

    @property
    def code(self) -> PythonCode:
        stated = self.distribution
        return PythonCode.within(stated.score, stated.constraints, self.updaters)

    @property
    def method(self) -> str:
        return _FASTEST if self.may_merge else self.settings.sampling.method

    @cached_property
    def stand_in_model(self) -> Model:
        """Its bounds come first. They are soft, since the Python code has the last word."""
        score, bounds = from_data(self.stand_in) if self.stand_in else (Score(), ())
        bounded = replace(self.distribution, score=Score(), constraints=bounds).compiled()
        soft = replace(bounded, terms=tuple(replace(it, is_soft=True) for it in bounded.terms))
        return soft + self.distribution.only(score).compiled()

    def with_stand_in(self, stand_in: dict[str, Any] | None) -> Self:
        """Workers hold a run's first job, and keep the latest that a task has asked for."""
        if stand_in == self.stand_in:
            return self
        latest = self.__dict__.get("_latest")
        if latest is None or latest.stand_in != stand_in:
            latest = self.__dict__["_latest"] = replace(self, stand_in=stand_in)
            if "_like" in self.__dict__:
                latest.__dict__["_like"] = self._like
        return latest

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

    def tuned_mix(self, tuning: Tuning) -> Mix:
        """Give the moves as a tuning sets them."""
        mix = Mix.of(self.model, self.method, self._flip, tuning.merge_share, tuning.focus)
        return mix.with_hop(tuning.walk.hop, tuning.focus) if tuning.walk else mix

    @property
    def may_merge(self) -> bool:
        """Whether merges join wherever they help. A named method has them only beside a flow."""
        return self.settings.sampling.method == "auto"

    @cached_property
    def first_merge_share(self) -> float:
        if not self.may_merge:
            return 0.0 if self.flip_barrier else merge_share_beside(self._flip, self.model)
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
        stated = self.distribution
        rule = self.settings.population
        return Watcher(stated.map, stated.population, rule.districts, self.settings.subjects, rule)

    @property
    def watched_count(self) -> int:
        """The number of statistics that convergence is judged on, the score among them."""
        return len(self.watcher.keys) + len(self.watcher.distances) + 1

    def stream(self, *key: int) -> np.random.SeedSequence:
        """The random stream of one purpose. Key 0 is the set-up, (epoch + 1, chain) a ladder."""
        return np.random.SeedSequence(self.settings.sampling.seed, spawn_key=key)

    def partition(self, plan: np.ndarray) -> "Partition":
        """A plan as the user's code sees it."""
        from ..user_code.partitions import restated

        return restated(self._like, plan, self.distribution.labels)

    @cached_property
    def _like(self) -> "Partition":
        """Any plan, with the usual updaters and the user's."""
        from gerrychain import Election, GeographicPartition, Partition
        from gerrychain.updaters import Tally

        from ..user_code.partitions import first_of_a_chain

        unit_map, labels = self.distribution.map, self.distribution.labels
        usual: dict[str, Any] = {"population": Tally(self.settings.population.column, "population")}
        for election in self.settings.subjects.elections:
            usual[election.name] = Election(election.name, list(election.columns))
        measures = unit_map.areas, unit_map.edge_lengths, unit_map.exterior_lengths
        kind = Partition if any(it is None for it in measures) else GeographicPartition
        assignment = {unit: labels[unit % len(labels)] for unit in range(len(unit_map))}
        partition = kind(unit_map.to_graph(), assignment, usual | dict(self.updaters))
        attach(self.distribution, partition)
        return first_of_a_chain(partition)

    def __getstate__(self) -> dict[str, Any]:
        return {it.name: getattr(self, it.name) for it in fields(self)}


def tuning_settings(districts: int, chains: int, draws: int, seed: int) -> Settings:
    """The settings of a run that is only tuned, for a job that is handed its distribution."""
    sampling = ChainOptions(chains=chains, draws=draws, seed=seed)
    return Settings(population=PopulationRule(districts=districts), sampling=sampling)
