"""Between epochs, fit the stand-in again to what the run has seen. Only speed depends on it."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...ensemble.store import RunStore
from ...scores import Score
from ...scores.config import from_data
from ...scores.fit import Fit, fit_stand_in
from ...tallies import count_cuts
from ...user_code.tuning import PythonActivity
from ..deadline import Deadline, OutOfTime
from ..job import Job
from ..tuning.pilot import Pilot
from .epoch_draws import EpochDraws
from .state import Fitted, RunState

_PLANS, _FEWEST_PLANS, _PILOT_PLANS = 200, 40, 40  # of all chains
_WORTH_CHANGING = 0.7  # times the residual's spread
_MOST_WRONG = 0.1  # of the plans beyond the soft bounds may pass, before those are dropped


class Epoch(NamedTuple):
    draws: EpochDraws
    seen: PythonActivity


def refit(job: Job, state: RunState, ended: Epoch, store: RunStore, deadline: Deadline) -> Job:
    """`state` is ready for the next epoch."""
    fitted, seen = state.fitted, ended.seen
    if fitted is None or state.python_tuning is None or state.python_tuning.is_sparing:
        return job
    is_wrong = seen.probes_passed > max(_MOST_WRONG * seen.probes, 2)
    bounds = () if is_wrong else fitted.bounds
    if job.distribution.score.python:
        seed, old = job.stream(0, 0, state.progress.epoch, 0), from_data(fitted.terms)[0]
        with suppress(OutOfTime):
            fit = _better_fit(job, old, ended.draws, store, seed, deadline)
            fitted = fitted if fit is None else Fitted.of(fit)
    state.fitted = fitted.bounded(bounds)
    new = job.with_stand_in(state.fitted.terms)
    # The stand-in's terms come last, and only its bounds have walls.
    walls = [*state.tuning.term_walls, *[0.0] * len(new.model.terms)]
    walls = [wall * term.has_wall for wall, term in zip(walls, new.model.terms, strict=False)]
    state.tuning = replace(state.tuning, term_walls=walls)
    return new


def _better_fit(
    job: Job,
    old: Score,
    draws: EpochDraws,
    store: RunStore,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> Fit | None:
    stated, chains = job.distribution, len(draws.counts)
    if len(chosen := draws.spread(max(_PLANS // chains, 2))) < 2:
        return None
    draws.store(store)
    plans = draws.plans(chosen, store).astype(np.int64)
    if len(np.unique(plans, axis=0)) < _FEWEST_PLANS:
        return None

    def builtin(score: Score, plans: np.ndarray) -> np.ndarray:
        return stated.only(score).builtin_score(plans, count_cuts(plans, job.model.edges))

    values = draws.series(chosen)["score"].ravel() - builtin(stated.score, plans)
    by_chain = plans.reshape(chains, len(chosen), -1)
    fit = fit_stand_in(stated, by_chain, values.reshape(chains, -1))
    rivals = [(score, values - builtin(score, plans)) for score in (old, fit.score)]
    if not rivals[1][1].std() < _WORTH_CHANGING * rivals[0][1].std():
        return None

    # A fit to the target's plans can be far out on those that it would itself lead to.
    pilot, spreads = Pilot(by_chain[:, -1], seed, deadline), []
    for score, missed in rivals:
        own, own_values = pilot.scored(job, score, _PILOT_PLANS)
        own_missed = own_values.ravel() - builtin(score, own.reshape(-1, plans.shape[1]))
        spreads.append(np.append(missed, own_missed[np.isfinite(own_missed)]).std())
    return fit if spreads[1] < _WORTH_CHANGING * spreads[0] else None
