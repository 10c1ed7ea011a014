"""Fit an audit's distributions, and drive a run for each."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast

from ..ensemble import Ensemble, audits, files
from ..ensemble.audits import AuditRecord, Weights
from ..ensemble.layout import RUN
from ..ensemble.store import RunStore, take_lock
from ..errors import InputError, flag_words, held_notices, notify
from ..maps.survey.guesses import county_column
from ..report import Audit
from ..report.api import update_report
from ..scores.config import code_of
from ..terminal import command_line, printable
from .deadline import Deadline, OutOfTime
from .job import Job
from .likeness.fitting import Fit, Search, round_cut_weight
from .likeness.weights import reweighted
from .one_run import Crew, Location, carry_on, deadline_for, noting, without_plans
from .request.arguments import Request, positive
from .request.like import Goal, make_unfitted_job
from .running.resuming import check_same_code, stored_job

# Standard deviations of cut edges by which the ensemble is moved each way. That is about as far as
# it can go and still produce plans as compact as the one that is judged.
SHIFT = 1.5
_LONGEST_SHIFT = 0.5  # of the weight, where cut edges hardly vary
_TRY_AGAIN = "Free some space or choose another folder."


def start_audit(asked: Request, out: Location | None, max_time: float | None, crew: Crew) -> Audit:
    folder = None if out is None else Path(os.path.expanduser(out)).absolute()
    if folder:
        audits.require_room(folder)
    with noting() as notices:
        job, plan, goal = make_unfitted_job(asked)
        unit_map, settings = job.distribution.map, job.settings
        if not settings.elections:
            raise InputError("An audit judges a plan by votes. Give them with --election DEM,REP.")
        if not settings.region_columns and (county := county_column(unit_map)):
            notify(f"The audit ignores counties. To respect them, add --region {county}.")
    settings = replace(settings, command=_command(asked, settings.command))
    notices = list(dict.fromkeys([*unit_map.notices, *notices]))
    record = AuditRecord(unit_map, settings, plan, *goal, settings.min_ess, notices)
    try:
        with _locked(folder):
            if folder:
                audits.require_room(folder)  # again, now that nobody else can be writing
                with files.writing(folder, _TRY_AGAIN):
                    record.create(folder)
            return _Auditor(record, job, folder, deadline_for(job, max_time), crew).finish()
    except _Unfittable:
        if folder:
            audits.discard(folder)
        raise


def resume_audit(
    location: Location, code: Any, min_ess: float | None, max_time: float | None, crew: Crew
) -> Audit:
    folder = Path(os.path.expanduser(location)).absolute()
    with _locked(folder):
        record = AuditRecord.read(folder)
        settings = asdict(record.settings)
        job = stored_job(RunStore.create(None, record.unit_map, settings, [record.plan]), *code)
        check_same_code(job, {}, Deadline())
        if min_ess is not None and positive("min_ess", min_ess) < record.min_ess:
            raise InputError(
                f"This audit aims at an ESS of {record.min_ess:g}; min_ess can only rise."
            )
        record.min_ess = float(min_ess or record.min_ess)
        return _Auditor(record, job, folder, deadline_for(job, max_time), crew).finish()


class _Unfittable(InputError):
    """The request cannot work, so a new audit is not worth keeping."""


class _Auditor:
    def __init__(
        self, record: AuditRecord, job: Job, folder: Path | None, deadline: Deadline, crew: Crew
    ) -> None:
        self.record, self.job, self.folder = record, job, folder
        self.deadline, self.crew = deadline, crew

    def finish(self) -> Audit:
        if not self.record.weights:
            self._fit()
        if self.folder:
            with files.writing(self.folder, _TRY_AGAIN):
                self.record.save(self.folder)
        with ExitStack() as stack:
            stores = {name: stack.enter_context(self._store(name)) for name in self.record.weights}
            runs = self._sample(stores)
        audit = Audit(self.record, runs, self.folder)
        return cast(Audit, update_report(audit)[0]) if self.folder else audit

    def _fit(self) -> None:
        """Weights that the clock cut short are never kept, so an audit's do not depend on it."""
        record = self.record
        try:
            matched = self._search(record.fitted_regions, self.job)
            shift = min(SHIFT / max(matched.cut_sd, 1e-9), _LONGEST_SHIFT)
            weights = {audits.MATCHED: matched.weights}
            for name, change in ((audits.MORE_COMPACT, shift), (audits.LESS_COMPACT, -shift)):
                cut = round_cut_weight(matched.weights.cut_edges + change, matched.cut_sd)
                weights[name] = replace(matched.weights, cut_edges=cut)
            if matched.weights.whole:
                bare = reweighted(self.job, Weights())
                weights[audits.NO_REGIONS] = self._search([], bare).weights
            else:
                weights[audits.TREES] = Weights()
        except OutOfTime:
            return
        except InputError as error:
            raise _Unfittable(*error.args) from None
        record.weights = weights
        if matched.doubt:
            notify(matched.doubt)
            record.notices.append(matched.doubt)

    def _search(self, regions: list[str], job: Job) -> Fit:
        return Search(job, Goal(self.record.like, regions), self.deadline, self.crew).fit()

    def _store(self, name: str) -> RunStore:
        record, folder = self.record, self.folder and self.folder / name
        if folder and (folder / RUN).exists():
            return RunStore.reopen(folder)
        base = replace(self.job.settings, command=_run_command(record.settings.command))
        job = reweighted(replace(self.job, settings=base), record.weights[name])
        settings = replace(job.settings, like=base.like if name == audits.MATCHED else None)
        store = RunStore.create(folder, record.unit_map, asdict(settings), [record.plan])
        without_plans(store, job, OutOfTime("the audit's other work"), Deadline(), record.notices)
        return store

    def _sample(self, stores: dict[str, RunStore]) -> dict[str, Ensemble]:
        """The runs that are still to converge share any time limit equally."""
        stated, aim = self.job.distribution, self.record.min_ess
        code = (*code_of(stated.score, stated.constraints), self.job.updaters)
        runs = {name: store.ensemble() for name, store in stores.items()}
        aims = {name: run.summary.get("min_ess", 0) for name, run in runs.items()}
        waiting = [name for name, run in runs.items() if not run.converged or aims[name] < aim]
        said = set(self.record.notices)
        for done, name in enumerate(waiting):
            if (seconds := self.deadline.left / (len(waiting) - done)) <= 0:
                break
            self._announce(name)
            job = stored_job(stores[name], *code)
            deadline = Deadline(seconds if seconds < math.inf else None)
            with held_notices() as notices:
                runs[name] = carry_on(stores[name], job, max(aim, aims[name]), deadline, self.crew)
            for notice in (it for it in notices if it not in said):
                notify(notice)
            said.update(notices)
        return runs

    def _announce(self, name: str) -> None:
        if self.crew.progress:
            weights = self.record.weights
            flags, place = command_line(weights[name].flags), list(weights).index(name) + 1
            line = f"{audits.TITLES[name]} ({place} of {len(weights)}): {flags}"
            print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def _locked(folder: Path | None) -> Iterator[None]:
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


def _command(asked: Request, sampling: list[str] | None) -> list[str] | None:
    """The audit's own command, from that of a run with no fitted weights."""
    is_other = asked.plan is not None and asked.like is not asked.plan
    if sampling is None or (is_other and not isinstance(asked.like, str | os.PathLike)):
        return None
    like = flag_words("like", asked.like) if is_other else []
    words = [word for word in sampling[2:-2] if word != "--trees"]
    return [sampling[0], "audit", *words, *like, *sampling[-2:]]


def _run_command(auditing: list[str] | None) -> list[str] | None:
    return auditing and [auditing[0], "sample", *auditing[2:]]
