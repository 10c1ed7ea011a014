"""Fit an audit's distributions, and drive a run for each."""

import math
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from ..ensemble import Ensemble, files
from ..ensemble.layout import RUN, TRIALS
from ..ensemble.store import RunStore, take_lock
from ..errors import InputError, held_notices, notify
from ..request.execution import Execution, Stretch
from ..request.parsing import Request
from ..request.python_code import AskedCode
from ..sampling.deadline import Deadline, OutOfTime
from ..sampling.job import Job
from ..sampling.one_run import Location, carry_on, deadline_for, store_without_plans
from ..sampling.running.resuming import check_same_code, stored_job
from ..sampling.running.summary import not_begun
from ..software import changes_since, this_software
from ..terminal import command_line, printable
from .distributions import MATCHED, TITLES, Weights, distributions_around
from .fit.reweighting import reweighted
from .fit.search import Search
from .fit.trial_log import TrialLog
from .fit.trials import Goal
from .record import AuditRecord, discard, require_room
from .results import AuditResults
from .walking import WALKED, SharedWalk, discard_walk, is_walk_left, suits_a_walk

_TRY_AGAIN = "Free some space or choose another folder."
# Rough shares of the time that an audit has left, for the progress bar.
_SHARE_OF_THE_FIT, _SHARE_OF_THE_SECOND_FIT = 0.15, 0.05
_RUNS_IN_A_WALK = 2  # about as many as take the same time


def start_audit(
    request: Request, folder: Path | None, notices: list[str], execution: Execution
) -> AuditResults:
    """Store a new audit in `folder`, if there is one, and work on it until it ends."""
    assert request.plan is not None and request.like is not None
    record = AuditRecord(
        unit_map=request.unit_map,
        settings=request.settings,
        plan=request.plan,
        like=request.like,
        command=request.settings.command(is_audit=True),
        min_ess=request.settings.sampling.min_ess,
        notices=list(dict.fromkeys([*request.unit_map.notices, *notices])),
    )
    job = Job.of(request.unit_map, request.settings, request.plan, request.code)
    try:
        with _locked(folder):
            if folder:
                require_room(folder)  # again, now that nobody else can be writing
                with files.writing(folder, _TRY_AGAIN):
                    record.create(folder)
            return _Auditor(record, job, folder, execution).finish()
    except _Unfittable:
        if folder:
            discard(folder)
        raise


def resume_audit(
    location: Location, code: AskedCode, min_ess: float | None, execution: Execution
) -> AuditResults:
    """Carry on with a stored audit, towards `min_ess` if that is given."""
    folder = Path(os.path.expanduser(location)).absolute()
    with _locked(folder):
        record = AuditRecord.read(folder)
        code = code.by_columns(record.settings.region_files)
        job = stored_job(record.unit_map, record.settings, record.plan, code)
        check_same_code(job, {}, Deadline())
        if min_ess is not None and min_ess < record.min_ess:
            raise InputError(
                f"This audit aims at an ESS of {record.min_ess:g}; min_ess can only rise."
            )
        record.min_ess = min_ess or record.min_ess
        return _Auditor(record, job, folder, execution).finish()


class _Unfittable(InputError):
    """The request cannot work, so a new audit is not worth keeping."""


class _Auditor:
    """Does whatever an audit still lacks. `unfitted` is its job under the plain tree measure."""

    def __init__(
        self, record: AuditRecord, unfitted: Job, folder: Path | None, execution: Execution
    ) -> None:
        self.record = record
        self.unfitted = unfitted
        self.folder = folder
        self.execution = execution
        self.deadline = deadline_for(unfitted, execution.max_time)
        self.said = set(record.notices)  # so that four runs do not each give a notice
        self._stretch = Stretch(end=0.0, job_began=time.monotonic())
        self._order: list[str] = []  # in which the distributions are sampled

    def finish(self) -> AuditResults:
        record = self.record
        # If this call is killed, the record must not blame an earlier one's time limit.
        record.ran_out_of_time = False
        self._save()
        if not record.weights:
            self._fit()
        if not record.weights:  # time ran out
            return AuditResults(record, {}, self.folder)
        with ExitStack() as stack:
            stores = {name: stack.enter_context(self._store(name)) for name in record.weights}
            runs = self._sample(stores)
        return AuditResults(record, runs, self.folder)

    def _next_work(self, share_of_the_rest: float) -> Execution:
        """Give the options of the next piece of work, with its stretch of the progress bar."""
        self._stretch = self._stretch.next(share_of_the_rest)
        return replace(self.execution, stretch=self._stretch)

    def _save(self) -> None:
        if self.folder:
            with files.writing(self.folder, _TRY_AGAIN):
                self.record.save(self.folder)

    def _run_out_of_time(self) -> None:
        self.record.ran_out_of_time = True
        self._save()

    def _note_other_software(self) -> None:
        """Say and record that work is about to be done by other software than did the last."""
        record = self.record
        changes = changes_since([record.software, *record.resumed_with][-1])
        if changes:
            record.resumed_with.append(this_software())
            self._save()
            notify(
                f"This audit carries on with other software: {changes}. Its plans, and any "
                "weights that it has yet to fit, may differ from those of an unbroken audit."
            )

    def _fit(self) -> None:
        """Fit the weights. Only whole trials count, so that none depends on the clock."""
        record = self.record
        self._note_other_software()
        goal = Goal(record.like, record.settings.subjects.regions)
        log = TrialLog(self.folder and self.folder / TRIALS)
        try:
            execution = self._next_work(_SHARE_OF_THE_FIT)
            matched = Search(self.unfitted, goal, self.deadline, execution, log).fit()
            record.weights = distributions_around(
                matched.weights, matched.cut_sd, lambda: self._fit_without_regions(log)
            )
        except OutOfTime:
            self._run_out_of_time()
            return
        except InputError as error:
            raise _Unfittable(*error.args) from None
        if matched.doubt:
            notify(matched.doubt)
            record.notices.append(matched.doubt)
        self._save()
        log.discard()

    def _fit_without_regions(self, log: TrialLog) -> Weights:
        plain_trees = reweighted(self.unfitted, Weights())
        goal = Goal(self.record.like, regions=())
        execution = self._next_work(_SHARE_OF_THE_SECOND_FIT)
        return Search(plain_trees, goal, self.deadline, execution, log).fit().weights

    def _store(self, name: str) -> RunStore:
        """Open a distribution's run, or make it."""
        record = self.record
        folder = self.folder and self.folder / name
        if folder and (folder / RUN).exists():
            return RunStore.reopen(folder)
        settings = reweighted(self.unfitted, record.weights[name]).settings
        if name != MATCHED:
            settings = replace(settings, plans=replace(settings.plans, fitted_to=None))
        store = RunStore.create(folder, record.unit_map, settings.stored(), [record.plan])
        store_without_plans(store, not_begun(settings.sampling, record.notices))
        return store

    def _sample(self, stores: dict[str, RunStore]) -> dict[str, Ensemble]:
        """Carry on each run that has yet to meet the aim. They share any time limit."""
        code = self.unfitted.code
        plan = self.record.plan
        jobs = {name: Job.of(it.unit_map, it.asked, plan, code) for name, it in stores.items()}
        if suits_a_walk(jobs) and is_walk_left(stores, self.folder):
            # The walk goes last, to have whatever time the other run leaves.
            others = [name for name in stores if name not in WALKED]
            self._order = [*others, *(name for name in stores if name in WALKED)]
            self._run_alone(others, jobs, stores, runs_after=_RUNS_IN_A_WALK)
            if self._walk(jobs, stores):
                self._run_alone(WALKED, jobs, stores)  # which they need only if the walk stalled
        else:
            if suits_a_walk(jobs) and not all(stores[name].checkpoint() for name in WALKED):
                self.record.has_left_its_walk = True
                self._save()
            discard_walk(self.folder)
            self._order = list(stores)
            self._run_alone(self._order, jobs, stores)
        return {name: store.ensemble() for name, store in stores.items()}

    def _run_alone(
        self,
        names: Sequence[str],
        jobs: dict[str, Job],
        stores: dict[str, RunStore],
        runs_after: int = 0,
    ) -> None:
        """Carry these runs on one after another, leaving their shares of time for so many more."""
        runs = {name: stores[name].ensemble() for name in names}
        aims = {name: run.summary.get("min_ess", 0) for name, run in runs.items()}
        wanted = self.record.min_ess
        waiting = [name for name, run in runs.items() if not run.converged or aims[name] < wanted]
        for done, name in enumerate(waiting):
            runs_left = len(waiting) - done + runs_after
            deadline = self._share_of_time(runs_left)
            if deadline is None:
                break
            self._announce([name])
            min_ess = max(wanted, aims[name])
            execution = self._next_work(1 / runs_left)
            with self._saying_notices_once():
                carry_on(stores[name], jobs[name], min_ess, deadline, execution)

    def _walk(self, jobs: dict[str, Job], stores: dict[str, RunStore]) -> bool:
        """Carry the walk on. Say whether it came to an end."""
        deadline = self._share_of_time(1)
        if deadline is None:
            return False
        self._announce([name for name in stores if name in WALKED])
        walk = SharedWalk(jobs, stores, self.record.plan, self.folder)
        with self._saying_notices_once():
            return walk.carry_on(self.record.min_ess, deadline, self._next_work(1))

    def _share_of_time(self, shares: int) -> Deadline | None:
        """Begin work that may take one of so many shares of the time left, if any is."""
        seconds = self.deadline.left / shares
        if seconds <= 0:
            self._run_out_of_time()
            return None
        self._note_other_software()
        return Deadline(seconds if seconds < math.inf else None)

    @contextmanager
    def _saying_notices_once(self) -> Iterator[None]:
        with held_notices() as notices:
            yield
        for notice in dict.fromkeys(notices):
            if notice not in self.said:
                notify(notice)
        self.said.update(notices)

    def _announce(self, names: Sequence[str]) -> None:
        for name in names if self.execution.progress else ():
            flags = command_line(self.record.weights[name].flags(self.record.settings.region_files))
            place = f"{self._order.index(name) + 1} of {len(self._order)}"
            print(printable(f"{TITLES[name]} ({place}): {flags}"), file=sys.stderr, flush=True)


@contextmanager
def _locked(folder: Path | None) -> Iterator[None]:
    """Make the folder, if there is to be one, and keep other writers out of it."""
    if folder is None:
        yield
        return
    with files.writing(folder, _TRY_AGAIN):
        folder.mkdir(parents=True, exist_ok=True)
        lock = take_lock(folder)
    try:
        yield
    finally:
        lock.release()
