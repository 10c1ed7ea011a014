"""Tune as `sample` does, and keep one of its chains running with the settings frozen."""

import math
import random
from dataclasses import dataclass, replace

import numpy as np

from ..edges import component_of
from ..engine import Walker
from ..engine.ladder import Ladder
from ..engine.rng import seeded
from ..ensemble.diagnostics import Convergence, rhat_text
from ..ensemble.store import RunStore
from ..errors import InputError, notify
from ..flows.chain_setup import ChainSetup
from ..flows.partition import MomentumPartition
from ..maps import Plan
from ..sampling.deadline import Deadline
from ..sampling.job import Job, tuning_settings
from ..sampling.running.drawing import draw
from ..sampling.running.first_state import first_state
from ..sampling.running.python_rungs import PythonRungs
from ..sampling.running.run import Run
from ..sampling.snakes import snake_slowdown, snake_warning
from ..scores.distribution import Distribution
from ..scores.snake_point import default_cut_weight
from ..user_code.block_length import block_limit, varied_length
from ..user_code.blocks import BlockChain
from ..user_code.codes import codes_of
from ..user_code.evaluator import Evaluator
from ..user_code.partitions import orphan, restated
from ..user_code.tuning import far_call_cost

# Work is counted in plain flips: so many for each unit, and so many more.
_STEP, _TUNING, _TUNING_A_SEARCH = (20, 10_000), (16_000, 5e6), (2000, 6e5)
_LEAST_TUNING, _MOST_WAIT = 60, 5e8  # for each unit; and in all, which is about 15 seconds
_SPARE_FOR_SNAKES = 4  # among snakes, tuning and a step may take this many times their usual time
_CHAINS = 4
_PATIENCE = 10**5  # times the work that a draw should take
_APART = 1.2  # an R-hat


@dataclass(frozen=True, eq=False, kw_only=True)
class _ScriptJob(Job):
    """The user's code sees their own graph, class and updaters."""

    start: MomentumPartition

    def partition(self, plan: np.ndarray) -> MomentumPartition:
        return restated(self.start, plan, self.distribution.labels)


class TunedChain:
    """One chain of a run that has been tuned as `sample` would tune it. Its plans are folded."""

    def __init__(
        self,
        stated: Distribution,
        start: MomentumPartition,
        setup: ChainSetup,
        rng: random.Random,
        shown: bool,
    ) -> None:
        run, convergence = _tune(stated, start, setup, rng, shown)
        self.job, state, self._rng = run.job, run.state, rng
        job, seen, mix = self.job, state.total(), run.rounds.mix
        if not setup.is_search:
            _warn_if_apart(convergence)

        units, tuning = job.blueprint.units, state.python_tuning
        usual_work = max(_STEP[0] * units, _STEP[1]) * _share_of_work(job)
        work = max(setup.flips_per_step, usual_work, far_call_cost(units) if tuning else 0)
        scans = work / (mix.scan_steps * mix.step_cost * state.tuning.rungs)
        self._inside_steps = max(round(scans * seen.inside / seen.scans), 1)
        self._inside_share = seen.inside / max(seen.target_steps, 1)
        every = tuning.every if tuning else self._inside_steps
        self._visits = math.ceil(self._inside_steps / every * tuning.visit_share) if tuning else 1
        self._patience = int(_PATIENCE * max(scans, every * seen.scans / max(seen.inside, 1), 1))
        energies = state.tuning.energies(job.model)
        self._ladder = Ladder(
            job.blueprint, mix.schedule, energies, state.ladders[0], mix.scan_steps, every
        )
        self._rungs = tuning and PythonRungs(job, self._ladder, state.python[0], tuning, Deadline())
        self.can_draw = state.python_activity[0].cycles > 0 if tuning else seen.inside > 0

        plan = job.blueprint.fold(codes_of(start, stated.labels))
        walker = Walker(job.blueprint, mix.schedule, energies[0], plan, seeded(rng.getrandbits(63)))
        self._local = local = BlockChain(walker, job.stand_in_model, Evaluator(stated), rng)
        local.held = local.judge(walker, local.evaluator.afresh(start))

    def draw(self) -> np.ndarray:
        last_scan = self._ladder.scans + self._patience
        if self._rungs:
            plans = self._rungs.run(self._visits, 1, last_scan)[0]
        else:
            plans = draw(self._ladder, 1, last_scan, Deadline())
        if not len(plans):
            raise InputError(
                "AutoProposal has left the population bounds or a term's bound, and cannot find "
                "its way back. Loosen them, or use sample()."
            )
        return plans[0]

    def replace_draw(self, plan: np.ndarray) -> None:
        """Carry on from this plan, as if it had been the latest draw."""
        if self._rungs:
            self._rungs.rungs[-1].go_to(plan)
        else:
            self._ladder.target.place(plan)

    def block_from(self, plan: np.ndarray) -> np.ndarray:
        """A reversible step, of any size up to that between two draws."""
        local, length = self._local, varied_length(self._inside_steps, self._rng, short_chance=1)
        local.go_to(plan)
        local.block(length, block_limit(length, self._inside_share))
        return local.held.plan


def _tune(
    stated: Distribution,
    start: MomentumPartition,
    setup: ChainSetup,
    rng: random.Random,
    shown: bool,
) -> tuple[Run, Convergence]:
    unit_map, labels, people = stated.map, list(stated.labels), stated.population.sum()
    if len(labels) < 2 or component_of(len(unit_map), unit_map.edges).any():
        raise InputError(
            "AutoProposal needs two districts or more, on a connected map. Add edges that link "
            "the islands to it."
        )
    Evaluator(stated).at_start(orphan(start))
    is_bounded, codes = np.isfinite(stated.upper).all(), codes_of(start, labels)
    stated = replace(stated, lower=stated.lower.clip(min=0), upper=stated.upper.clip(max=people))
    Walker.start(stated.compiled(), [], codes, 0)  # refuses a start whose score is infinite
    settings = tuning_settings(len(labels), _CHAINS, draws=200, seed=rng.getrandbits(63))
    job: Job = _ScriptJob(stated, settings, start.updaters, start=orphan(start))
    copies = None if is_bounded else np.tile(codes, (_CHAINS, 1))
    job, state = first_state(job, Plan("start", codes, labels), Deadline(), copies)
    _check_for_snakes(job, setup)
    per_unit, least = _TUNING_A_SEARCH if setup.is_search else _TUNING
    most_work = (per_unit * len(unit_map) + least) * _share_of_work(job)
    with RunStore.create(None, unit_map, {"chains": _CHAINS}) as store:
        run = Run(job, state, store, Deadline(), is_short=True)
        # Python code stays in this process, where it can see the script's variables.
        workers = 1 if stated.calls_python else None
        return run, run.tune(workers, shown, most_work)


def _share_of_work(job: Job) -> float:
    """Flips among snakes are far slower, so fewer of them go into tuning, and into a step."""
    return min(_SPARE_FOR_SNAKES / snake_slowdown(job.model), 1.0)


def _check_for_snakes(job: Job, setup: ChainSetup) -> None:
    """Warn of a score that is too weak, or refuse it if even the least tuning would take long."""
    model = job.model
    slowdown = snake_slowdown(model)
    if slowdown > 1 and _LEAST_TUNING * model.units * slowdown > _MOST_WAIT:
        weight = default_cut_weight(model.units, len(model.edges))
        raise InputError(
            "With no score, or so weak a one, districts turn to snakes, and on a map of this size "
            f"AutoProposal would hardly move. Give it score=scores.CutEdges({weight:g}), or use "
            "ExactReCom."
        )
    if (warning := snake_warning(model)) and not setup.is_search:
        notify(warning)


def _warn_if_apart(convergence: Convergence) -> None:
    if convergence.worst_rhat > _APART:
        how = (
            f"R-hat {rhat_text(convergence.worst_rhat)}"
            if convergence.worst_ess
            else convergence.reason
        )
        notify(
            f"AutoProposal's four chains were still far apart when its tuning ended ({how}). "
            "One chain may then look settled and be wrong. Use sample(), which runs several until "
            "they agree."
        )
