"""`sample` and `resume`."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ..ensemble import Ensemble
from ..ensemble.store import RunStore, require_unused
from ..errors import InputError, Notice, notify
from ..maps import Plan
from .deadline import Deadline, OutOfTime
from .job import Job
from .request.arguments import Request, make_job, positive, whole_number
from .request.from_partition import maker_like
from .running.first_state import first_state
from .running.resuming import RESTARTED, bring_up_to_date, check_same_code, fits, stored_job
from .running.rounds import STALLED, draws_for
from .running.run import Run
from .running.state import Progress, RunState
from .running.summary import cut_short
from .snakes import snake_warning

Location = str | os.PathLike[str]


def sample(
    source: Any,
    *,
    pop_col: str | None = None,
    districts: int | None = None,
    plan: Any = None,
    tolerance: float | None = None,
    members: Sequence[int] | None = None,
    score: Any = None,
    constraints: Any = (),
    updaters: Mapping[str, Callable[[Any], Any]] | None = None,
    cut_edges: float | None = None,
    splits: Any = None,
    isoperimetric: float | None = None,
    trees: bool = False,
    whole: Any = None,
    config: Location | None = None,
    elections: Mapping[str, Sequence[str]] | None = None,
    election: Any = None,
    id_col: str | None = None,
    islands: str = "error",
    adjacency: str = "rook",
    extra_edges: Any = None,
    data: Any = None,
    where: Any = None,
    chains: int = 4,
    draws: int = 1000,
    seed: int | None = None,
    method: str = "auto",
    min_ess: float = 400,
    max_time: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: Location | None = None,
    progress: bool = True,
) -> Ensemble:
    """Draw contiguous plans within `tolerance` of equal population, with chance exp(-score).

    `source` is a path, GeoDataFrame, Graph or Partition; the last may supply `pop_col` too. The
    score is the sum of `score`, `cut_edges`, `splits`, `isoperimetric`, `trees` or `whole`, and
    the terms in `config`. The run tunes itself and goes on until it has converged, makes no
    headway, or has used `max_time` seconds, so check `Ensemble.converged`. docs/api.md describes
    every argument.
    """
    asked = Request.of(locals())
    _check_limits(max_time, workers)
    if out is not None:
        require_unused(Path(os.path.expanduser(out)))
    with _noting() as notices:
        job, given = make_job(asked)
        deadline = _deadline(job, max_time)
        job, state = _set_up(job, given, deadline)
    unit_map = job.distribution.map
    notices = list(dict.fromkeys([*unit_map.notices, *notices]))
    with RunStore.create(out, unit_map, asdict(job.settings), [given] if given else []) as store:
        if isinstance(state, OutOfTime):
            ensemble = _without_plans(store, job, state, deadline, notices)
        else:
            state.notices = notices
            Run(job, state, store, deadline).finish(workers, scheduler, progress)
            ensemble = store.ensemble()
    if job.settings.is_from_partition:
        ensemble._maker = maker_like(source, job)
    return ensemble


def resume(
    folder: Location,
    *,
    max_time: float | None = None,
    min_ess: float | None = None,
    score: Any = None,
    constraints: Any = (),
    updaters: Mapping[str, Callable[[Any], Any]] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Ensemble:
    """Carry on with a stored run, to the same plans as if it had never been interrupted.

    A `max_time` may change the plans, though never their distribution. A higher `min_ess` extends
    a finished run. Python code is not stored, so a run that has some needs its `score`,
    `constraints` and `updaters` again.
    """
    _check_limits(max_time, workers)
    with RunStore.reopen(folder) as store:
        job = stored_job(store, score, constraints, updaters)
        checkpoint, deadline = store.checkpoint(), _deadline(job, max_time)
        state = RunState.restored(*checkpoint) if checkpoint else None
        try:
            check_same_code(job, state.probes if state else {}, deadline)
        except OutOfTime:
            notify("Time ran out while the Python code was checked.")
            return store.ensemble()
        aim = state.progress if state else Progress(job.settings.draws, job.settings.min_ess)
        _raise_aim(aim, min_ess, job.settings.chains)
        if aim.outcome is not None:
            return store.ensemble()
        stand_in = state.fitted.terms if state and state.fitted else None
        if state and fits(fitted := job.with_stand_in(stand_in), state):
            job = fitted
            bring_up_to_date(job, state, store)
        else:
            notices = store.ensemble().summary.get("notices", [])
            job, fresh = _set_up(job, next(iter(store.plans), None), deadline)
            if isinstance(fresh, OutOfTime) and state:
                notify(f"Time ran out during {fresh}.")
                return store.ensemble()
            if isinstance(fresh, OutOfTime):
                return _without_plans(store, job, fresh, deadline, notices)
            if state:
                notify(RESTARTED)
                notices = [*state.notices, RESTARTED]
            state = replace(fresh, progress=Progress(aim.draws, aim.min_ess), notices=notices)
        Run(job, state, store, deadline).finish(workers, scheduler, progress)
        return store.ensemble()


def _raise_aim(aim: Progress, min_ess: float | None, chains: int) -> None:
    if min_ess is not None and positive("min_ess", min_ess) > aim.min_ess:
        aim.min_ess, aim.outcome = float(min_ess), None
        aim.draws = max(aim.draws, draws_for(min_ess, chains))
    elif min_ess is not None and min_ess < aim.min_ess:
        raise InputError(f"This run aims at an ESS of {aim.min_ess:g}; min_ess can only rise.")
    if aim.outcome == STALLED:  # the user asks for more patience
        aim.outcome, aim.history = None, []


def _check_limits(max_time: float | None, workers: int | None) -> None:
    if max_time is not None:
        positive("max_time", max_time)
    if workers is not None:
        whole_number("workers", workers, 1)


def _deadline(job: Job, max_time: float | None) -> Deadline:
    """Loading code is no part of the run's time."""
    import_module("arviz_stats.base")
    if job.settings.python_code or job.distribution.calls_python:
        import_module("..flows", __package__)
    return Deadline(max_time)


def _set_up(job: Job, plan: Plan | None, deadline: Deadline) -> tuple[Job, RunState | OutOfTime]:
    try:
        job, state = first_state(job, plan, deadline)
    except OutOfTime as stage:
        return job, stage
    if not job.distribution.score.python and (warning := snake_warning(job.model)):
        notify(warning)
    if job.barrier:
        notify(f"This run cannot be called converged: {job.barrier}.")
    return job, state


def _without_plans(
    store: RunStore, job: Job, stage: OutOfTime, deadline: Deadline, notices: list[str]
) -> Ensemble:
    summary = cut_short(job, stage, deadline.elapsed, notices)
    store.commit([[]] * job.settings.chains, {}, summary.stored(), None, {})
    return store.ensemble()


@contextmanager
def _noting() -> Iterator[list[str]]:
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
            warnings.warn(warning.message, stacklevel=4)
