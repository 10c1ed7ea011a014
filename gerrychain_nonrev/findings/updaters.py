"""Statistics from the user's own GerryChain updaters."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, listed, notify
from ..maps import UnitMap
from ..request.python_code import Updaters
from ..statistics.keys import Statistic, UpdaterValue

if TYPE_CHECKING:
    from gerrychain import Partition


class UpdaterCaller:
    """Calls updaters on plans, and keeps those that give a number, or a number per district.

    Args:
        unit_map: The map.
        updaters: Functions of a `GeographicPartition`, by name.
        taken: The names of the built-in statistics, which no updater's may share.

    Attributes:
        keys: The statistics that the updaters give. They are known once a plan has been measured.
    """

    def __init__(self, unit_map: UnitMap, updaters: Updaters, taken: Collection[str]) -> None:
        self.keys: list[UpdaterValue] = []
        self._map = unit_map
        self._updaters = dict(updaters)
        self._taken = taken
        self._numeric: list[str] | None = None
        self._graph: Any = None

    def measure(self, plans: np.ndarray) -> dict[Statistic, np.ndarray]:
        """Give each statistic a float for each of (plans, units) plans."""
        if not self._updaters:
            return {}
        if self._numeric is None:
            self._numeric = self._survey(self._partition(plans[0]))
        rows = [
            [number for name in self._numeric for number in _ranked_numbers(partition[name])]
            for partition in map(self._partition, plans)
        ]
        return dict(zip(self.keys, np.array(rows, float).T, strict=True))

    def _partition(self, plan: np.ndarray) -> "Partition":
        from gerrychain import GeographicPartition

        graph = self._map.to_graph() if self._graph is None else self._graph
        partition = GeographicPartition(graph, dict(enumerate(plan.tolist())), self._updaters)
        self._graph = partition.graph  # converted once, then shared
        return partition

    def _survey(self, partition: "Partition") -> list[str]:
        """Find from one plan which updaters give numbers, and list their keys."""
        numeric = [name for name in self._updaters if _is_numeric(partition[name], partition)]
        for name in numeric:
            if isinstance(partition[name], Mapping):
                ranks = range(1, len(partition.parts) + 1)
                self.keys += [UpdaterValue(name, rank) for rank in ranks]
            else:
                self.keys.append(UpdaterValue(name))
        self._refuse_taken_names()
        others = [name for name in self._updaters if name not in numeric]
        if others:
            notify(
                f"Not compared, being neither a number nor a number per district: {listed(others)}."
                " Your other updaters can still use them."
            )
        return numeric

    def _refuse_taken_names(self) -> None:
        taken = set(self._taken)
        clashing = []
        for key in self.keys:
            if key.name in taken or key.updater in self._taken:
                clashing.append(key.updater)
            taken.add(key.name)
        if clashing:
            names = listed(dict.fromkeys(clashing))
            raise InputError(f"{names} already names a statistic. Rename the updater.")


def _is_numeric(value: object, partition: "Partition") -> bool:
    if isinstance(value, Mapping):
        return value.keys() == partition.parts.keys() and all(map(_is_number, value.values()))
    return _is_number(value)


def _is_number(value: object) -> bool:
    return isinstance(value, Real | np.bool_)


def _ranked_numbers(value: Any) -> np.ndarray:
    numbers = list(value.values()) if isinstance(value, Mapping) else [value]
    return np.sort(np.array(numbers, float))
