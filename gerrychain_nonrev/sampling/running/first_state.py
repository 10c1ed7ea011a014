"""Set a new run up: its starts, its stand-in and its first guess at the tuning."""

from dataclasses import replace

import numpy as np

from ...engine.ladder import LadderState
from ...engine.rng import seeded
from ...maps import Plan
from ...scores.config import to_data
from ..deadline import Deadline
from ..job import Job
from ..starts.search import find_starts
from ..tuning.pilot import Pilot
from ..tuning.rungs import Tuning
from .pool import Pool
from .python_rungs import PythonState, PythonTuning
from .state import Fitted, Progress, RunState


def first_state(job: Job, plan: Plan | None, deadline: Deadline) -> tuple[Job, RunState]:
    seed, fitted = job.stream(0), None
    starts = find_starts(job, plan, seed.spawn(1)[0], deadline)
    pilot = Pilot(starts, seed.spawn(1)[0], deadline)
    if job.distribution.score.python:
        fit = pilot.stand_in(job)
        job = replace(job, stand_in=fit.score)
        fitted = Fitted(to_data(fit.score), str(fit.score), fit.r_squared, fit.residual_sd)
    tuning = Tuning.first(job.model, pilot.term_steps(job.model), job.first_merge_share)
    momenta = job.mix(tuning.merge_share).momenta
    rungs = (np.tile(job.blueprint.fold(start), (tuning.rungs, 1)) for start in starts)
    ladders = [LadderState.start(it, momenta, job.stream(1, at)) for at, it in enumerate(rungs)]
    python = [
        PythonState(it.plans[:1], it.momenta[:1], seeded(seed.spawn(1)[0]), np.zeros(2, int))
        for it in (ladders if job.distribution.calls_python else ())
    ]
    return job, RunState(
        progress=Progress(job.settings.draws, job.settings.min_ess),
        tuning=tuning,
        python_tuning=PythonTuning() if python else None,
        ladders=ladders,
        python=python,
        pool=Pool(len(starts)),
        fitted=fitted,
        probes=pilot.probes(job) if job.settings.python_code else {},
    )
