"""What follows a round: stop, go on with the same settings, or tune them and start a new epoch.

Every decision rests on counts and draws, never on the clock, so a seed fixes the whole run.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.ladder import LadderState
from ...ensemble.diagnostics import MAX_RHAT, Convergence
from ...ensemble.store import RunStore
from ...request.chains import USUAL_ESS
from ...user_code.tuning import far_call_cost
from ..job import Job
from ..tuning.mix import Mix, is_tree_measure
from ..tuning.rungs import Tuning
from ..tuning.term_walls import which_are_low
from .aim import Aim
from .epoch_draws import EpochDraws
from .helping import helping_walk
from .refocusing import refocused
from .state import WARM_UP_EPOCHS, RunState

CONVERGED, STALLED, CANNOT_SHOW = "converged", "stalled", "cannot show"

# The least work between draws, per unit, so that measuring costs little. Cycle moves need less to
# make a draw worth having.
_DRAW_SPACING, _DRAW_SPACING_OF_TREES = 20, 6
# Work per unit before tree moves get a ladder. If it can ease only W, it is a last resort: at W = 3
# and 5 on North Carolina it cost more than it gained. So it did beside a low wall on Alabama.
_TREE_BUDGET, _BUDGET_OF_TREES_ALONE, _BUDGET_OF_LOW_WALLS = 3e5, 3e6, 1e7
_LEAST_PATIENCE, _MOST_PATIENCE = 2e7, 2e9  # work before a run may be called stalled
_FEWEST_TO_PLAN_BY = 400  # draws of each chain, in a round that cannot be the last
# A low ESS often grows faster than the work does. Spare draws cost less than a run that has mixed,
# and must go on only to make more.
_FORECAST_MARGIN = 3


class Rounds:
    def __init__(
        self, job: Job, state: RunState, store: RunStore, aim: Aim, stops_if_stalled: bool
    ) -> None:
        self.aim = aim
        self._store = store
        self.job, self.state, self.stops_if_stalled = job, state, stops_if_stalled
        self.progress, self.units = state.progress, job.blueprint.units
        self.chains = len(state.ladders)

    @property
    def mix(self) -> Mix:
        return self.job.tuned_mix(self.state.tuning)

    @property
    def has_low_wall(self) -> np.ndarray:
        """Mark the terms whose walls are kept low."""
        return which_are_low(self.job.model) & (not self.aim.is_short)

    @property
    def scan_cost(self) -> float:
        compiled = self.mix.scan_steps * self.mix.step_cost * self.state.tuning.rungs
        return compiled * (2 if self._shares_time_with_python else 1)

    @property
    def _shares_time_with_python(self) -> bool:
        return self.state.python_tuning is not None and not self.state.python_tuning.is_sparing

    @property
    def _walks_alone(self) -> bool:
        return self.state.tuning.walk is not None and self.state.tuning.distributions == 1

    @property
    def _most_kept_shortfall(self) -> float:
        """How far from its end a well-tuned epoch may seem, and still be the last.

        In a short epoch the worst ESS of many is often under half of the true one. Python code
        gets further epochs all the same, in which to fit its stand-in.
        """
        return 8 if self.aim.is_short or self.state.python else 16

    @property
    def epoch_work(self) -> float:
        return min((it.scans for it in self.state.activity), default=0) * self.scan_cost

    def begin(self) -> None:
        # Too low a guess at the inside share makes spare draws, which many chains cannot afford,
        # and nor can Python code.
        share = np.clip(self.chains / 400, 0.2 if self.state.python else 0.02, 1)
        self._plan_epoch(max(60 * self.units, 20_000), float(share))

    def conclude(self, convergence: Convergence, may_retune: bool) -> None:
        """End a round and plan the next."""
        state, progress = self.state, self.progress
        work = progress.work + self.epoch_work
        progress.history.append([work, convergence.worst_ess])
        is_warm = progress.is_warm
        progress.outcome = self._outcome(convergence) if is_warm else None
        if progress.outcome == STALLED and self._walks_alone:  # a ladder is still to be tried
            progress.outcome = None
            progress.history = []
            self._retune(state.tuning.with_ladder(), share_of_draws=1.0)
            return
        if progress.outcome:
            return

        shortfall = self.aim.shortfall(convergence)
        tuned = state.tuning.adapted(self.job.model, state.total(), self.has_low_wall)
        # A run from version 0.1.0 has no merges yet.
        tuned = replace(tuned, merge_share=tuned.merge_share or self.job.first_merge_share)
        needs_ladder = self.epoch_work * shortfall > self._one_rung_budget()
        if state.tuning.rungs == 1 and is_warm and needs_ladder and shortfall > 2:
            tuned = tuned.with_ladder()
        if progress.round == 0:
            is_near = tuned.is_near(state.tuning, self.has_low_wall)
            is_kept = shortfall < (self._most_kept_shortfall if is_near else 1.5)
        else:  # dropping draws because of what they show would bias the run, so it is a last resort
            is_kept = shortfall < 30 and (tuned.rungs > 1) == (state.tuning.rungs > 1)
        is_kept |= convergence.worst_ess >= USUAL_ESS  # an ensemble that is being extended
        if (is_warm and is_kept) or not may_retune:
            self._extend(convergence)
        else:
            self._retune(tuned, self._share_of_draws(convergence, growth=2) if is_warm else 1.0)

    def _extend(self, convergence: Convergence) -> None:
        """Plan another round of the same epoch."""
        progress, draws = self.progress, self.state.epoch_draws
        growth = float(np.clip(1 + (self.aim.shortfall(convergence) - 1) / 2, 1.15, 2))
        share = self._share_of_draws(convergence, growth)
        lacking = share * self.aim.planned_draws / max(len(draws), 1)
        growth = max(growth, min(lacking * 1.02, 4))
        progress.scans = math.ceil(progress.scans * growth)
        progress.round += 1
        enough = 1.05 * share * self.aim.judged_draws
        while not self.aim.is_short and len(draws) * growth / 2 >= enough:
            self._halve_draws()

    def _share_of_draws(self, convergence: Convergence, growth: float) -> float:
        """Say what share of the final draws is enough for a round that is so many times longer.

        Every draw is measured, and a round that is far from the end would only have them dropped.
        """
        if self.aim.is_short or not convergence.worst_ess:  # a rare change needs many draws to show
            return 1.0
        growth_to_the_end = self.aim.ess / convergence.worst_ess / _FORECAST_MARGIN
        least = _FEWEST_TO_PLAN_BY / self.aim.judged_draws
        return min(max(growth / growth_to_the_end, least), 1.0)

    def _one_rung_budget(self) -> float:
        """The most work for which a ladder is not worth tuning."""
        model = self.job.model
        if self.state.tuning.walk:
            return math.inf  # ladders are tried only if it stalls
        if self.state.tuning.merge_share:
            is_alone = is_tree_measure(model) and len(model.terms) == 1 and not model.cut_weight
            budget = _BUDGET_OF_TREES_ALONE if is_alone else _TREE_BUDGET
            return 2e7 + (_BUDGET_OF_LOW_WALLS if self.has_low_wall.any() else budget) * self.units
        slowdown = 4 if self._shares_time_with_python else 1
        return 3e6 * self.mix.step_cost**0.5 * slowdown + 1000 * self.units

    def _outcome(self, convergence: Convergence) -> str | None:
        progress = self.progress
        is_mixed = self.aim.shortfall(convergence) <= 1 and convergence.worst_rhat <= MAX_RHAT
        if is_mixed and len(self.state.epoch_draws) >= self.aim.fewest_draws:
            # More work would not mend one chain, a barrier, or an ESS that is out of reach.
            return CONVERGED if convergence.converged and not self.job.barrier else CANNOT_SHOW
        work, ess = progress.history[-1]
        earlier = [then for at, then in progress.history if at <= work / 8]
        patience = np.clip(1e5 * self.units, _LEAST_PATIENCE, _MOST_PATIENCE)
        # ESS stays near its floor until chains have passed between families of plans a few times.
        patience *= 10 if self.state.python or self.has_low_wall.any() else 1
        patience *= self.state.tuning.distributions
        is_stalled = work > patience and earlier and ess <= 2 * earlier[-1] and not is_mixed
        return STALLED if is_stalled and self.stops_if_stalled else None

    def thin(self) -> None:
        """Keep the epoch's draws few by dropping every second draw, and drawing half as often."""
        if len(self.state.epoch_draws) >= 3 * self.aim.judged_draws:
            self._halve_draws()

    def _halve_draws(self) -> None:
        state, every = self.state, self.progress.every
        counters: list[Any] = state.python or state.ladders
        # A walk's draws from one distribution come at uneven intervals anyway.
        for chain, count in enumerate([] if state.tuning.walk else state.epoch_draws.counts):
            clock = counters[chain].clock.copy()
            # If a chain's latest draw is dropped, the next is due that much sooner.
            clock[0 if state.python else 2] += every * (count % 2)
            counters[chain] = replace(counters[chain], clock=clock)
        state.epoch_draws.halve()
        self.progress.every *= 2

    def _retune(self, tuned: Tuning, share_of_draws: float) -> None:
        state, progress, activity = self.state, self.progress, self.state.total()
        work, inside_share = self.epoch_work, activity.inside / max(activity.target_steps, 1)
        if self.mix.has_cycles and not self.aim.is_short:
            draws = max(state.draws_by_distribution(), key=len)
            focus = refocused(self.job, draws, self._store, tuned.focus)
            tuned = replace(tuned, focus=focus)
            if self._may_begin_a_walk(tuned) and (walk := helping_walk(self.job, draws)):
                tuned = replace(tuned, walk=walk, positions=[0.0])
        # The log of the inside share goes about as the inverse square root of the wall.
        expected = inside_share ** math.sqrt(state.tuning.wall / tuned.wall)
        if not activity.inside:  # expecting none would make a draw of every one that comes
            expected = 0.05 if state.python else tuned.inside_share / 10
        progress.work += work
        progress.steps += activity.steps + state.python_total().block_steps
        progress.epoch, progress.round = progress.epoch + 1, 0
        nearest = np.abs(np.subtract.outer(tuned.positions, state.tuning.positions)).argmin(axis=1)
        momenta = self.job.tuned_mix(tuned).momenta
        streams = (self.job.stream(progress.epoch + 1, chain) for chain in range(self.chains))
        state.ladders = [
            LadderState.start(ladder.plans[nearest], momenta, stream, ladder.walk_rung)
            for ladder, stream in zip(state.ladders, streams, strict=True)
        ]
        state.tuning = tuned
        if state.python_tuning:
            state.python_tuning = state.python_tuning.adapted(state.python_total())
            self._reseat_python_rungs(state.python_tuning.rungs)
        self._plan_epoch(2 * work, expected, share_of_draws)

    def _may_begin_a_walk(self, tuned: Tuning) -> bool:
        """A walk may replace the ladder that a strict score starts with, but no later one."""
        if tuned.walk or self.progress.walk:
            return False
        if self.progress.is_warm:
            return tuned.rungs == 1
        return self.progress.epoch == WARM_UP_EPOCHS - 1

    def _reseat_python_rungs(self, rungs: int) -> None:
        state = self.state
        valid = next((it for it in state.python if it.clock[1]), None)
        for chain, own in enumerate(state.python):
            source = own
            has_tried = self.progress.epoch > WARM_UP_EPOCHS and state.python_activity[chain].cycles
            if valid and has_tried and not own.clock[1]:
                source = valid
                if _SHARED_START not in state.notices:
                    state.notices.append(_SHARED_START)
            rows = np.linspace(len(source.plans) - 1, 0, rungs).round().astype(int)[::-1]
            state.python[chain] = replace(
                own,
                plans=source.plans[rows],
                momenta=source.momenta[rows],
                clock=np.array([0, source.clock[1]]),
            )

    def _plan_epoch(self, work: float, inside_share: float, share_of_draws: float = 1.0) -> None:
        state, progress = self.state, self.progress
        state.epoch_draws = EpochDraws(self.chains * state.tuning.distributions)
        state.activity, state.python_activity = [], []
        progress.scans = max(math.ceil(work / self.scan_cost), 8)
        chances = progress.scans * self.mix.scan_steps * inside_share
        per_unit = _DRAW_SPACING_OF_TREES if self.job.model.tree_costs else _DRAW_SPACING
        spacing, fewest = float(per_unit * self.units), 32
        if tuning := state.python_tuning:
            step_cost = self.mix.step_cost * state.tuning.rungs
            state.python_tuning = tuning = tuning.paced(work, step_cost, inside_share, self.units)
            chances *= tuning.visit_share / tuning.every
            spacing, fewest = max(spacing, far_call_cost(self.units) / 2), 16
        if walk := state.tuning.walk:  # each rung has its share of the steps
            chances /= len(walk.cut_weights)
            spacing *= walk.drawn
        draws = min(share_of_draws * self.aim.judged_draws, max(work / spacing, fewest))
        progress.every = max(int(chances / draws), 1)


_SHARED_START = (
    "Some chains found no plan of their own that passes the Python constraints, and started from "
    "another chain's. Their agreement is weaker evidence of convergence than usual."
)
