"""One task: a second or so of one chain. Any worker gives the same result for it."""

from typing import Any, NamedTuple

import numpy as np

from ...engine.ladder import Activity, Ladder, LadderState
from ...engine.walk import Walk
from ...statistics.keys import by_name
from ...user_code.tuning import PythonActivity, PythonTuning
from ..deadline import Deadline
from ..job import Job
from ..tuning.rungs import Tuning
from .drawing import draw
from .python_rungs import PythonRungs, PythonState

_MOST_CELLS = 20_000_000  # units of all the plans that a task returns
_MOST_PYTHON_WORK = 8e7  # plain flips, in case far more steps are inside than was expected


class Task(NamedTuple):
    ladder: LadderState
    python: PythonState | None
    tuning: Tuning
    python_tuning: PythonTuning | None
    stand_in: dict[str, Any] | None
    every: int  # inside steps between draws, or with Python code, visits
    scans: int
    seconds: float  # after which to stop early


class Result(NamedTuple):
    ladder: LadderState
    python: PythonState | None
    plans: np.ndarray  # (draws, units)
    distributions: np.ndarray  # the one that each draw is from, which is 0 except in a walk
    series: dict[str, np.ndarray]
    activity: Activity
    python_activity: PythonActivity | None
    notices: list[str]


def _ladder(job: Job, task: Task) -> Ladder:
    every, energies = (task.python_tuning or task).every, task.tuning.energies(job.model)
    mix = job.tuned_mix(task.tuning)
    if task.tuning.walk:
        return Walk(job.blueprint, mix.schedule, energies[0], task.ladder, mix.scan_steps, every)
    return Ladder(job.blueprint, mix.schedule, energies, task.ladder, mix.scan_steps, every)


def run_task(job: Job, task: Task) -> Result:
    job = job.with_stand_in(task.stand_in)
    deadline, ladder = Deadline(task.seconds, least=0), _ladder(job, task)
    most = max(_MOST_CELLS // job.model.units, 1)
    if task.python is None or task.python_tuning is None:
        possible = task.scans * ladder.scan_steps // task.every + 2
        folded, python_score = draw(ladder, min(most, possible), task.scans, deadline), np.zeros(1)
        python, seen, notices = None, None, []
    else:
        most_cycles = _MOST_PYTHON_WORK / task.python_tuning.cycle_cost(job.model.units)
        rungs = PythonRungs(job, ladder, task.python, task.python_tuning, deadline)
        folded, python_score = rungs.run(task.every, most, task.scans, most_cycles)
        python, seen, notices = rungs.state(), rungs.activity, rungs.evaluator.notices
    distributions = np.zeros(len(folded), int)
    if isinstance(ladder, Walk):
        distributions = np.array(ladder.rungs_drawn, int)
        is_wanted = distributions < task.tuning.distributions  # the other rungs only help
        folded, distributions = folded[is_wanted], distributions[is_wanted]
    plans = job.blueprint.unfold(folded)
    series = _watched_series(job, plans)
    series["score"] += python_score
    if walk := task.tuning.walk:  # each plan gets the score of its own distribution
        added_cut_weights = np.take(walk.cut_weights, distributions) - job.model.cut_weight
        series["score"] += added_cut_weights * series["cut_edges"]
    plans = plans.astype(np.min_scalar_type(job.model.districts))  # they wait in memory
    return Result(
        ladder.state(), python, plans, distributions, series, ladder.activity(), seen, notices
    )


def _watched_series(job: Job, plans: np.ndarray) -> dict[str, np.ndarray]:
    """Measure the cut edges, the built-in part of the score, and then all else that is watched."""
    series = by_name(job.watcher.measure(plans))
    score = job.distribution.builtin_score(plans, series["cut_edges"])
    return {"cut_edges": series["cut_edges"], "score": score} | series


def load_code(job: Job, task: Task) -> None:
    """Have a new worker import and load what its tasks will need."""
    job = job.with_stand_in(task.stand_in)
    _ladder(job, task).run(1, 0)
    if task.python:
        job.partition(job.blueprint.unfold(task.python.plans[0]))
