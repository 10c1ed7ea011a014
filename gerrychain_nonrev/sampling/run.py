"""Drive a run: hand out pieces, gather them, show progress and write checkpoints."""

import math
import warnings
from typing import Any

from ..engine.jit import working_time
from ..ensemble.store import RunStore
from ..errors import Notice
from .pieces import Job, Order, Piece, run_piece
from .progress import Progress
from .rounds import Rounds
from .state import RunState
from .summary import summarise
from .workers import Workers, open_workers

_PIECE_WORK = 15e6  # plain flips: about a second
_CHECKPOINT_SECONDS = 10
_MOST_UNSTORED_BYTES = 50_000_000


class Run:
    def __init__(
        self, job: Job, state: RunState, store: RunStore, started: float, max_time: float | None
    ) -> None:
        self.job, self.state, self.store = job, state, store
        self.rounds = Rounds(job, state, stops_if_stalled=max_time is None)
        self.deadline = started + (max_time or math.inf)
        self._origin = started - state.schedule.seconds
        self._checkpointed, self._has_news = -math.inf, False

    def finish(
        self, *, workers: int | None, scheduler: Any, progress: bool, most_work: float = math.inf
    ) -> None:
        state, schedule, rounds = self.state, self.state.schedule, self.rounds
        if not schedule.scans:
            rounds.begin()
        self._checkpoint(finished=False)
        with (
            open_workers(
                self.job,
                workers=workers,
                scheduler=scheduler,
                python_code=bool(state.python),
                tasks=rounds.chains,
            ) as team,
            Progress(progress, schedule.min_ess, self.deadline) as bar,
        ):
            while True:
                self._advance(team)
                bar.worked(schedule.work + rounds.epoch_work, rounds.epoch_work)
                is_late = working_time() >= self.deadline
                if all(chain.scans >= schedule.scans for chain in state.activity):
                    # A new epoch would drop the draws, with too little time left to better them.
                    needed = 2.5 * bar.seconds_for(rounds.epoch_work)
                    is_last = working_time() + needed >= self.deadline
                    is_last |= schedule.work + 2 * rounds.epoch_work >= most_work
                    epoch_work = rounds.epoch_work
                    verdict = rounds.conclude(may_retune=not is_last)
                    bar.judged(verdict, epoch_work * rounds.shortfall(verdict), state)
                if schedule.outcome or is_late or schedule.work + rounds.epoch_work >= most_work:
                    break
        self._checkpoint(finished=True)

    def _advance(self, team: Workers) -> None:
        """Give a piece to each chain that has not yet reached the round's end."""
        state, schedule = self.state, self.state.schedule
        done = [chain.scans for chain in state.activity] or [0] * self.rounds.chains
        orders = {
            chain: Order(
                state.ladders[chain],
                state.python[chain] if state.python else None,
                state.tuning,
                state.python_tuning,
                schedule.every,
                self._piece_scans(schedule.scans - scans),
            )
            for chain, scans in enumerate(done)
            if scans < schedule.scans
        }
        pieces = team.map(run_piece, orders.values(), meanwhile=self._checkpoint_if_due)
        self._has_news = True
        for chain, piece in zip(orders, pieces, strict=True):
            self._gather(chain, piece)
        self.rounds.thin()

    def _piece_scans(self, left: int) -> int:
        """Cut what is left of a round into equal pieces."""
        return math.ceil(left / math.ceil(left * self.rounds.scan_cost / _PIECE_WORK))

    def _gather(self, chain: int, piece: Piece) -> None:
        state = self.state
        state.ladders[chain] = piece.ladder
        state.pool.add(chain, piece.plans, piece.series)
        _add(state.activity, chain, piece.activity)
        if piece.python is not None:
            state.python[chain] = piece.python
            _add(state.python_activity, chain, piece.python_activity)
        for notice in piece.notices:
            if notice not in state.notices:
                state.notices.append(notice)
                warnings.warn(notice, Notice, stacklevel=2)

    def _checkpoint_if_due(self) -> None:
        is_due = working_time() - self._checkpointed > _CHECKPOINT_SECONDS
        if self._has_news and (is_due or self.state.pool.unstored_bytes > _MOST_UNSTORED_BYTES):
            self._checkpoint(finished=False)

    def _checkpoint(self, finished: bool) -> None:
        state, pool = self.state, self.state.pool
        state.schedule.seconds = working_time() - self._origin
        pool.store(self.store)
        summary = summarise(self.job, state, self.store, finished)
        kept = pool.spread(state.schedule.draws)
        self.store.commit(pool.rows(kept), pool.series(kept), summary, *state.checkpoint())
        self._checkpointed, self._has_news = working_time(), False


def _add(by_chain: list[Any], chain: int, counts: Any) -> None:
    if chain < len(by_chain):
        by_chain[chain] += counts
    else:
        by_chain.append(counts)
