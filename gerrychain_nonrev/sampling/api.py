"""`sample` and `resume`."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ..ensemble import Ensemble
from ..ensemble.store import RunStore, require_unused
from ..errors import InputError, Notice
from ..maps import Plan
from ..scores import Score, as_score
from ..scores.config import code_of, from_data, to_data
from .compactness import snake_warning
from .deadline import Deadline, OutOfTime
from .first_state import first_state
from .pieces import Job
from .pool import Pool
from .problem import Problem, UserCode
from .request import make_problem, positive, whole
from .rounds import STALLED, draws_for
from .run import Run
from .state import RunState
from .summary import cut_short
from .user_code import check_same_code, constraint_name, flat_constraints

Location = str | os.PathLike[str]


def sample(
    source: Any,
    *,
    pop_col: str,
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
    config: Location | None = None,
    elections: Mapping[str, Sequence[str]] | None = None,
    election: Any = None,
    id_col: str | None = None,
    islands: str = "error",
    adjacency: str = "rook",
    extra_edges: Any = None,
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

    `source` is a path, GeoDataFrame, Graph or Partition. The score is the sum of `score`,
    `cut_edges`, `splits`, `isoperimetric` and the terms in `config`. The run tunes itself and goes
    on until it has converged, makes no headway, or has used `max_time` seconds, so check
    `Ensemble.converged`. docs/api.md describes every argument.
    """
    asked = dict(locals())
    _check_limits(max_time, workers)
    if out is not None:
        require_unused(Path(out).expanduser())
    with _noting() as notices:
        problem, given = make_problem(asked)
        deadline = _deadline(problem, max_time)
        prepared = _set_up(problem, given, deadline)
    notices = list(dict.fromkeys([*problem.map.notices, *notices]))
    with RunStore.create(out, problem.map, problem.settings, [given] if given else []) as store:
        if isinstance(prepared, OutOfTime):
            return _without_plans(
                store, cut_short(problem, str(prepared), deadline.elapsed, notices)
            )
        job, state = prepared
        state.notices = notices
        run = Run(job, state, store, deadline)
        run.finish(workers=workers, scheduler=scheduler, progress=progress)
        return store.ensemble()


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
        problem = _stored_problem(store, score, constraints, updaters)
        checkpoint = store.checkpoint()
        state = RunState.restored(*checkpoint) if checkpoint else None
        deadline = _deadline(problem, max_time)
        try:
            if problem.settings["python_code"]:
                check_same_code(problem, state.probes if state else {}, deadline)
        except OutOfTime:
            warnings.warn("Time ran out while the Python code was checked.", Notice, stacklevel=2)
            return store.ensemble()
        if state is None:  # stopped before the chains had started
            notices = store.ensemble().summary.get("notices", [])
            prepared = _set_up(problem, next(iter(store.plans), None), deadline)
            if isinstance(prepared, OutOfTime):
                summary = cut_short(problem, str(prepared), deadline.elapsed, notices)
                return _without_plans(store, summary)
            job, state = prepared
            state.notices = notices
        else:
            job = Job(problem, from_data(state.guide["terms"])[0] if state.guide else Score())
        schedule = state.schedule
        if min_ess is not None and positive("min_ess", min_ess) > schedule.min_ess:
            schedule.min_ess, schedule.outcome = float(min_ess), None
            schedule.draws = max(schedule.draws, draws_for(min_ess, len(state.ladders)))
        elif min_ess is not None and min_ess < schedule.min_ess:
            raise InputError(
                f"This run aims at an ESS of {schedule.min_ess:g}; min_ess can only rise."
            )
        if schedule.outcome == STALLED:  # the user asks for more patience
            schedule.outcome, schedule.history = None, []
        if schedule.outcome is None:
            _bring_up_to_date(problem, state, store)
            run = Run(job, state, store, deadline)
            run.finish(workers=workers, scheduler=scheduler, progress=progress)
        return store.ensemble()


def _check_limits(max_time: float | None, workers: int | None) -> None:
    if max_time is not None:
        positive("max_time", max_time)
    if workers is not None:
        whole("workers", workers, 1)


def _deadline(problem: Problem, max_time: float | None) -> Deadline:
    """Loading code is no part of the run's time."""
    import_module("arviz_stats.base")
    if problem.settings["python_code"] or problem.calls_python:
        import_module("..flows", __package__)
    return Deadline(max_time)


def _set_up(
    problem: Problem, plan: Plan | None, deadline: Deadline
) -> tuple[Job, RunState] | OutOfTime:
    try:
        job, state = first_state(problem, plan, deadline)
    except OutOfTime as stage:
        return stage
    if not problem.score.python and (warning := snake_warning(job.model)):
        warnings.warn(warning, Notice, stacklevel=3)
    if job.barrier:
        warnings.warn(f"This run cannot be called converged: {job.barrier}.", Notice, stacklevel=3)
    return job, state


def _without_plans(store: RunStore, summary: dict[str, Any]) -> Ensemble:
    store.commit([[]] * store.settings["chains"], {}, summary, None, {})
    return store.ensemble()


def _bring_up_to_date(problem: Problem, state: RunState, store: RunStore) -> None:
    """Version 0.1.0 watched less, and let rounding decide on plans exactly at the tolerance."""
    lower, upper = np.transpose(problem.settings["population_bounds"])
    lost = (np.ceil(problem.model.lower) < lower) | (np.floor(problem.model.upper) > upper)
    if lost.any() and _REDRAWN not in state.notices:
        warnings.warn(_REDRAWN, Notice, stacklevel=3)
        state.notices.append(_REDRAWN)
        state.pool = Pool(len(state.ladders))
    state.pool.catch_up(problem.watcher, store)


_REDRAWN = (
    "This run began in a version that left out plans exactly on the population tolerance. Its "
    "earlier draws were replaced with ones that allow them."
)


def _stored_problem(store: RunStore, score: Any, constraints: Any, updaters: Any) -> Problem:
    settings = store.settings
    plans = [plan for plan in store.plans if plan.districts == settings["districts"]]
    labels = list(plans[0].labels) if plans else list(range(settings["districts"]))
    # A population constraint that became the run's bounds need not be passed again, but may be.
    absorbed = set(settings["constraints"]) - set(settings["code_names"])
    rules = [it for it in flat_constraints([constraints]) if constraint_name(it) not in absorbed]
    code = UserCode(*code_of(as_score(score), rules), updaters or {})
    given = to_data(as_score(score), rules, store.unit_map)
    is_foreign = any(it not in settings["terms"][k] for k in ("terms", "bounds") for it in given[k])
    if is_foreign or ((code.score or code.constraints) and not settings["python_code"]):
        raise InputError(
            f"This run's score is {settings['score']}, and a run cannot change its score or "
            "constraints. Pass the same ones, or start a new run."
        )
    return Problem(store.unit_map, settings, labels, code)


@contextmanager
def _noting() -> Iterator[list[str]]:
    """Collect the notices given meanwhile, for the run to keep, and pass every warning on."""
    notices: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", Notice)
            yield notices
    finally:
        for warning in {str(it.message): it for it in caught}.values():
            if issubclass(warning.category, Notice):
                notices.append(str(warning.message))
            warnings.warn(warning.message, stacklevel=4)
