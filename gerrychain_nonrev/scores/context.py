"""What a term needs to know besides the plan: the map, the districts and who counts as people."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import InputError, notify
from ..maps import UnitMap, map_of_graph
from ..maps.units.snapshots import is_up_to_date, tie_to_graph

Columns = str | tuple[str, ...]  # several columns are added up


@dataclass(frozen=True, eq=False)
class Context:
    map: UnitMap
    labels: tuple[Hashable, ...]  # of districts 0..k-1
    pop_col: Columns | None = None
    members: Sequence[float] | None = None  # of districts 0..k-1

    def total(self, columns: Columns) -> np.ndarray:
        names = columns if isinstance(columns, tuple) else (columns,)
        return np.sum([self.map.numbers(name) for name in names], axis=0, dtype=float)

    def people(self, columns: Columns | None, term: str, option: str = "pop_col") -> np.ndarray:
        """The counts in `columns`, which default to the population."""
        columns = self.pop_col if columns is None else columns
        if columns is None:
            raise InputError(
                f"{term} needs to know the population column. Give it {option}=..., or give the "
                'Partition a Tally named "population".'
            )
        counts = self.total(columns)
        if (counts < 0).any():
            units = self.map.named(np.flatnonzero(counts < 0))
            raise InputError(f"{term} counts people, but {columns!r} is negative at units {units}.")
        if not counts.any():
            raise InputError(f"{term} counts people, but {columns!r} is zero in every unit.")
        return counts

    def regions(self, column: str, term: str) -> np.ndarray:
        codes = self.map.regions(column)[0]
        if np.bincount(codes[codes >= 0], minlength=1).max() < 2:
            notify(f"{term} is zero for every plan, as no two units share a value of {column!r}.")
        return codes


_of_runs: WeakKeyDictionary[Any, Context] = WeakKeyDictionary()  # by graph


def population_column(partition: Any) -> Columns | None:
    """The column of the Partition's Tally named "population", if it has one."""
    fields = getattr(partition.updaters.get("population"), "fields", None)
    if not fields:
        return None
    return fields[0] if len(fields) == 1 else tuple(fields)


def attach(context: Context, partition: Any) -> None:
    """Make terms that are called on this Partition's map see a run's members, people and ids."""
    unit_map = replace(context.map)  # a copy, since a run's map may serve several graphs
    tie_to_graph(unit_map, partition.graph.graph)
    bare = Context(unit_map, context.labels, context.pop_col, context.members)
    _of_runs[partition.graph.graph] = bare  # a score would keep the graph alive


def context_of(partition: Any) -> Context:
    """What terms need to know of a Partition, with the data that its graph holds now."""
    run = _of_runs.get(partition.graph.graph)
    if run is not None and set(run.labels) == set(partition.parts):
        return run if is_up_to_date(run.map) else replace(run, map=map_of_graph(partition.graph))
    return Context(
        map_of_graph(partition.graph), tuple(partition.parts), population_column(partition)
    )


def codes_of(partition: Any, labels: Sequence[Hashable]) -> np.ndarray:
    """For each unit, the position of its district among the labels."""
    codes = np.empty(len(partition.graph), np.int32)
    for code, label in enumerate(labels):
        codes[np.fromiter(partition.parts[label], np.int64)] = code
    return codes
