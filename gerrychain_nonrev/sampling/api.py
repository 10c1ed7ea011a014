"""`sample`, `audit` and `resume`."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..ensemble import Ensemble
from ..ensemble.audits import is_audit
from ..ensemble.store import RunStore, require_unused
from ..errors import InputError
from ..maps.units.reading import is_a
from .likeness.fitting import fitted_job
from .one_run import Crew, Location, carry_on, deadline_for, noting, start
from .request.arguments import Request, integer, make_job, positive
from .request.from_partition import maker_like
from .request.like import make_unfitted_job
from .running.resuming import stored_job

if TYPE_CHECKING:
    from ..report import Audit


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
    like: Any = None,
    config: Location | None = None,
    elections: Mapping[str, Sequence[str]] | None = None,
    election: Any = None,
    parties: Any = None,
    group: Any = None,
    region: Any = None,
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
    the terms in `config`; `like` fits the weights to a plan. The run tunes itself and goes on
    until it has converged, makes no headway, or has used `max_time` seconds, so check
    `Ensemble.converged`. docs/api.md describes every argument.
    """
    asked = Request.of(locals())
    crew = _crew(max_time, workers, scheduler, progress)
    if out is not None:
        require_unused(Path(os.path.expanduser(out)))
    with noting() as notices:
        if like is None:
            job, given = make_job(asked)
            deadline = deadline_for(job, max_time)
        else:
            job, given, goal = make_unfitted_job(asked)
            deadline = deadline_for(job, max_time)
            job = fitted_job(job, goal, deadline, crew)
    ensemble = start(job, given, out, notices, deadline, crew)
    if job.settings.is_from_partition:
        ensemble._maker = maker_like(source, job)
    return ensemble


def audit(source: Any, **options: Any) -> "Audit":
    """Judge `plan` under four distributions that are fixed without regard to the votes.

    The first is like the plan in its cut edges, and in its pieces of each `region`. The others are
    more compact, less compact, and without the region rule or with plain trees. `options` are
    those of `sample`, and must give an election. With `out`, the page is written there too.
    """
    from .auditing import start_audit

    call = inspect.signature(sample).bind(source, **options)
    call.apply_defaults()
    asked, given = Request.of(call.arguments), call.arguments
    crew = _crew(given["max_time"], given["workers"], given["scheduler"], given["progress"])
    if asked.like is None and asked.plan is None and not is_a(source, "Partition"):
        raise InputError("An audit judges a plan. Give its column or file with --plan.")
    like = next(it for it in (asked.like, asked.plan, source) if it is not None)
    return start_audit(replace(asked, like=like), given["out"], given["max_time"], crew)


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
) -> Any:
    """Carry on with a stored run or audit, to the same plans as if it had never been interrupted.

    A `max_time` may change the plans, though never their distribution. A higher `min_ess` extends
    a finished run. Python code is not stored, so a run that has some needs its `score`,
    `constraints` and `updaters` again. It returns the `Ensemble`, or the `Audit`.
    """
    crew = _crew(max_time, workers, scheduler, progress)
    if is_audit(folder):
        from .auditing import resume_audit

        return resume_audit(folder, (score, constraints, updaters), min_ess, max_time, crew)
    with RunStore.reopen(folder) as store:
        job = stored_job(store, score, constraints, updaters)
        return carry_on(store, job, min_ess, deadline_for(job, max_time), crew)


def _crew(max_time: float | None, workers: int | None, scheduler: Any, progress: bool) -> Crew:
    if max_time is not None:
        positive("max_time", max_time)
    if workers is not None:
        integer("workers", workers, 1)
    return Crew(workers, scheduler, progress)
