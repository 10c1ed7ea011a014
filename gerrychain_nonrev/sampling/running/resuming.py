"""Make sure that a stored run carries on with the distribution that it began with."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...ensemble.records import Settings
from ...ensemble.store import RunStore
from ...errors import InputError, name_of, notify
from ...scores import as_score
from ...scores.config import code_of, to_data
from ..deadline import Deadline
from ..job import Job
from ..request.arguments import code_names, flat_constraints, labels_for
from ..tuning.pilot import answers
from .epoch_draws import EpochDraws
from .state import RunState

_REDRAWN = (
    "This run began in a version that left out plans exactly on the population tolerance. Its "
    "earlier draws were replaced with ones that allow them."
)
RESTARTED = (
    "This run began in a version without tree moves, which it needs. Its chains started again, "
    "with the same distribution, and their draws replace the earlier ones."
)


def stored_job(store: RunStore, score: Any, constraints: Any, updaters: Any) -> Job:
    settings = Settings.of(store.settings)
    # A population constraint that became the run's bounds need not be passed again, but may be.
    absorbed = set(settings.constraints) - set(settings.code_names)
    rules = [it for it in flat_constraints([constraints]) if name_of(it) not in absorbed]
    code, given = code_of(as_score(score), rules), to_data(as_score(score), rules, store.unit_map)
    is_foreign = any(it not in settings.terms[k] for k in ("terms", "bounds") for it in given[k])
    if is_foreign or (any(code) and not settings.python_code):
        raise InputError(
            f"This run's score is {settings.score}, and a run cannot change its score or "
            "constraints. Pass the same ones, or start a new run."
        )
    if settings.python_code and not any(code):
        raise InputError(
            "This run has a score or constraint written in Python, which is not stored. Pass it "
            "again: resume(folder, score=..., constraints=...)."
        )
    labels = labels_for(next(iter(store.plans), None), settings.districts)
    return Job.of(store.unit_map, settings, labels, code, updaters or {})


def check_same_code(job: Job, code_sample: Mapping[str, np.ndarray], deadline: Deadline) -> None:
    """Refuse other code. Before a run's chains have started, only its names are known."""
    if code_sample:
        found, expected = answers(job, code_sample["plans"], deadline), code_sample["answers"]
        is_same = found.shape == expected.shape and np.allclose(found, expected, 1e-9, 1e-9)
    else:
        code = code_of(job.distribution.score, job.distribution.constraints)
        is_same = code_names(*code) == job.settings.code_names
    if not is_same:
        raise InputError(
            "The score or constraints differ from those that this run began with "
            f"(score {job.settings.score}), so resuming would mix two distributions. "
            "Pass the same ones, or start a new run."
        )


def fits(job: Job, state: RunState) -> bool:
    """Version 0.1.0 counted trees in Python, and had no merges to pass a barrier."""
    lacks_merges = job.may_merge and job.flip_barrier and not state.tuning.merge_share
    has_walls = len(state.tuning.term_walls) == len(job.model.terms)
    return has_walls and not lacks_merges


def bring_up_to_date(job: Job, state: RunState, store: RunStore) -> None:
    """Version 0.1.0 watched less, and let rounding decide on plans exactly at the tolerance."""
    lower, upper = np.transpose(job.settings.population_bounds)
    lost = (np.ceil(job.model.lower) < lower) | (np.floor(job.model.upper) > upper)
    if lost.any() and _REDRAWN not in state.notices:
        notify(_REDRAWN)
        state.notices.append(_REDRAWN)
        state.pool = EpochDraws(len(state.ladders))
    state.pool.catch_up(job.watcher, store)
