"""Trials: short runs that measure the matched counts, and how each weight would move them."""

from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...ensemble.diagnostics import ess
from ...ensemble.segments import LABEL
from ...ensemble.store import RunStore
from ...errors import InputError, held_notices
from ...maps import Plan
from ...request.chains import ChainOptions
from ...request.execution import Execution
from ...request.subjects import Subjects
from ...sampling.deadline import Deadline
from ...sampling.job import Job
from ...sampling.running.first_state import first_state
from ...sampling.running.run import Run
from ...scores import CutEdges, LogSpanningTrees, Pieces
from ...statistics import keys
from ...statistics.measurer import Measurer
from ..distributions import Weights
from .reweighting import reweighted
from .trial_log import TrialLog

# The same for every run, so that the weights depend on the map and its rules, and on no seed.
_SAMPLING = ChainOptions(chains=4, draws=100, seed=0, method="auto", min_ess=160)
_ROUGH_ESS = 25  # enough to tell which way the weights must go
_FINE_ESS = 100  # enough to tell that they are there
_DOUBLINGS = 7  # of a trial's work
_NUDGE = 0.01  # of W, for the slope of a plan's weight


class Goal(NamedTuple):
    """Make this plan typical in its cut edges, and in its pieces of these columns' regions."""

    plan: Plan
    regions: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Trial:
    """What one short run found.

    Counts are in the order: cut edges, then the pieces of each column of regions. So are weights.
    """

    weights: Weights
    wanted: np.ndarray  # the goal's own counts
    counts: np.ndarray  # (plans, counts)
    slopes: np.ndarray  # (counts, weights): of the means
    is_mixed: bool

    @property
    def mean(self) -> np.ndarray:
        return self.counts.mean(axis=0)

    @property
    def sd(self) -> np.ndarray:
        return self.counts.std(axis=0)

    @property
    def misses(self) -> np.ndarray:
        """How many standard deviations the plan is from the mean."""
        return np.abs(self.wanted - self.mean) / np.maximum(self.sd, 1e-9)


class Trials:
    """Runs one trial after another. Each starts from the last one's plans."""

    def __init__(
        self, unfitted: Job, goal: Goal, deadline: Deadline, execution: Execution, log: TrialLog
    ) -> None:
        settings = replace(unfitted.settings, subjects=Subjects(), sampling=_SAMPLING)
        self._job = replace(unfitted, settings=settings)
        self._goal = goal
        self._deadline = deadline.abrupt()
        self._execution = replace(execution, progress=False)
        terms = [CutEdges(), *(Pieces(1, column) for column in goal.regions)]
        self._measures = [term.measure(unfitted.distribution) for term in terms]
        self._wanted = self._own_counts(goal)
        self._starts: np.ndarray | None = None
        self._log = log
        self._count = 0

    def run(self, weights: Weights) -> Trial:
        """Run a trial, unless the log has it.

        It raises `OutOfTime` rather than answer from a run that was cut short.
        """
        self._count += 1
        key = f"trial {self._count} for {list(self._goal.regions)}: {asdict(weights)}"
        found = self._log.get(key)
        if found is None:
            found = self._measure(weights)
            self._log.add(key, found)
        self._starts = np.array(found["last_plans"], LABEL)
        counts, slopes = np.array(found["counts"]), np.array(found["slopes"])
        return Trial(weights, self._wanted, counts, slopes, found["is_mixed"])

    def _measure(self, weights: Weights) -> dict[str, Any]:
        """Sample under these weights. Give what was found, as the log keeps it."""
        with held_notices():  # the real run gives those that concern it
            by_chain, is_mixed = self._sample(reweighted(self._job, weights))
        plans = by_chain.reshape(-1, by_chain.shape[-1])
        counts = self._counts(plans)
        # A mean's slope is the count's covariance with the slope of a plan's log weight.
        log_slopes = np.column_stack([-counts[:, 0], *self._log_slopes_in_w(weights, plans)])
        centred_counts = counts - counts.mean(axis=0)
        slopes = centred_counts.T @ (log_slopes - log_slopes.mean(axis=0)) / len(plans)
        return {
            "counts": counts.tolist(),
            "slopes": slopes.tolist(),
            "is_mixed": bool(is_mixed),
            "last_plans": by_chain[:, -1].tolist(),
        }

    def _sample(self, asked: Job, avoids_traps: bool = False) -> tuple[np.ndarray, bool]:
        """Double the work until the counts have mixed. Give the plans, and whether they did.

        Starts are drawn again only if a chain stays trapped. Other starts would give other weights,
        and the same flags must give the same ones in every version.
        """
        job, state = first_state(
            asked, self._goal.plan, self._deadline, self._starts, avoids_traps=avoids_traps
        )
        first_work = 2000 * job.model.units + 1e6
        with RunStore.create(None, job.distribution.map, job.settings.stored()) as store:
            run = Run(job, state, store, self._deadline, is_short=True)
            for doubling in range(_DOUBLINGS + 1):
                run.finish(self._execution, most_work=first_work * 2**doubling)
                self._deadline.check("the fitting of the weights")
                ensemble = store.ensemble()
                is_mixed = self._is_enough(ensemble.assignments)
                if is_mixed or state.progress.outcome:
                    break
        if not len(ensemble) and self._starts is None and not avoids_traps:
            return self._sample(asked, avoids_traps=True)
        if not len(ensemble):
            reason = ensemble.summary["reason"]
            raise InputError(f"The weights cannot be fitted, since in a trial run {reason}.")
        return ensemble.assignments, is_mixed

    def _counts(self, plans: np.ndarray) -> np.ndarray:
        return np.column_stack([measure(plans) for measure in self._measures])

    def _own_counts(self, goal: Goal) -> np.ndarray:
        """Count the goal's cut edges and pieces, just as its page will."""
        unit_map = self._job.distribution.map
        rule = self._job.settings.population
        measurer = Measurer(unit_map, unit_map.population(rule.column), rule.seats)
        counted = [keys.CutEdges(), *map(keys.ExtraPieces, goal.regions)]
        values = measurer.measure_plan(counted, goal.plan)
        return np.array([values[key] for key in counted])

    def _is_enough(self, by_chain: np.ndarray) -> bool:
        """Say whether (chain, draw, unit) plans fix the means well enough for the next step."""
        chains, draws, units = by_chain.shape
        if draws < _ROUGH_ESS:
            return False
        counts = self._counts(by_chain.reshape(-1, units))
        sizes = [ess(count.reshape(chains, draws)) for count in counts.T if np.ptp(count)]
        cut_edges = counts[:, 0]
        is_far = abs(cut_edges.mean() - self._wanted[0]) > cut_edges.std()
        return min(sizes, default=_FINE_ESS) >= (_ROUGH_ESS if is_far else _FINE_ESS)

    def _log_slopes_in_w(self, weights: Weights, plans: np.ndarray) -> list[np.ndarray]:
        """For each column of regions, give the slope of each plan's log weight in its W."""

        def log_trees(whole: dict[str, float]) -> np.ndarray:
            return LogSpanningTrees(whole=whole).measure(self._job.distribution)(plans)

        if not self._goal.regions:
            return []
        here = log_trees(weights.whole)
        slopes = []
        for column in self._goal.regions:
            nudged = {**weights.whole, column: weights.whole.get(column, 0) + _NUDGE}
            slopes.append((log_trees(nudged) - here) / _NUDGE)
        return slopes
