"""Set a new run up: its starts, its stand-in and its first guess at the tuning."""

import math
from dataclasses import replace

import numpy as np

from ...engine.ladder import LadderState
from ...engine.rng import seeded
from ...maps import Plan
from ...scores.config import to_data
from ...user_code.tuning import PythonTuning
from ..deadline import Deadline
from ..job import Job
from ..starts.aims import require_aims_can_be_met
from ..starts.search import find_starts
from ..tuning.pilot import Pilot
from ..tuning.rungs import Tuning
from ..tuning.walk_rungs import WalkRungs
from .epoch_draws import EpochDraws
from .python_rungs import PythonState
from .state import Fitted, Progress, RunState


def first_state(
    job: Job,
    plan: Plan | None,
    deadline: Deadline,
    starts: np.ndarray | None = None,
    walk: WalkRungs | None = None,
    avoids_traps: bool = True,
) -> tuple[Job, RunState]:
    """Set up a run, or with `walk` one that draws from the distributions of several rungs."""
    seed, fitted, python_tuning = job.stream(0), None, None
    if starts is None:
        starts = find_starts(job, plan, seed.spawn(1)[0], deadline, avoids_traps)
        require_aims_can_be_met(job, starts, deadline)
    pilot = Pilot(starts, seed.spawn(1)[0], deadline)
    if job.distribution.calls_python:
        fitted, python_tuning = _stand_in(job, pilot)
        job = job.with_stand_in(fitted.terms)
    tuning = Tuning.first(job.model, pilot.term_steps(job.model), job.first_merge_share)
    if walk:
        tuning = replace(tuning, positions=[0.0], walk=walk)
    momenta = job.tuned_mix(tuning).momenta
    rungs = (np.tile(job.blueprint.fold(start), (tuning.rungs, 1)) for start in starts)
    ladders = [LadderState.start(it, momenta, job.stream(1, at)) for at, it in enumerate(rungs)]
    python = [
        PythonState(it.plans[:1], it.momenta[:1], seeded(seed.spawn(1)[0]), np.zeros(2, int))
        for it in (ladders if job.distribution.calls_python else ())
    ]
    options = job.settings.sampling
    return job, RunState(
        progress=Progress(options.draws, options.min_ess, extensions=[]),
        tuning=tuning,
        python_tuning=python_tuning,
        ladders=ladders,
        python=python,
        epoch_draws=EpochDraws(len(starts) * tuning.distributions),
        fitted=fitted,
        code_sample=pilot.code_sample(job) if job.settings.score.has_python_code else {},
    )


def _stand_in(job: Job, pilot: Pilot) -> tuple[Fitted, PythonTuning]:
    stated = job.distribution
    fitted = Fitted.of(pilot.stand_in(job)) if stated.score.python else Fitted(to_data(None))
    job = job.with_stand_in(fitted.terms)
    found = [pilot.threshold(job, rule) for rule in stated.python_constraints]
    pass_share = math.prod(share for bound, share in found if bound is None)
    return (
        fitted.bounded([bound for bound, _ in found if bound is not None]),
        PythonTuning.first(fitted.residual_sd or 0.0, pass_share, job.model.units),
    )
