"""Statistics from the user's own GerryChain updaters."""

import warnings
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError, Notice, listed
from ..maps import UnitMap
from .statistics import Measurer, Statistic

Updaters = Mapping[str, Callable[..., Any]]


class Partitioner:
    """Turns rows of district numbers into Partitions that share one graph."""

    def __init__(self, unit_map: UnitMap, updaters: Updaters) -> None:
        self.map, self.updaters = unit_map, dict(updaters)
        self.graph: Any = None

    def __call__(self, plan: np.ndarray) -> Any:
        from gerrychain import GeographicPartition

        if self.graph is None:
            self.graph = GeographicPartition(self.map.to_graph(), self._by_node(plan)).graph
        return GeographicPartition(self.graph, self._by_node(plan), self.updaters)

    @staticmethod
    def _by_node(plan: np.ndarray) -> dict[int, int]:
        return dict(enumerate(plan.tolist()))


class OwnStatistics:
    """Updaters that give a number, or a number per district, as statistics."""

    def __init__(self, partitioner: Partitioner, measurer: Measurer) -> None:
        self.partitioner, self.measurer = partitioner, measurer
        self.names: list[str] | None = None

    def measure(self, plans: np.ndarray) -> dict[str, np.ndarray]:
        if not self.partitioner.updaters:
            return {}
        if self.names is None:
            self.names = self._numeric(self.partitioner(plans[0]))
        rows = [
            [_numbers(partition[name]) for name in self.names]
            for partition in map(self.partitioner, plans)
        ]
        found: dict[str, np.ndarray] = {}
        for name, column in zip(self.names, zip(*rows, strict=True), strict=True):
            values, shown = np.array(column, float), Statistic(name, "own")
            if values.ndim == 2:
                found |= self.measurer.ranked(name, shown, values)
            else:
                found[name], self.measurer.described[name] = values, shown
        return found

    def _numeric(self, partition: Any) -> list[str]:
        def is_numeric(value: object) -> bool:
            if isinstance(value, Mapping):
                return value.keys() == partition.parts.keys() and all(
                    map(_is_number, value.values())
                )
            return _is_number(value)

        given = self.partitioner.updaters
        names = [name for name in given if is_numeric(partition[name])]
        if taken := [name for name in names if name in self.measurer.described]:
            raise InputError(f"{listed(taken)} already names a statistic. Rename the updater.")
        if others := [name for name in given if name not in names]:
            warnings.warn(
                f"Not compared, being neither a number nor a number per district: {listed(others)}."
                " Your other updaters can still use them.",
                Notice,
                stacklevel=2,
            )
        return names


def _is_number(value: object) -> bool:
    return isinstance(value, Real | np.bool_)


def _numbers(value: Any) -> Any:
    return list(value.values()) if isinstance(value, Mapping) else value
