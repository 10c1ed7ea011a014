"""Where a run's work is done, for how long, and whether it shows."""

from dataclasses import dataclass
from typing import Any

from .checks import integer, positive


@dataclass(frozen=True)
class Execution:
    """The options that hold for one call. None is stored, and none changes the distribution."""

    max_time: float | None = None  # seconds
    workers: int | None = None  # None is one for each core
    scheduler: Any = None  # a Dask address or Client
    progress: bool = False

    def __post_init__(self) -> None:
        if self.max_time is not None:
            positive("max_time", self.max_time)
        if self.workers is not None:
            integer("workers", self.workers, 1)
