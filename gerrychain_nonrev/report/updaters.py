"""Statistics from the user's own GerryChain updaters."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError, listed, notify
from .statistics import Measurer, Statistic

Updaters = Mapping[str, Callable[..., Any]]


class OwnStatistics:
    """Updaters that give a number, or a number per district, as statistics."""

    def __init__(self, measurer: Measurer, updaters: Updaters) -> None:
        self.measurer, self.updaters = measurer, dict(updaters)
        self.names: list[str] | None = None
        self.graph: Any = None

    def measure(self, plans: np.ndarray) -> dict[str, np.ndarray]:
        if not self.updaters:
            return {}
        if self.names is None:
            self.names = self._numeric(self._partition(plans[0]))
        rows = [
            [_numbers(partition[name]) for name in self.names]
            for partition in map(self._partition, plans)
        ]
        found: dict[str, np.ndarray] = {}
        for name, column in zip(self.names, zip(*rows, strict=True), strict=True):
            values, shown = np.array(column, float), Statistic(name, "own")
            if values.ndim == 2:
                found |= self.measurer.ranked(name, shown, values)
            else:
                found[name], self.measurer.described[name] = values, shown
        return found

    def _partition(self, plan: np.ndarray) -> Any:
        from gerrychain import GeographicPartition

        graph = self.measurer.map.to_graph() if self.graph is None else self.graph
        partition = GeographicPartition(graph, dict(enumerate(plan.tolist())), self.updaters)
        self.graph = partition.graph  # converted once, then shared
        return partition

    def _numeric(self, partition: Any) -> list[str]:
        def is_numeric(value: object) -> bool:
            if isinstance(value, Mapping):
                return value.keys() == partition.parts.keys() and all(
                    map(_is_number, value.values())
                )
            return _is_number(value)

        given = self.updaters
        names = [name for name in given if is_numeric(partition[name])]
        if taken := [name for name in names if name in self.measurer.described]:
            raise InputError(f"{listed(taken)} already names a statistic. Rename the updater.")
        if others := [name for name in given if name not in names]:
            notify(
                f"Not compared, being neither a number nor a number per district: {listed(others)}."
                " Your other updaters can still use them."
            )
        return names


def _is_number(value: object) -> bool:
    return isinstance(value, Real | np.bool_)


def _numbers(value: Any) -> Any:
    return list(value.values()) if isinstance(value, Mapping) else value
