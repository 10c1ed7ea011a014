"""Start one run, or carry a stored one on."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module

from ..ensemble import Ensemble
from ..ensemble.records import Summary
from ..ensemble.store import RunStore
from ..errors import InputError, Notice, notify
from ..maps import Plan
from ..request.chains import is_within_reach
from ..request.execution import Execution
from .deadline import Deadline, OutOfTime
from .job import Job
from .running.aim import draws_for
from .running.first_state import first_state
from .running.resuming import RESTARTED, bring_up_to_date, check_same_code, fits
from .running.rounds import CANNOT_SHOW, STALLED
from .running.run import Run
from .running.state import Progress, RunState
from .running.summary import cut_short
from .snakes import snake_warning
from .tuning.walk_rungs import WalkRungs

Location = str | os.PathLike[str]
_RAISED_EARLY = "the ESS that it aims at was raised before it had ended"


def start(
    job: Job,
    plan: Plan | None,
    out: Location | None,
    notices: Sequence[str],
    deadline: Deadline,
    execution: Execution,
) -> Ensemble:
    """Nothing is stored until the chains have their starts, so a refusal leaves nothing behind."""
    with noting() as later:
        job, state = set_up(job, plan, deadline)
    unit_map = job.distribution.map
    notices = list(dict.fromkeys([*unit_map.notices, *notices, *later]))
    with RunStore.create(out, unit_map, job.settings.stored(), [plan] if plan else []) as store:
        if isinstance(state, OutOfTime):
            return store_without_plans(store, cut_short(job, state, deadline.elapsed, notices))
        state.notices = notices
        Run(job, state, store, deadline).finish(execution)
        return store.ensemble()


def carry_on(
    store: RunStore, job: Job, min_ess: float | None, deadline: Deadline, execution: Execution
) -> Ensemble:
    checkpoint = store.checkpoint()
    state = RunState.restored(*checkpoint) if checkpoint else None
    if state and state.tuning.distributions > 1:
        raise InputError(
            f"{store.folder} holds an audit's work in progress, and is no run by itself. Resume "
            "the audit, whose folder is the one above it."
        )
    try:
        check_same_code(job, state.code_sample if state else {}, deadline)
    except OutOfTime:
        notify("Time ran out while the Python code was checked.")
        return store.ensemble()
    options = job.settings.sampling
    stored = state.progress if state else Progress(options.draws, options.min_ess)
    _reopen(stored, min_ess, job)
    if stored.outcome is not None:
        return store.ensemble()
    store.note_other_software()
    stand_in = state.fitted.terms if state and state.fitted else None
    if state and fits(fitted := job.with_stand_in(stand_in), state):
        job = fitted
        bring_up_to_date(job, state, store)
    else:
        notices = store.ensemble().summary.get("notices", [])
        with noting() as later:
            job, fresh = set_up(job, next(iter(store.plans), None), deadline)
        if isinstance(fresh, OutOfTime) and state:
            notify(f"Time ran out during {fresh}.")
            return store.ensemble()
        if isinstance(fresh, OutOfTime):
            return store_without_plans(store, cut_short(job, fresh, deadline.elapsed, notices))
        if state:
            notify(RESTARTED)
            notices = [*state.notices, RESTARTED]
        progress = replace(fresh.progress, draws=stored.draws, min_ess=stored.min_ess)
        progress.unrepeatable = _RAISED_EARLY if stored.min_ess > options.min_ess else None
        state = replace(fresh, progress=progress, notices=list(dict.fromkeys([*notices, *later])))
    Run(job, state, store, deadline).finish(execution)
    return store.ensemble()


def raise_aim(progress: Progress, min_ess: float, job: Job) -> None:
    """Have a run work towards `min_ess`, if that is more than it aims at now."""
    if min_ess <= progress.min_ess:
        return
    if progress.outcome is None:
        progress.unrepeatable = progress.unrepeatable or _RAISED_EARLY
    progress.min_ess = min_ess
    progress.draws = max(progress.draws, draws_for(min_ess, job.settings.sampling.chains))
    progress.outcome = None


def _reopen(progress: Progress, min_ess: float | None, job: Job) -> None:
    """Raise the aim to `min_ess`, and clear the run's outcome if more work could change it."""
    chains = job.settings.sampling.chains
    had_ended = progress.outcome is not None
    if min_ess is not None and min_ess < progress.min_ess:
        raise InputError(f"This run aims at an ESS of {progress.min_ess:g}; min_ess can only rise.")
    if min_ess is not None:
        raise_aim(progress, min_ess, job)
    if progress.outcome == STALLED:  # the user asks for more patience
        progress.outcome = None
        progress.history = []
    if progress.outcome == CANNOT_SHOW and chains > 1 and not job.barrier:
        # Version 0.1.0 judged only the kept draws, and gave up if they were too few.
        is_reachable = is_within_reach(progress.min_ess, chains * progress.draws)
        progress.outcome = None if is_reachable else CANNOT_SHOW
    if had_ended and progress.outcome is None and progress.extensions is not None:
        progress.extensions.append(progress.min_ess)


def deadline_for(job: Job, max_time: float | None) -> Deadline:
    """Loading code is no part of the run's time."""
    import_module("arviz_stats.base")
    if job.settings.score.has_python_code or job.distribution.calls_python:
        import_module("..user_code.blocks", __package__)
    return Deadline(max_time)


def set_up(
    job: Job, plan: Plan | None, deadline: Deadline, walk: WalkRungs | None = None
) -> tuple[Job, RunState | OutOfTime]:
    """Give a new run's first state, or the stage at which time ran out, with any warnings."""
    try:
        job, state = first_state(job, plan, deadline, walk=walk)
    except OutOfTime as stage:
        return job, stage
    if not job.distribution.score.python and (warning := snake_warning(job.model)):
        notify(warning)
    if job.barrier:
        notify(f"This run cannot be called converged: {job.barrier}.")
    return job, state


def store_without_plans(store: RunStore, summary: Summary) -> Ensemble:
    """Commit a run whose chains have not started, so that it has only a summary."""
    store.commit([[]] * store.asked.sampling.chains, {}, summary.stored(), None, {})
    return store.ensemble()


@contextmanager
def noting() -> Iterator[list[str]]:
    """Collect the notices given meanwhile, for the run to keep, and pass every warning on."""
    notices: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", Notice)
            yield notices
    finally:
        for text, warning in {str(it.message): it for it in caught}.items():
            if issubclass(warning.category, Notice):
                notices.append(text)
                notify(text)
            else:
                warnings.warn(warning.message, stacklevel=4)
