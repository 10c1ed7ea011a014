"""The progress bar: effective samples so far, and a guess at the time left."""

import math
import sys
import time
from typing import Any, Self

from tqdm import tqdm

from ...engine.clock import working_time
from ...ensemble.diagnostics import Convergence, rhat_text
from ...request.execution import Execution, Stretch
from ..deadline import Deadline
from .state import RunState


class StretchBar(tqdm):
    """A bar for a whole job, of which the work in hand fills one stretch."""

    def __init__(self, execution: Execution, title: str) -> None:
        self._stretch = execution.stretch
        super().__init__(
            total=1.0,
            initial=self._stretch.start,
            desc=title,
            disable=not execution.progress,
            leave=False,
            # A log file keeps every redrawing.
            mininterval=0.2 if sys.stderr.isatty() else 5,
            miniters=0,
            bar_format="{desc} |{bar:16}| {elapsed}{postfix}",
        )

    @property
    def format_dict(self) -> dict[str, Any]:
        figures = super().format_dict
        if self._stretch.job_began is not None:
            figures["elapsed"] = time.monotonic() - self._stretch.job_began
        return figures

    def fill(self, share: float) -> None:
        """Show that so much of the work in hand is done."""
        start, end = self._stretch.start, self._stretch.end
        self.update(start + min(share, 1.0) * (end - start) - self.n)


def seconds_left(stretch: Stretch, done: float, needed: float) -> float:
    """Guess the time left in a whole job, from the seconds that its present work has had and needs.

    Later work is taken to be as slow, for its length of the bar.
    """
    later_share = (1 - stretch.end) / (stretch.end - stretch.start)
    return needed - done + later_share * needed


class ProgressBar:
    def __init__(self, execution: Execution, min_ess: float, deadline: Deadline) -> None:
        self._bar = StretchBar(execution, "Tuning")
        self._execution = execution
        self._min_ess, self._deadline = min_ess, deadline
        self._first: tuple[float, float] | None = None  # time and work at the first report
        self._seconds_per_work, self._needed, self._found = 0.0, math.inf, ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def seconds_for(self, work: float) -> float:
        return work * self._seconds_per_work

    def worked(self, total_work: float, epoch_work: float) -> None:
        now = working_time()
        then, before = self._first = self._first or (now, total_work)
        if total_work > before:
            self._seconds_per_work = (now - then) / (total_work - before)
        if self._found and self._seconds_per_work:
            needed_work = total_work + max(self._needed - epoch_work, 0)
            stretch = self._execution.stretch
            left = seconds_left(stretch, *map(self.seconds_for, (total_work, needed_work)))
            guess = f"about {tqdm.format_interval(min(left, self._most_seconds_left()))} left"
            self._bar.set_postfix_str(f"{self._found}, {guess}", refresh=False)
        self._bar.fill(epoch_work / self._needed)

    def _most_seconds_left(self) -> float:
        """Give what the time limit leaves of the whole job."""
        began, limit = self._execution.stretch.job_began, self._execution.max_time
        if began is None or limit is None:
            return max(self._deadline.left, 0)
        return max(began + limit - time.monotonic(), self._deadline.left, 0)

    def judged(self, convergence: Convergence, needed_work: float, state: RunState) -> None:
        self._needed = max(needed_work * 1.1, 1.0)
        self._found = f"ESS {convergence.worst_ess:,.0f} of {self._min_ess:,.0f}"
        if convergence.worst_rhat < math.inf:
            self._found += f", R-hat {rhat_text(convergence.worst_rhat)}"
        self._bar.set_description_str("Sampling" if state.progress.round else "Tuning", False)
        self._bar.set_postfix_str(self._found, refresh=False)
