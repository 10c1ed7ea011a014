"""Make sure that a stored run carries on with the distribution that it began with."""

from collections.abc import Mapping

import numpy as np

from ...ensemble.store import RunStore
from ...errors import InputError, name_of, notify
from ...maps import Plan, UnitMap
from ...request.chains import is_within_reach
from ...request.python_code import AskedCode, PythonCode
from ...request.settings import Settings
from ...scores.config import to_data
from ..deadline import Deadline
from ..job import Job
from ..tuning.pilot import answers
from .epoch_draws import EpochDraws
from .state import RunState

_GIVEN_UP = "so this run cannot be called converged. Raise --draws."
_REDRAWN = (
    "This run began in a version that left out plans exactly on the population tolerance. Its "
    "earlier draws were replaced with ones that allow them."
)
RESTARTED = (
    "This run began in a version without tree moves, which it needs. Its chains started again, "
    "with the same distribution, and their draws replace the earlier ones."
)


def stored_job(unit_map: UnitMap, settings: Settings, plan: Plan | None, asked: AskedCode) -> Job:
    """Make a stored run's job again, with the Python code that `resume` was given."""
    stored = settings.score
    # A population constraint that became the run's bounds need not be passed again, but may be.
    absorbed = set(stored.constraints) - set(stored.code_names)
    rules = [rule for rule in asked.constraints if name_of(rule) not in absorbed]
    code = PythonCode.within(asked.score, rules, asked.updaters)
    built_in = to_data(asked.score, rules, unit_map)
    has_new_term = any(
        entry not in stored.terms[kind] for kind in ("terms", "bounds") for entry in built_in[kind]
    )
    if has_new_term or (code and not stored.has_python_code):
        raise InputError(
            f"This run's score is {stored.formula}, and a run cannot change its score or "
            "constraints. Pass the same ones, or start a new run."
        )
    if stored.has_python_code and not code:
        raise InputError(
            "This run has a score or constraint written in Python, which is not stored. Pass it "
            "again: resume(folder, score=..., constraints=...)."
        )
    return Job.of(unit_map, settings, plan, code)


def check_same_code(job: Job, code_sample: Mapping[str, np.ndarray], deadline: Deadline) -> None:
    """Refuse other code. Before a run's chains have started, only its names are known."""
    if code_sample:
        found, expected = answers(job, code_sample["plans"], deadline), code_sample["answers"]
        is_same = found.shape == expected.shape and np.allclose(found, expected, 1e-9, 1e-9)
    else:
        is_same = job.code.names == job.settings.score.code_names
    if not is_same:
        raise InputError(
            "The score or constraints differ from those that this run began with "
            f"(score {job.settings.score.formula}), so resuming would mix two distributions. "
            "Pass the same ones, or start a new run."
        )


def fits(job: Job, state: RunState) -> bool:
    """Version 0.1.0 counted trees in Python, and had no merges to pass a barrier."""
    lacks_merges = job.may_merge and job.flip_barrier and not state.tuning.merge_share
    has_walls = len(state.tuning.term_walls) == len(job.model.terms)
    return has_walls and not lacks_merges


def bring_up_to_date(job: Job, state: RunState, store: RunStore) -> None:
    """Version 0.1.0 watched less, and let rounding decide on plans exactly at the tolerance."""
    lower, upper = np.transpose(job.settings.population.bounds)
    lost = (np.ceil(job.model.lower) < lower) | (np.floor(job.model.upper) > upper)
    if lost.any() and _REDRAWN not in state.notices:
        notify(_REDRAWN)
        state.notices.append(_REDRAWN)
        state.epoch_draws = EpochDraws(len(state.ladders))
    state.epoch_draws.catch_up(job.watcher, store)
    kept = len(state.ladders) * state.progress.draws
    if is_within_reach(state.progress.min_ess, kept):
        state.notices = [notice for notice in state.notices if not notice.endswith(_GIVEN_UP)]
