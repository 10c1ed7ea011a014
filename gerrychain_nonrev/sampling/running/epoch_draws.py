"""The draws made since the settings were last changed, from which the kept draws are chosen."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from ...ensemble.store import RunStore
from ...statistics.watched import Watcher

_UNSTORED = -1
# Cut edges and the score. With many elections and districts, the others take hundreds of megabytes.
_STORED_SERIES = 2


class EpochDraws:
    """Holds each chain's draws. Statistics stay in memory, and plans until the next checkpoint.

    The draws of a walk are held as if each of its distributions had chains of its own.
    """

    def __init__(self, chains: int) -> None:
        self.names: list[str] = []  # of the statistics
        self.segments: list[str] = []
        self._series = [np.empty((0, 0)) for _ in range(chains)]  # (draw, statistic)
        self._places = [np.empty((0, 2), int) for _ in range(chains)]  # segment, row
        self._unstored: list[list[np.ndarray]] = [[] for _ in range(chains)]

    def __len__(self) -> int:
        """The draws that every chain has. A chain's further ones wait for the others."""
        return min(self.counts)

    @property
    def counts(self) -> list[int]:
        return [len(places) for places in self._places]

    @property
    def unstored_bytes(self) -> int:
        return sum(plans.nbytes for waiting in self._unstored for plans in waiting)

    def add(self, chain: int, plans: np.ndarray, series: Mapping[str, np.ndarray]) -> None:
        if not self.names:
            self.names = list(series)
            self._series = [np.empty((0, len(series)))] * len(self._series)
        new = np.column_stack([series[name] for name in self.names])
        self._series[chain] = np.concatenate([self._series[chain], new])
        rows = sum(map(len, self._unstored[chain])) + np.arange(len(plans))
        places = np.column_stack([np.full(len(plans), _UNSTORED), rows])
        self._places[chain] = np.concatenate([self._places[chain], places])
        self._unstored[chain].append(plans)

    def catch_up(self, watcher: Watcher, store: RunStore) -> None:
        """Measure on the stored plans whatever the checkpoint does not hold."""
        nothing = np.empty((0, len(store.unit_map)), int)
        missing = [key for key in watcher.keys if key.name not in self.names]
        if not (self.names and missing):
            return
        for chain, places in enumerate(self._places):
            stored = (store.read(segment)[rows] for segment, rows in self._rows(places))
            found = [watcher.measure(plans) for plans in itertools.chain([nothing], stored)]
            columns = [np.concatenate([series[key] for series in found]) for key in missing]
            self._series[chain] = np.column_stack([self._series[chain], *columns])
        self.names = [*self.names, *(key.name for key in missing)]

    def part(self, chains: slice) -> "EpochDraws":
        """Give the draws of some of the chains, as they stand."""
        part = EpochDraws(0)
        part.names = self.names
        part.segments = self.segments
        part._series = self._series[chains]
        part._places = [places.copy() for places in self._places[chains]]
        part._unstored = [waiting.copy() for waiting in self._unstored[chains]]
        return part

    def copy_segments(self, source: RunStore, target: RunStore) -> None:
        """Copy the draws, which must all be stored, from one run's store to another's."""
        self._forget_unused_segments()
        self.segments = [target.copy_segment(source, name) for name in self.segments]

    def halve(self) -> None:
        self._series = [series[1::2] for series in self._series]
        self._places = [places[1::2].copy() for places in self._places]

    def store(self, store: RunStore) -> None:
        for waiting, places in zip(self._unstored, self._places, strict=True):
            new = places[:, 0] == _UNSTORED
            if new.any():
                self.segments.append(store.add_segment(np.concatenate(waiting)[places[new, 1]]))
                places[new, 0], places[new, 1] = len(self.segments) - 1, np.arange(new.sum())
            waiting.clear()

    def spread(self, draws: int) -> np.ndarray:
        """At most so many positions among the draws, evenly spaced and ending with the latest."""
        draws = min(draws, len(self))
        return np.arange(1, draws + 1) * len(self) // max(draws, 1) - 1

    def series(self, chosen: np.ndarray) -> dict[str, np.ndarray]:
        values = np.array([series[chosen] for series in self._series])
        return {name: values[..., at] for at, name in enumerate(self.names)} if len(chosen) else {}

    def rows(self, chosen: np.ndarray) -> list[list[tuple[str, np.ndarray]]]:
        """Where each chain's chosen draws are, once stored."""
        return [list(self._rows(places[chosen])) for places in self._places]

    def plans(self, chosen: np.ndarray, store: RunStore) -> np.ndarray:
        """The chosen draws of one chain after another, once stored."""
        rows = itertools.chain.from_iterable(self.rows(chosen))
        return np.concatenate([store.read(segment)[at] for segment, at in rows])

    def plans_of(self, chain: int, chosen: np.ndarray, store: RunStore) -> np.ndarray:
        """One chain's chosen draws, whether they are stored yet or not."""
        places = self._places[chain][chosen]
        is_stored = places[:, 0] != _UNSTORED
        batches = [store.read(segment)[rows] for segment, rows in self._rows(places[is_stored])]
        if not is_stored.all():
            batches.append(np.concatenate(self._unstored[chain])[places[~is_stored, 1]])
        return np.concatenate(batches)

    def _rows(self, places: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        for segment in np.unique(places[:, 0]):
            yield self.segments[segment], places[places[:, 0] == segment, 1]

    def _forget_unused_segments(self) -> None:
        used = np.unique(np.concatenate(self._places)[:, 0])
        self.segments = [self.segments[segment] for segment in used]
        for places in self._places:
            places[:, 0] = np.searchsorted(used, places[:, 0])

    def checkpoint(self) -> tuple[dict[str, list[str]], dict[str, np.ndarray]]:
        """Give the stored form. It leaves out the statistics that `catch_up` can measure again."""
        self._forget_unused_segments()
        arrays = {
            "pool_counts": np.array(self.counts),
            "pool_places": np.concatenate(self._places),
            "pool_series": np.concatenate([series[:, :_STORED_SERIES] for series in self._series]),
        }
        return {"segments": self.segments.copy(), "statistics": self.names[:_STORED_SERIES]}, arrays

    @classmethod
    def restored(
        cls, state: Mapping[str, list[str]], arrays: Mapping[str, np.ndarray]
    ) -> "EpochDraws":
        draws = cls(len(arrays["pool_counts"]))
        draws.names, draws.segments = state["statistics"], state["segments"]
        ends = np.cumsum(arrays["pool_counts"])[:-1]
        draws._places = np.split(arrays["pool_places"], ends)
        draws._series = np.split(arrays["pool_series"], ends)
        return draws
