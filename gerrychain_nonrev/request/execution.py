"""Where a run's work is done, for how long, and whether it shows."""

from dataclasses import dataclass
from typing import Any

from .checks import integer, positive


@dataclass(frozen=True)
class Stretch:
    """The part of a progress bar, from 0 to 1, that stands for the work in hand."""

    start: float = 0.0
    end: float = 1.0
    job_began: float | None = None  # by `time.monotonic`, if there was other work before

    def next(self, share_of_the_rest: float) -> "Stretch":
        """Give the stretch that follows. After the bar's end, that is a new bar."""
        start = self.end if self.end < 1 else 0.0
        end = 1 - (1 - start) * (1 - share_of_the_rest)
        return Stretch(start, end, self.job_began)


@dataclass(frozen=True)
class Execution:
    """The options that hold for one call. None is stored, and none changes the distribution."""

    max_time: float | None = None  # seconds
    workers: int | None = None  # None is one for each core
    scheduler: Any = None  # a Dask address or Client
    progress: bool = False
    stretch: Stretch = Stretch()

    def __post_init__(self) -> None:
        if self.max_time is not None:
            positive("max_time", self.max_time)
        if self.workers is not None:
            integer("workers", self.workers, 1)
