"""Set a new run up: its starts, its guide and its first guess at the tuning."""

import numpy as np

from ..engine.ladder import LadderState
from ..engine.rng import seeded
from ..maps import Plan
from ..scores import Score
from ..scores.config import to_data
from .deadline import Deadline
from .pieces import Job
from .pool import Pool
from .problem import Problem
from .python_rungs import PythonState, PythonTuning
from .starts import find_starts
from .state import RunState, Schedule
from .tuning import Tuning
from .user_code import answers, fit_guide, pilot_plans, pilot_walker

_PROBES = 32


def stream(problem: Problem, *key: int) -> np.random.SeedSequence:
    """The random stream of one purpose. Key 0 is the set-up, and (epoch + 1, chain) a ladder."""
    return np.random.SeedSequence(problem.settings["seed"], spawn_key=key)


def first_state(problem: Problem, plan: Plan | None, deadline: Deadline) -> tuple[Job, RunState]:
    seed = stream(problem, 0)
    starts = find_starts(problem, plan, seed.spawn(1)[0], deadline)
    job, guide = Job(problem, Score()), None
    if problem.score.python:
        fit = fit_guide(problem, starts, seed.spawn(1)[0], deadline)
        job = Job(problem, fit.score)
        guide = {
            "terms": to_data(fit.score),
            "formula": str(fit.score),
            "r_squared": fit.r_squared,
            "residual_sd": fit.residual_sd,
        }
    probes = {}
    if problem.settings["python_code"]:
        walker = pilot_walker(problem.model, starts[0], seed.spawn(1)[0])
        others = pilot_plans(walker, _PROBES, min(len(problem.map), 5000), deadline)
        plans = np.array([*starts[:4], *others])
        probes = {"plans": plans.astype(np.int16), "answers": answers(problem, plans, deadline)}

    blueprint = job.blueprint
    tuning = Tuning.first(job.model, _term_steps(job, starts[0], seed.spawn(1)[0], deadline))
    folded = [np.tile(blueprint.fold(start), (tuning.rungs, 1)) for start in starts]
    ladders = [
        LadderState.start(blueprint, plans, stream(problem, 1, chain))
        for chain, plans in enumerate(folded)
    ]
    python = [
        PythonState(
            ladder.plans[:1], ladder.momenta[:1], seeded(seed.spawn(1)[0]), np.zeros(2, int)
        )
        for ladder in (ladders if problem.calls_python else ())
    ]
    return job, RunState(
        schedule=Schedule(problem.settings["draws"], problem.settings["min_ess"]),
        tuning=tuning,
        python_tuning=PythonTuning() if python else None,
        ladders=ladders,
        python=python,
        pool=Pool(len(starts)),
        activity=[],
        python_activity=[],
        guide=guide,
        notices=[],
        probes=probes,
    )


def _term_steps(
    job: Job, plan: np.ndarray, seed: np.random.SeedSequence, deadline: Deadline
) -> np.ndarray:
    """How much each term typically changes, when a flip changes it."""
    if not job.model.terms:
        return np.empty(0)
    walker = pilot_walker(job.model, plan, seed)
    values = [walker.values() for _ in pilot_plans(walker, 1000, 1, deadline)]
    changes = np.abs(np.diff(values, axis=0)).T
    return np.array([it[it > 1e-12].mean() if (it > 1e-12).any() else 1.0 for it in changes])
