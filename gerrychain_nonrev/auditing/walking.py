"""One walk in place of the three runs that differ only in their weight on cut edges.

The walk keeps its draws in a folder of its own, so that one checkpoint covers all three. When it
stops, it hands each run its share. From then on they are ordinary runs.
"""

import shutil
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..ensemble import files
from ..ensemble.layout import RUN, WALK
from ..ensemble.store import RunStore
from ..maps import Plan
from ..request.execution import Execution
from ..sampling.deadline import Deadline, OutOfTime
from ..sampling.job import Job
from ..sampling.one_run import noting, raise_aim, set_up, store_without_plans
from ..sampling.running.handing_over import handed_over
from ..sampling.running.helping import can_walk
from ..sampling.running.run import Run
from ..sampling.running.state import RunState
from ..sampling.running.summary import cut_short
from ..sampling.tuning.walk_rungs import WalkRungs
from ..tallies import count_cuts
from .distributions import LESS_COMPACT, MATCHED, MORE_COMPACT

WALKED = (MORE_COMPACT, MATCHED, LESS_COMPACT)  # by rung


def suits_a_walk(jobs: Mapping[str, Job]) -> bool:
    """Say whether an audit with these distributions is to share a walk."""
    cut_weights = [jobs[name].model.cut_weight for name in WALKED]
    return can_walk(jobs[MATCHED]) and bool((np.diff(cut_weights) < 0).all())


def is_walk_left(stores: Mapping[str, RunStore], audit_folder: Path | None) -> bool:
    """Say whether the walk has yet to begin or to end, and no run has gone on without it."""
    begun = list(filter(None, (_state_in(stores[name]) for name in WALKED)))
    if any(state.progress.has_run_alone for state in begun):
        return False
    has_folder = audit_folder is not None and (audit_folder / WALK / RUN).exists()
    return has_folder or not begun


def discard_walk(audit_folder: Path | None) -> None:
    """Remove the walk's folder, if there is one."""
    if audit_folder is None or not (audit_folder / WALK).exists():
        return
    with files.writing(audit_folder / WALK, "Put that right, and resume the audit."):
        (audit_folder / WALK / RUN).unlink(missing_ok=True)  # first, since the rest is then debris
        shutil.rmtree(audit_folder / WALK)


class SharedWalk:
    """Carries the walk on, and hands its draws to the three runs.

    Args:
        jobs: Each distribution's job, by name.
        stores: Each one's run.
        plan: The plan that is judged, from which the first chain starts.
        audit_folder: None for an audit that is kept in memory.
    """

    def __init__(
        self,
        jobs: Mapping[str, Job],
        stores: Mapping[str, RunStore],
        plan: Plan,
        audit_folder: Path | None,
    ) -> None:
        self._jobs = jobs
        self._stores = stores
        self._plan = plan
        self._audit_folder = audit_folder
        self._job = jobs[MATCHED]

    def carry_on(self, min_ess: float, deadline: Deadline, execution: Execution) -> bool:
        """Walk until all three have converged. Give False if time ran out first."""
        with self._store() as store:
            try:
                state = self._stored_state(store) or self._first_state(deadline)
            except OutOfTime as stage:
                self._note_no_start(stage, deadline)
                return False
            raise_aim(state.progress, min_ess, self._job)
            if state.progress.outcome is None:
                store.note_other_software()
                Run(self._job, state, store, deadline).finish(execution)
            for rung, name in enumerate(WALKED):
                job, own_store = self._jobs[name], self._stores[name]
                own_store.note_other_software()
                own_state = handed_over(state, store, rung, job, own_store)
                Run(job, own_state, own_store, deadline).store_as_it_stands()
        has_ended = state.progress.outcome is not None
        if has_ended:
            discard_walk(self._audit_folder)
        return has_ended

    def _store(self) -> RunStore:
        """Open the walk's own store, or make it."""
        folder = self._audit_folder and self._audit_folder / WALK
        if folder and (folder / RUN).exists():
            return RunStore.reopen(folder)
        discard_walk(self._audit_folder)
        matched = self._stores[MATCHED]
        return RunStore.create(folder, matched.unit_map, matched.settings, [self._plan])

    def _stored_state(self, store: RunStore) -> RunState | None:
        state = _state_in(store)
        if state is None or state.tuning.walk is None:
            return None
        state.epoch_draws.catch_up(self._job.watcher, store)
        return state

    def _first_state(self, deadline: Deadline) -> RunState:
        cut_weights = [self._jobs[name].model.cut_weight for name in WALKED]
        cut_edges = float(count_cuts(self._plan.assignment, self._job.model.edges))
        rungs = WalkRungs.first(cut_weights, cut_edges)
        with noting() as notices:
            _, state = set_up(self._job, self._plan, deadline, rungs)
        if isinstance(state, OutOfTime):
            raise state
        state.notices = list(dict.fromkeys([*self._notices(), *notices]))
        return state

    def _notices(self) -> list[str]:
        return self._stores[MATCHED].ensemble().summary.get("notices", [])

    def _note_no_start(self, stage: OutOfTime, deadline: Deadline) -> None:
        """Have each run say that time ran out before the chains had started."""
        summary = cut_short(self._job, stage, deadline.elapsed, self._notices())
        for name in WALKED:
            store_without_plans(self._stores[name], summary)


def _state_in(store: RunStore) -> RunState | None:
    checkpoint = store.checkpoint()
    return RunState.restored(*checkpoint) if checkpoint else None
