"""One piece of work: a second or so of one chain. Any worker gives the same result for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..engine import Model
from ..engine.blueprint import Blueprint
from ..engine.ladder import Activity, Ladder, LadderState
from ..scores import Score
from .connectivity import find_barrier
from .deadline import Deadline
from .methods import make_method, step_cost
from .problem import Problem
from .python_rungs import PythonActivity, PythonRungs, PythonState, PythonTuning, draw
from .tuning import Tuning

_MOST_CELLS = 20_000_000  # units of all the plans that a piece returns


@dataclass(frozen=True, eq=False)
class Job:
    """What all pieces of a run share."""

    problem: Problem
    guide: Score  # built-in terms that stand in for the Python score

    @cached_property
    def stand_in(self) -> Model:
        return self.problem.model_of(self.guide)

    @cached_property
    def model(self) -> Model:
        """The target with the guide in place of the Python score. The guide's terms come last."""
        return self.problem.model + self.stand_in

    @cached_property
    def blueprint(self) -> Blueprint:
        return Blueprint(self.model, make_method(self.problem))

    @cached_property
    def barrier(self) -> str | None:
        return find_barrier(self.problem.model, self.problem.map, self.problem.calls_python)

    @property
    def step_cost(self) -> float:
        return step_cost(self.model, self.blueprint.method.kind)

    @property
    def scan_steps(self) -> int:
        """Steps of each rung between swaps: enough that changing replicas costs little."""
        return int(np.clip(self.blueprint.units / self.step_cost**0.5, 32, 20_000))

    def __getstate__(self) -> dict[str, Any]:
        return {"problem": self.problem, "guide": self.guide}


class Order(NamedTuple):
    ladder: LadderState
    python: PythonState | None
    tuning: Tuning
    python_tuning: PythonTuning | None
    every: int  # inside steps between draws, or with Python code, cycles
    scans: int
    seconds: float  # after which to stop early


class Piece(NamedTuple):
    ladder: LadderState
    python: PythonState | None
    plans: np.ndarray  # (draws, units)
    series: dict[str, np.ndarray]
    activity: Activity
    python_activity: PythonActivity | None
    notices: list[str]


def run_piece(job: Job, order: Order) -> Piece:
    blueprint, problem = job.blueprint, job.problem
    deadline = Deadline(order.seconds, least=0)
    weights = order.tuning.weights(job.model)
    most = max(_MOST_CELLS // job.model.units, 1)
    if order.python is None or order.python_tuning is None:
        ladder = Ladder(blueprint, order.ladder, weights, job.scan_steps, order.every)
        possible = order.scans * job.scan_steps // order.every + 2
        folded, python_score = draw(ladder, min(most, possible), order.scans, deadline), np.zeros(1)
        python, python_activity, notices = None, None, []
    else:
        ladder = Ladder(blueprint, order.ladder, weights, job.scan_steps, order.python_tuning.every)
        rungs = PythonRungs(problem, job.stand_in, ladder, order.python, order.python_tuning)
        folded, python_score = rungs.run(order.every, most, order.scans, deadline)
        python, python_activity, notices = rungs.state(), rungs.activity, rungs.notices
    plans = blueprint.unfold(folded)
    series = problem.watcher.measure(plans)
    score = problem.builtin_score(plans) if len(plans) else np.empty(0)
    series = {"cut_edges": series["cut_edges"], "score": score + python_score} | series
    plans = plans.astype(np.min_scalar_type(job.model.districts))  # they wait in memory
    return Piece(ladder.state(), python, plans, series, ladder.activity(), python_activity, notices)


def load_code(job: Job, order: Order) -> None:
    """Have a new worker import and load what its pieces will need."""
    weights = order.tuning.weights(job.model)
    Ladder(job.blueprint, order.ladder, weights, 1, 1).run(1, 1)
    if order.python:
        job.problem.partition(job.blueprint.unfold(order.python.plans[0]))
