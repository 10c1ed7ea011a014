"""Find the cut-edge weight whose ensemble is as compact as a given plan."""

import inspect
import warnings
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..ensemble.store import RunStore
from ..errors import InputError, Notice, notify
from ..tallies import count_cuts
from .api import sample
from .deadline import Deadline, OutOfTime
from .request.arguments import Request, make_job, positive
from .running.first_state import first_state
from .running.run import Run
from .snakes import default_cut_weight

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
    asked, options = Request.of(call.arguments | {"cut_edges": 1.0}), call.arguments
    job, given = make_job(asked)
    if given is None:
        raise InputError("matching_cut_weight needs a plan to match.")
    unit_map = job.distribution.map
    edges, units = unit_map.edges, len(unit_map)
    wanted = int(count_cuts(given.assignment, edges))
    asked = replace(asked, source=unit_map, plan=given, updaters=job.updaters)
    asked = replace(asked, extra_edges=None, data=None, where=None)  # the map has them by now
    deadline = Deadline(options["max_time"] and positive("max_time", options["max_time"]))

    weight = usual = default_cut_weight(units, len(edges))
    low, high = 0.0, _HEAVIEST * usual
    for _ in range(_TRIALS):
        cut_edges = _short_run(replace(asked, cut_edges=weight), options, deadline)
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
    notify(
        f"No weight was found to match the plan's {wanted:,} cut edges. The nearest tried, "
        f"{tried:.3g}, gives {mean:,.0f} on average."
    )
    return round(float(tried), 3)


def _short_run(asked: Request, options: dict[str, Any], deadline: Deadline) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # the first reading has given them
        job, given = make_job(asked)
        try:
            job, state = first_state(job, given, deadline)
        except OutOfTime as stage:
            raise InputError(f"Time ran out during {stage}. Give a longer max_time.") from None
    with RunStore.create(None, job.distribution.map, asdict(job.settings), []) as store:
        where = options["workers"], options["scheduler"], options["progress"]
        Run(job, state, store, deadline).finish(*where, most_work=5000 * job.model.units + 2e6)
        ensemble = store.ensemble()
    if not len(ensemble):
        raise InputError(f"A trial run kept no plans: {ensemble.summary['reason']}.")
    return ensemble.series["cut_edges"]
