"""Drive a run: hand out tasks, gather them, show progress and write checkpoints."""

import math
import time
from contextlib import AbstractContextManager
from typing import Any

from ...engine.clock import working_time
from ...ensemble.diagnostics import Convergence
from ...ensemble.store import RunStore
from ...errors import notify
from ...request.execution import Execution
from ..deadline import Deadline
from ..job import Job
from ..workers.team import Workers, open_workers
from .aim import Aim
from .judging import Judge, watched
from .progress_bar import ProgressBar, StretchBar
from .refitting import Epoch, refit
from .rounds import Rounds
from .state import WARM_UP_EPOCHS, RunState
from .summary import summarise
from .tasks import Result, Task, load_code, run_task

_TASK_WORK = 15e6  # plain flips: about a second
_CHECKPOINT_SECONDS = 10
_LOADING_SECONDS = 10
_MOST_UNSTORED_BYTES = 50_000_000


class Run:
    def __init__(
        self, job: Job, state: RunState, store: RunStore, deadline: Deadline, is_short: bool = False
    ) -> None:
        """A short run only tunes moves or fits weights, so it needs no more draws than it keeps."""
        self.job, self.state, self.store, self.deadline = job, state, store, deadline
        chains, kept, min_ess = len(state.ladders), state.progress.draws, state.progress.min_ess
        if is_short:
            aim = Aim.of_a_short_run(chains, kept, min_ess)
        else:
            aim = Aim.of_a_run(chains, kept, min_ess, job.watched_count)
        self.rounds = Rounds(job, state, store, aim, stops_if_stalled=deadline.left == math.inf)
        self._judge = Judge(job, state, aim)
        if deadline.left < math.inf:
            state.progress.unrepeatable = (
                "it had a time limit, so the clock decided where it stopped"
            )
        self._seconds_before = state.progress.seconds
        self._checkpointed, self._has_news = -math.inf, False
        self._reserve = 0.0  # seconds that the final judgement will take, beyond the first

    def finish(self, execution: Execution, most_work: float = math.inf) -> None:
        progress, rounds = self.state.progress, self.rounds
        progress.has_run_alone = True
        if not progress.scans:
            rounds.begin()
        self._checkpoint(finished=False)
        with (
            self._team(execution.workers, execution.scheduler) as team,
            ProgressBar(execution, progress.min_ess, self.deadline) as bar,
        ):
            if self.deadline.left < math.inf:
                self._load_workers(team)
            while True:
                self._advance(team)
                bar.worked(progress.work + rounds.epoch_work, rounds.epoch_work)
                if self._time_left() <= 0:
                    break
                if min(self._scans_done()) >= progress.scans:
                    self._end_round(bar, most_work)
                is_late = self.deadline.left <= self._reserve
                if progress.outcome or is_late or progress.work + rounds.epoch_work >= most_work:
                    break
        self._checkpoint(finished=True)

    def store_as_it_stands(self) -> None:
        """Judge the draws so far, and store the run as ended, without taking a step."""
        self._commit(finished=True)

    def tune(self, workers: int | None, shown: bool, most_work: float) -> Convergence:
        """Run only until the settings are frozen. Give the judgement of the last round."""
        progress, rounds = self.state.progress, self.rounds
        rounds.begin()
        with (
            self._team(workers, None) as team,
            StretchBar(Execution(progress=shown), "Tuning") as bar,
        ):
            while not (progress.round or progress.outcome):
                self._advance(team)
                bar.fill((progress.work + rounds.epoch_work) / most_work)
                if min(self._scans_done()) >= progress.scans:
                    convergence = self._judge.for_planning()
                    self._conclude(convergence, progress.work + 3 * rounds.epoch_work < most_work)
        return convergence

    def _team(self, workers: int | None, scheduler: Any) -> AbstractContextManager[Workers]:
        python, tasks = bool(self.state.python), self.rounds.chains
        return open_workers(
            self.job, workers=workers, scheduler=scheduler, python_code=python, tasks=tasks
        )

    def _conclude(self, convergence: Convergence, may_retune: bool) -> None:
        state = self.state
        ended = Epoch(state.epoch_draws, state.python_total())
        self.rounds.conclude(convergence, may_retune)
        if state.epoch_draws is not ended.draws:
            self.job = self.rounds.job = refit(self.job, state, ended, self.store, self.deadline)

    def _end_round(self, bar: ProgressBar, most_work: float) -> None:
        rounds, work = self.rounds, self.rounds.epoch_work
        convergence = self._judge.for_planning()
        if self.state.progress.epoch >= WARM_UP_EPOCHS - 1:  # the next covers every statistic
            self._reserve = max(2 * self._judge.verdict_seconds - 1, 0)
        # A new epoch would drop the draws, with too little time left to better them.
        seconds = bar.seconds_for(work) or self.deadline.elapsed  # the bar needs two readings
        is_last = 2.5 * seconds >= self.deadline.left - self._reserve
        is_last |= self.state.progress.work + 2 * work >= most_work
        self._conclude(convergence, may_retune=not is_last)
        planned_work = self.state.progress.scans * rounds.scan_cost
        needed_work = max(work * rounds.aim.shortfall(convergence), planned_work)
        bar.judged(convergence, needed_work, self.state)

    def _time_left(self) -> float:
        return self.deadline.until_cut_off - self._reserve

    def _scans_done(self) -> list[int]:
        return [chain.scans for chain in self.state.activity] or [0] * self.rounds.chains

    def _advance(self, team: Workers) -> None:
        """Give a task to each chain that has not yet reached the round's end."""
        progress = self.state.progress
        # Only draws that every chain has made are kept, so none may use up the others' time.
        turns = 2 * math.ceil(self.rounds.chains / team.count)
        seconds = self._time_left() / (turns if self.deadline.left < math.inf else 1)
        tasks = {
            chain: self._task(chain, self._task_scans(progress.scans - scans), seconds)
            for chain, scans in enumerate(self._scans_done())
            if scans < progress.scans
        }
        results = team.map(run_task, tasks.values(), self._checkpoint_if_due, self._time_left)
        self._has_news = True
        for chain, result in zip(tasks, results, strict=True):
            if result is not None:
                self._gather(chain, result)
        self.rounds.thin()

    def _task(self, chain: int, scans: int, seconds: float) -> Task:
        state = self.state
        python = state.python[chain] if state.python else None
        settings = state.tuning, state.python_tuning, self.job.stand_in, state.progress.every
        return Task(state.ladders[chain], python, *settings, scans, seconds)

    def _load_workers(self, team: Workers) -> None:
        """Starting processes is no part of the run's time, if it is done soon."""
        until = time.monotonic() + _LOADING_SECONDS
        with working_time.paused():
            tasks = [self._task(0, 0, 0)] * min(team.count, 32)
            team.map(load_code, tasks, time_left=lambda: until - time.monotonic())

    def _task_scans(self, left: int) -> int:
        """Cut what is left of a round into equal tasks."""
        return math.ceil(left / math.ceil(left * self.rounds.scan_cost / _TASK_WORK))

    def _gather(self, chain: int, result: Result) -> None:
        state = self.state
        state.ladders[chain] = result.ladder
        for distribution in range(state.tuning.distributions):
            is_its = result.distributions == distribution
            series = {name: values[is_its] for name, values in result.series.items()}
            row = distribution * self.rounds.chains + chain
            state.epoch_draws.add(row, result.plans[is_its], series)
        self._add(state.activity, chain, result.activity)
        if result.python is not None:
            state.python[chain] = result.python
            self._add(state.python_activity, chain, result.python_activity)
        for notice in result.notices:
            if notice not in state.notices:
                state.notices.append(notice)
                notify(notice)

    def _checkpoint_if_due(self) -> None:
        is_due = working_time() - self._checkpointed > _CHECKPOINT_SECONDS
        if self._has_news and (
            is_due or self.state.epoch_draws.unstored_bytes > _MOST_UNSTORED_BYTES
        ):
            self._checkpoint(finished=False)

    def _checkpoint(self, finished: bool) -> None:
        state = self.state
        state.progress.seconds = self._seconds_before + self.deadline.elapsed
        state.epoch_draws.store(self.store)
        if state.tuning.distributions > 1:  # a shared walk keeps no plans, and gets no verdict
            summary = summarise(self.rounds, self.store, None, self.deadline).stored()
            self.store.commit([[]] * self.rounds.chains, {}, summary, *state.checkpoint())
        else:
            self._commit(finished)
        self._checkpointed, self._has_news = working_time(), False

    def _commit(self, finished: bool) -> None:
        """Store the kept plans, the summary and the state. The draws must be stored already."""
        state = self.state
        draws = state.epoch_draws
        verdict = self._judge.verdict() if finished else None
        summary = summarise(self.rounds, self.store, verdict, self.deadline).stored()
        kept = draws.rows(draws.spread(state.progress.draws))
        series = watched(self.job, draws, state.progress.draws)
        most_judged = self.rounds.aim.judged_draws
        judges_more = min(most_judged, len(draws)) > state.progress.draws
        judged = watched(self.job, draws, most_judged) if judges_more else {}
        self.store.commit(kept, series, summary, *state.checkpoint(), judged_series=judged)

    def _add(self, by_chain: list[Any], chain: int, counts: Any) -> None:
        by_chain += [counts.zeroed()] * (self.rounds.chains - len(by_chain))
        by_chain[chain] += counts
