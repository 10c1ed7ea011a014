"""The time limit, which every long loop of a run looks at."""

import math
from collections.abc import Iterator
from copy import copy

from ..engine.clock import working_time

_LEAST_SECONDS = 1.0  # work is not cut short before this, so that a tiny limit gives some plans
_SLICE_SECONDS = 0.05


class OutOfTime(Exception):
    """The limit came before the run had been set up. The text names the stage."""


class Deadline:
    def __init__(self, seconds: float | None = None, least: float = _LEAST_SECONDS) -> None:
        self._started = working_time()
        self._limit = math.inf if seconds is None else seconds
        self._cut_off = max(self._limit, least)

    @property
    def elapsed(self) -> float:
        return working_time() - self._started

    @property
    def left(self) -> float:
        """Seconds in which new work may begin."""
        return self._limit - self.elapsed

    @property
    def until_cut_off(self) -> float:
        """Seconds before work that is under way must stop."""
        return self._cut_off - self.elapsed

    def abrupt(self) -> "Deadline":
        """The same cut-off with no warning, so that work which ends before it is as without it."""
        abrupt = copy(self)
        abrupt._limit = math.inf
        return abrupt

    def check(self, stage: str) -> None:
        if self.until_cut_off <= 0:
            raise OutOfTime(stage)

    def slices(self, total: int) -> Iterator[int]:
        """Counts that add up to `total`, each of them brief to work through, until the cut-off."""
        size = 1
        while total > 0:
            began = working_time()
            yield min(size, total)
            total -= size
            if self.until_cut_off <= 0:
                return
            size *= 4 if working_time() - began < _SLICE_SECONDS else 1
