"""Find the cut-edge weight whose ensemble is as compact as a given plan."""

import inspect
import warnings
from typing import Any

import numpy as np

from ..ensemble.store import RunStore
from ..errors import InputError, Notice
from .api import sample
from .compactness import default_cut_weight
from .deadline import Deadline, OutOfTime
from .first_state import first_state
from .request import make_problem, positive
from .run import Run

_TRIALS = 8
_HEAVIEST = 4  # times the default weight; beyond it nothing mixes


def matching_cut_weight(source: Any, plan: Any, *, pop_col: str, **options: Any) -> float:
    """The weight at which sampled plans have, on average, as many cut edges as `plan`.

    `options` are those of `sample`; any score among them is kept, and the weight adds to it.
    The answer comes from short runs, so confirm it in the summary of the real one.
    """
    if "cut_edges" in options:
        raise InputError("matching_cut_weight finds cut_edges, so do not give it.")
    options = {"chains": 2, "draws": 200, "min_ess": 100, "seed": 0, "progress": False} | options
    call = inspect.signature(sample).bind(source, pop_col=pop_col, plan=plan, **options)
    call.apply_defaults()
    asked = call.arguments
    problem, given = make_problem(asked | {"cut_edges": 1.0})
    if given is None:
        raise InputError("matching_cut_weight needs a plan to match.")
    edges, units = problem.map.edges, len(problem.map)
    wanted = int((given.assignment[edges[:, 0]] != given.assignment[edges[:, 1]]).sum())
    asked |= {"source": problem.map, "extra_edges": None, "updaters": problem.code.updaters}
    asked["plan"] = given if given.districts == len(problem.labels) else None
    deadline = Deadline(asked["max_time"] and positive("max_time", asked["max_time"]))

    weight = usual = default_cut_weight(units, len(edges))
    low, high = 0.0, _HEAVIEST * usual
    for _ in range(_TRIALS):
        cut_edges = _short_run(asked | {"cut_edges": weight}, 5000 * units + 2e6, deadline)
        mean, spread = cut_edges.mean(), max(cut_edges.std(), 0.1)
        low, high = (weight, high) if mean > wanted else (low, weight)
        # Newton's step, since the mean falls with the weight at the rate of the variance.
        step = (mean - wanted) / spread**2
        if abs(mean - wanted) < 0.3 * spread:
            return round(float(weight + step), 3)
        tried = weight
        if deadline.left <= 0:
            break
        weight = weight + step if low < weight + step < high else (low + high) / 2
    warnings.warn(
        f"No weight was found to match the plan's {wanted:,} cut edges. The nearest tried, "
        f"{tried:.3g}, gives {mean:,.0f} on average.",
        Notice,
        stacklevel=2,
    )
    return round(float(tried), 3)


def _short_run(asked: dict[str, Any], work: float, deadline: Deadline) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # the first reading has given them
        problem, given = make_problem(asked)
        try:
            job, state = first_state(problem, given, deadline)
        except OutOfTime as stage:
            raise InputError(f"Time ran out during {stage}. Give a longer max_time.") from None
    with RunStore.create(None, problem.map, problem.settings, []) as store:
        run = Run(job, state, store, deadline)
        run.finish(**{it: asked[it] for it in ("workers", "scheduler", "progress")}, most_work=work)
        ensemble = store.ensemble()
    if not len(ensemble):
        raise InputError(f"A trial run kept no plans: {ensemble.summary['reason']}.")
    return ensemble.series["cut_edges"]
