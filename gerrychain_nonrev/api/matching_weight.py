"""Find the cut-edge weight whose ensemble is as compact as a given plan."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..ensemble.store import RunStore
from ..errors import InputError, held_notices, notify
from ..request.chains import ChainOptions
from ..request.execution import Execution, Stretch
from ..request.map_source import AskedMap
from ..request.parsing import Request, parse_request
from ..request.plans import AskedPlans
from ..request.population import AskedPopulation
from ..request.python_code import AskedCode
from ..request.score import AskedScore
from ..request.subjects import AskedSubjects
from ..sampling.deadline import Deadline, OutOfTime
from ..sampling.job import Job
from ..sampling.running.first_state import first_state
from ..sampling.running.run import Run
from ..scores import CutEdges
from ..scores.snake_point import default_cut_weight
from ..tallies import count_cuts
from .sampling import sample

Part = TypeVar("Part")

_MOST_TRIALS = 8
_HEAVIEST = 4  # times the default weight; beyond it nothing mixes
_NEAR = 0.3  # standard deviations, from which one more step needs no trial
_SHORT_RUNS = {"chains": 2, "draws": 200, "min_ess": 100, "seed": 0, "progress": False}


def matching_cut_weight(source: Any, plan: Any, *, pop_col: str, **options: Any) -> float:
    """Find the weight at which sampled plans have, on average, as many cut edges as `plan`.

    The answer comes from short runs, so confirm it in the summary of the real one.

    Args:
        source: The map, in any form that `sample` takes.
        plan: The plan to match, in any form that `sample` takes.
        pop_col: The column of people, or a sum of columns such as "A+B".
        **options: Further keywords of `sample`, other than `cut_edges`. Any score among them is
            kept, and the weight adds to it. `max_time` covers all the trial runs together.

    Returns:
        A value for `cut_edges`. If none matches, it is the nearest tried, with a notice.
    """
    if "cut_edges" in options:
        raise InputError("matching_cut_weight finds cut_edges, so do not give it.")
    request, execution = _parse(source, pop_col=pop_col, plan=plan, **(_SHORT_RUNS | options))
    if request.plan is None:
        raise InputError("matching_cut_weight needs a plan to match.")
    edges = request.unit_map.edges
    wanted = int(count_cuts(request.plan.assignment, edges))
    deadline = Deadline(execution.max_time)

    weight = default_cut_weight(len(request.unit_map), len(edges))
    low = 0.0
    high = _HEAVIEST * weight
    for _ in range(_MOST_TRIALS):
        cut_edges = _trial(request, weight, execution, deadline)
        mean = cut_edges.mean()
        spread = max(cut_edges.std(), 0.1)
        # Newton's step, since the mean falls with the weight at the rate of the variance.
        stepped = weight + (mean - wanted) / spread**2
        if abs(mean - wanted) < _NEAR * spread:
            return round(float(stepped), 3)
        tried = weight
        if deadline.left <= 0:
            break
        if mean > wanted:
            low = weight
        else:
            high = weight
        weight = stepped if low < stepped < high else (low + high) / 2
    notify(
        f"No weight was found to match the plan's {wanted:,} cut edges. The nearest tried, "
        f"{tried:.3g}, gives {mean:,.0f} on average."
    )
    return round(float(tried), 3)


def _parse(source: Any, **options: Any) -> tuple[Request, Execution]:
    """Parse keywords as `sample` does, with its defaults, and with no weight on cut edges."""
    call = inspect.signature(sample).bind(source, cut_edges=0.0, **options)
    call.apply_defaults()
    keywords = call.arguments
    code = _made_from(keywords, AskedCode.parse)
    request = parse_request(
        _made_from({**keywords, "already_read": None}, AskedMap),
        _made_from(keywords, AskedPopulation.parse),
        AskedPlans(keywords["plan"], like=None),
        _made_from({**keywords, "code": code, "is_fitted": False}, AskedScore.parse),
        _made_from(keywords, AskedSubjects),
        _made_from(keywords, ChainOptions.parse),
    )
    return request, _made_from({**keywords, "stretch": Stretch()}, Execution)


def _made_from(keywords: Mapping[str, Any], make: Callable[..., Part]) -> Part:
    """Make one part of a request from those keywords that it takes."""
    return make(**{name: keywords[name] for name in inspect.signature(make).parameters})


def _trial(request: Request, weight: float, execution: Execution, deadline: Deadline) -> np.ndarray:
    """Make a short run with this weight added, and give its plans' cut edges."""
    job = Job.of(request.unit_map, request.settings, request.plan, request.code)
    score = CutEdges(weight) + job.distribution.score
    job = replace(job, distribution=replace(job.distribution, score=score))
    try:
        with held_notices():  # every trial would give the same
            job, state = first_state(job, request.plan, deadline)
    except OutOfTime as stage:
        raise InputError(f"Time ran out during {stage}. Give a longer max_time.") from None
    with RunStore.create(None, request.unit_map, request.settings.stored()) as store:
        run = Run(job, state, store, deadline, is_short=True)
        run.finish(execution, most_work=5000 * job.model.units + 2e6)
        ensemble = store.ensemble()
    if not len(ensemble):
        raise InputError(f"A trial run kept no plans: {ensemble.summary['reason']}.")
    return ensemble.series["cut_edges"]
