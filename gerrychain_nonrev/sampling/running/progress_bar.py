"""The progress bar: effective samples so far, and a guess at the time left."""

import math
import sys
from typing import Self

from tqdm import tqdm

from ...engine.clock import working_time
from ...ensemble.diagnostics import Convergence, rhat_text
from ..deadline import Deadline
from .state import RunState


def tuning_bar(shown: bool, total: float, title: str = "Tuning") -> tqdm:
    return tqdm(
        total=total,
        desc=title,
        disable=not shown,
        leave=False,
        # A log file keeps every redrawing.
        mininterval=0.2 if sys.stderr.isatty() else 5,
        miniters=0,
        bar_format="{desc} |{bar:16}| {elapsed}{postfix}",
    )


class ProgressBar:
    def __init__(self, shown: bool, min_ess: float, deadline: Deadline) -> None:
        self._bar = tuning_bar(shown, 1.0)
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
        left, limit = self.seconds_for(self._needed - epoch_work), self._deadline.left
        if self._found and 0 < left < math.inf:
            guess = f"about {tqdm.format_interval(min(left, max(limit, 0)))} left"
            self._bar.set_postfix_str(f"{self._found}, {guess}", refresh=False)
        self._bar.update(min(epoch_work / self._needed, 1.0) - self._bar.n)

    def judged(self, convergence: Convergence, needed_work: float, state: RunState) -> None:
        self._needed = max(needed_work * 1.1, 1.0)
        self._found = f"ESS {convergence.worst_ess:,.0f} of {self._min_ess:,.0f}"
        if convergence.worst_rhat < math.inf:
            self._found += f", R-hat {rhat_text(convergence.worst_rhat)}"
        self._bar.set_description_str("Sampling" if state.progress.round else "Tuning", False)
        self._bar.set_postfix_str(self._found, refresh=False)
