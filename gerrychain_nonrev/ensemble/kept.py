"""Reading what a run kept."""

import operator
import os
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..request.settings import Settings
from ..statistics.watched import Watcher
from . import correlation, diagnostics
from .diversity import fingerprint
from .layout import Checkpoint, Header
from .segments import LABEL, segment_name

if TYPE_CHECKING:
    import pandas as pd

_HELD_BYTES = 128 << 20
_CELLS_PER_CHUNK = 1 << 22


def hold_plans(checkpoint: Checkpoint) -> None:
    """Take a run's encoded plans into memory, unless it is large, where no writer can drop them."""
    segments = checkpoint.kept_files()
    small = sum(segment.size for segment in segments) <= _HELD_BYTES
    for segment in segments:
        if small:
            segment.hold()
        else:
            segment.check_size()


class KeptPlans:
    """The plans and statistics of a run, as of one checkpoint."""

    def __init__(self, header: Header, checkpoint: Checkpoint, folder: Path | None) -> None:
        self.map = header.unit_map
        self.settings = header.settings
        self.summary = checkpoint.summary
        self.provenance = {**header.provenance, "resumed_with": checkpoint.resumed_with}
        self.plans = {plan.name: plan for plan in header.plans}
        self.asked = Settings.restored(header.settings)
        self.elections = {
            election.name: election.columns for election in self.asked.subjects.elections
        }
        self.series = checkpoint.series
        self.folder = folder
        self._checkpoint = checkpoint

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> Self:
        """Read a stored run as of its last checkpoint, even while it is being written.

        Args:
            folder: The `out` folder of a run, or one run's folder within an audit's.
        """
        path = Path(os.path.expanduser(folder)).absolute()
        header = Header.read(path)
        checkpoint = Checkpoint.read(path)
        while True:
            try:
                hold_plans(checkpoint)
                return cls(header, checkpoint, path)
            except InputError:
                # A writer may have committed, and dropped these segments, in the meantime.
                tried, checkpoint = checkpoint, Checkpoint.read(path)
                if checkpoint.segments.keys() == tried.segments.keys():
                    raise

    @property
    def converged(self) -> bool:
        """Whether the run finished and passed every check. An interrupted run has not."""
        return bool(self.summary.get("converged") and self.summary.get("finished", True))

    @property
    def shape(self) -> tuple[int, int, int]:
        """(chains, draws in each chain, units)."""
        chains, draws, _ = self._checkpoint.kept.shape
        return chains, draws, len(self.map)

    def __len__(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def assignments(self) -> np.ndarray:
        """Every plan: district numbers from 0, as (chain, draw, unit) in the map's row order."""
        plans = np.empty(self.shape, LABEL)
        for chain, first, chunk in self.chunks():
            plans[chain, first : first + len(chunk)] = chunk
        return plans

    def chunks(self, size: int | None = None) -> Iterator[tuple[int, int, np.ndarray]]:
        """Yield (chain, first draw, plans), with only `size` plans in memory at a time.

        Args:
            size: The most plans in a chunk. By default a chunk takes about 8 MB.
        """
        if size is None:
            size = max(1, _CELLS_PER_CHUNK // len(self.map))
        if not isinstance(size, int | np.integer) or size < 1:
            raise InputError(f"size must be a whole number of plans, 1 or more, not {size!r}.")
        chains, draws, units = self.shape
        for chain in range(chains):
            plans = (plan for batch in self._batches(chain, slice(None), size) for plan in batch)
            for first in range(0, draws, size):
                count = min(size, draws - first)
                yield chain, first, np.fromiter(plans, np.dtype((LABEL, (units,))), count)

    def _batches(self, chain: int, draws: slice, size: int) -> Iterator[np.ndarray]:
        numbers, rows = self._checkpoint.kept[chain, draws].T
        for start, stop in pairwise(np.flatnonzero(np.diff(numbers, prepend=-1, append=-1))):
            name = segment_name(numbers[start])
            try:
                yield from self._checkpoint.segments[name].batches(rows[start:stop], size)
            except InputError:
                if self.folder is None or name in Checkpoint.read(self.folder).segments:
                    raise
                raise InputError(
                    f"The run in {self.folder} has moved on since it was opened. Open it again."
                ) from None

    def assignment(self, chain: int, draw: int) -> np.ndarray:
        """Read one plan, without the others: a district number from 0 for each unit.

        Args:
            chain: The chain's number, from 0. A negative one counts from the end.
            draw: The plan's number within the chain, likewise.
        """
        chains, draws, _ = self.shape
        try:
            chain, draw = range(chains)[operator.index(chain)], range(draws)[operator.index(draw)]
        except (IndexError, TypeError):
            raise InputError(
                f"There is no chain {chain!r}, draw {draw!r}: the run has {chains} chains of "
                f"{draws:,} draws, numbered from 0."
            ) from None
        (batch,) = self._batches(chain, slice(draw, draw + 1), 1)
        return batch[0]

    def _moves(self, chain: int) -> bool:
        prints = (fingerprint(plan) for it in self._batches(chain, slice(None), 16) for plan in it)
        first = next(prints, None)
        return any(other != first for other in prints)

    @cached_property
    def watcher(self) -> Watcher:
        """What measured the run's series, and knows the key of each."""
        rule = self.asked.population
        population = self.map.population(rule.column)
        return Watcher(self.map, population, rule.districts, self.asked.subjects, rule)

    @cached_property
    def convergence(self) -> diagnostics.Convergence:
        """The judgement of the chains, with a row for each watched statistic."""
        min_ess = self.summary.get("min_ess", self.asked.sampling.min_ess)
        diagnose = partial(
            diagnostics.diagnose, min_ess=min_ess, barely_changing=self.watcher.barely_changing
        )
        judged = self._checkpoint.judged_series
        if not judged:
            moving = all(map(self._moves, range(self.shape[0])))
            return diagnose(self.series, moving=moving)
        found = diagnose(judged, moving=diagnostics.every_chain_moves(judged), errors=False)
        return diagnostics.with_figures_of(self.series, found)

    @property
    def judged_count(self) -> int:
        """The number of draws, over all chains, on which R-hat and ESS were measured."""
        judged = self._checkpoint.judged_series
        return next(iter(judged.values())).size if judged else len(self)

    def diagnostics(self) -> "pd.DataFrame":
        """Give a row per watched statistic: mean, sd, mcse, low, high, rhat, ess and status.

        `low` and `high` enclose the middle 95% of the plans. A 95% interval for the mean is
        `mean` plus or minus 1.96 `mcse`. Those describe the kept plans. `rhat`, `ess` and `status`
        are of the draws that were judged, which are more if the run keeps few.
        """
        return self.convergence.table()

    def statistics(self) -> "pd.DataFrame":
        """Give the watched statistics, with a row per plan, indexed by chain and draw."""
        import pandas as pd

        index = pd.MultiIndex.from_product(map(range, self.shape[:2]), names=["chain", "draw"])
        return pd.DataFrame({name: draws.ravel() for name, draws in self.series.items()}, index)

    def plan_correlation(self, lags: ArrayLike) -> np.ndarray:
        """Give the paper's G(t), which falls from 1 as a chain forgets its plan.

        Args:
            lags: The values of t, counted in kept draws.
        """
        return correlation.plan_correlation(self.assignments, lags)
