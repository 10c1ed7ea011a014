"""Run chains on a lattice, in threads, and keep only what the tables and figures need."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event, Lock
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from ..engine import Walker
from ..ensemble.correlation import plan_correlation
from .lattice import KINDS, Lattice, Visits

T = TypeVar("T")

EARLY = 25_000  # the paper's first look at a chain
FORGETTING = 50_000  # the paper's G(t) ends here
_CELLS_AT_ONCE = 2_500_000


class Batch:
    """Jobs that share the machine's cores, a progress bar, and a way to stop."""

    def __init__(self, title: str, steps: int, progress: bool) -> None:
        self._bar = tqdm(
            desc=title, total=steps, unit=" steps", unit_scale=True, disable=not progress or None
        )
        self._stop, self._lock = Event(), Lock()

    def map(self, job: Callable[..., T], arguments: Sequence[tuple[Any, ...]]) -> list[T]:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        with self._bar, ThreadPoolExecutor(cores) as pool:
            try:
                return list(pool.map(lambda each: job(*each), arguments))
            finally:
                self._stop.set()  # after Ctrl-C or an error, the other threads must not run on

    def traces(self, walker: Walker, draws: int, every: int) -> Iterator[np.ndarray]:
        """A chain's plans, few enough at a time to stay in cache and to stop promptly."""
        size = max(1, _CELLS_AT_ONCE // max(len(walker.assignment), every))
        for done in range(0, draws, size):
            if self._stop.is_set():
                raise InterruptedError
            plans = walker.trace(min(size, draws - done), every)
            with self._lock:
                self._bar.update(len(plans) * every)
            yield plans


@dataclass
class Chain:
    """One chain's measurements. The last three are taken at every step, with two districts."""

    lags: np.ndarray  # in steps
    correlation: np.ndarray  # G at each lag
    series: dict[str, np.ndarray]  # features that ignore district numbers
    acceptance: float
    visits: Visits
    early_share: np.ndarray  # of its time that each unit spends in district 0
    share: np.ndarray


@dataclass
class Runs:
    """Several chains of one method on one lattice."""

    lattice: Lattice
    steps: int
    chains: list[Chain]
    steps_per_second: float

    def each(self, measure: Callable[[Chain], Any]) -> np.ndarray:
        return np.array([measure(chain) for chain in self.chains])

    @property
    def lags(self) -> np.ndarray:
        return self.chains[0].lags

    @property
    def correlation(self) -> np.ndarray:
        return self.each(lambda chain: chain.correlation).mean(axis=0)


def stream(seed: int, lattice: Lattice, method: str, chain: int) -> np.random.SeedSequence:
    """Each chain has its own stream, whatever else runs and on however many cores."""
    key = (lattice.side, lattice.districts, list(KINDS).index(method), chain)
    return np.random.SeedSequence(seed, spawn_key=key)


def compare(
    lattice: Lattice, methods: Sequence[str], steps: int, chains: int, seed: int, progress: bool
) -> dict[str, Runs]:
    speeds = {method: _speed(lattice, method, max(steps // 10, 1_000), seed) for method in methods}
    walkers = [
        lattice.walker(method, stream(seed, lattice, method, chain))
        for method in methods
        for chain in range(chains)
    ]
    batch = Batch(f"{lattice.districts} districts", len(walkers) * steps, progress)
    results = batch.map(_measure, [(batch, lattice, walker, steps) for walker in walkers])
    return {
        method: Runs(lattice, steps, results[at * chains : (at + 1) * chains], speeds[method])
        for at, method in enumerate(methods)
    }


def _speed(lattice: Lattice, method: str, steps: int, seed: int) -> float:
    """Steps per second of processor time, with nothing recorded and compilation left out."""
    walker = lattice.walker(method, seed)
    walker.run(1_000)
    walker.trace(1)
    began, done = time.thread_time(), 0
    while (seconds := time.thread_time() - began) < 0.02:  # longer than a coarse clock's tick
        walker.run(steps)
        done += steps
    return done / seconds


def _measure(batch: Batch, lattice: Lattice, walker: Walker, steps: int) -> Chain:
    thin = max(1, 10 ** (len(str(steps)) - 6))  # keeps under a million plans
    visits = Visits(lattice.states(lattice.start[None])[0])
    early, total = np.zeros((2, lattice.grid.size))
    kept, done = [], 0
    if lattice.districts == 2:
        for plans in batch.traces(walker, steps, 1):
            visits.add(lattice.states(plans))
            total += plans.sum(axis=0, dtype=np.int32)
            early += plans[: max(EARLY - done, 0)].sum(axis=0)
            kept.append(plans[-done % thin :: thin].astype(np.int8))
            done += len(plans)
    else:
        kept = [plans.astype(np.int8) for plans in batch.traces(walker, steps // thin, thin)]
    plans = np.concatenate(kept)
    lags = _lags(len(plans), thin)
    grid = lattice.grid
    return Chain(
        lags * thin,
        plan_correlation(plans[None], lags, lattice.districts),
        {
            "cut edges": lattice.cut_edges(plans).astype(np.int16),
            "north corners together": plans[:, grid[0, 0]] == plans[:, grid[0, -1]],
            "west corners together": plans[:, grid[0, 0]] == plans[:, grid[-1, 0]],
        },
        walker.counted("accepted") / walker.counted("steps"),
        visits,
        1 - early / min(steps, EARLY),
        1 - total / steps,
    )


def _lags(draws: int, thin: int) -> np.ndarray:
    """Even lags over the paper's range, and geometric ones beyond it, in draws."""
    even = np.linspace(0, FORGETTING, 51)
    wide = np.geomspace(10, 2e6, 60)
    lags = np.unique(np.rint(np.concatenate([even, wide]) / thin).astype(int))
    return lags[lags <= draws // 2]
