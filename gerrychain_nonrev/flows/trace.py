"""A thinned record of one chain's plans, and what it shows of the chain's mixing."""

import sys
from typing import TYPE_CHECKING, Any

import numpy as np
from gerrychain import Partition

from ..ensemble.diagnostics import diagnose, ess
from ..errors import notify
from ..maps import map_of_graph
from ..request.elections import Election
from ..request.subjects import Subjects
from ..scores.context import codes_of, population_column
from ..statistics.keys import RankedCentre, by_name
from ..statistics.watched import Watcher
from ..user_code.updaters import elections_of

if TYPE_CHECKING:
    import pandas as pd

_MOST_PLANS, _LEAST_PLANS, _MOST_CELLS = 4000, 200, 50_000_000
_FEWEST_TO_JUDGE, _MANY_FLIPS = 20, 1000  # plans, unless there are so many flips between them
_FEWEST_EFFECTIVE = 20  # or a fifth of the plans, which independent ones all but always show
_FEW_FLIPS = 50
_SMALL_MAP = 40  # units; such a map may really have few plans


class Trace:
    """Every plan at first, then every second one, every fourth and so on."""

    def __init__(self, start: Any) -> None:
        self._graph, self._updaters = start.graph, start.updaters
        self._code_of = {label: code for code, label in enumerate(start.parts)}
        self._pop_col = population_column(start)
        self._room = 2 * max(min(_MOST_PLANS, _MOST_CELLS // len(start.graph)) // 2, _LEAST_PLANS)
        self._plans: list[np.ndarray] = []
        self._every = self._due = 1
        self._assignment: Any = None  # the latest plan's, and its codes if they are known
        self._codes: np.ndarray | None = None

    @staticmethod
    def can_follow(start: Any) -> bool:
        """GerryChain's chain also runs on things that only act like a Partition."""
        is_partition = issubclass(type(start), Partition)
        return is_partition and set(start.assignment) == set(range(len(start.graph)))

    def add(self, plan: Any) -> None:
        if plan.assignment is not self._assignment:
            self._follow(plan)
        self._due -= 1
        if self._due:
            return
        if len(self._plans) == self._room:
            self._plans, self._every = self._plans[::2], 2 * self._every
        if self._codes is None:
            is_alike = plan.parts.keys() == self._code_of.keys()
            codes = codes_of(plan, list(self._code_of if is_alike else plan.parts))
            self._codes = codes.astype(np.min_scalar_type(len(plan.parts)))
        self._plans.append(self._codes.copy())
        self._due = self._every

    def _follow(self, plan: Any) -> None:
        """After a few flips, this is far cheaper than reading the whole plan."""
        is_next = plan.parent is not None and plan.parent.assignment is self._assignment
        flips, self._assignment = plan.flips or {}, plan.assignment
        is_small = len(flips) < _FEW_FLIPS and all(it in self._code_of for it in flips.values())
        if self._codes is None or not (is_next and is_small):
            self._codes = None
            return
        for unit, label in flips.items():
            self._codes[unit] = self._code_of[label]

    def diagnostics(self) -> "pd.DataFrame":
        plans, unit_map = np.array(self._plans), map_of_graph(self._graph)
        columns, _ = elections_of(self._updaters, unit_map)
        elections = [Election(name, (first, second)) for name, (first, second) in columns.items()]
        watcher = self._watcher(plans, Subjects(tuple(elections)))
        series = by_name(watcher.measure(plans))
        moving = bool((plans != plans[0]).any())
        return diagnose(series, moving=moving, barely_changing=watcher.barely_changing).table()

    def warn_if_unmixed(self, remedy: str, flips: int, is_anchored: bool) -> None:
        """`is_anchored` says that the score itself keeps units in their districts."""
        count = len(self._plans)
        if count < (_FEWEST_TO_JUDGE if flips < _MANY_FLIPS else 4) or sys.is_finalizing():
            return
        plans = np.array(self._plans)
        distinct = len({plan.tobytes() for plan in plans})
        unmoved = 0.0 if is_anchored else float((plans == plans[0]).all(axis=0).mean())
        # Two districts can mix well and yet never trade sides.
        is_rooted = unmoved > 0.5 and (len(self._code_of) > 2 or distinct <= count / 2)
        is_penned = distinct <= count / 10 and plans.shape[1] > _SMALL_MAP and not is_anchored
        if is_rooted or is_penned:
            fault = (
                f"The chain is trapped near its start, or far from mixed: of {count:,} plans "
                f"looked at, {distinct:,} differ, and {unmoved:.0%} of units never changed "
                "district."
            )
        elif (worst := self._worst_ess(plans)) < min(_FEWEST_EFFECTIVE, count / 5):
            fault = f"The chain is far from mixed: its effective sample size is about {worst:.0f}."
        else:
            return
        notify(f"{fault} Its averages are not those of the distribution. {remedy}")

    def _worst_ess(self, plans: np.ndarray) -> float:
        """Of a few statistics, since some scripts run thousands of short chains."""
        series = self._watcher(plans, Subjects()).measure(plans)
        found = (ess(values) for key, values in series.items() if not isinstance(key, RankedCentre))
        return min(filter(None, found), default=np.inf)

    def _watcher(self, plans: np.ndarray, subjects: Subjects) -> Watcher:
        unit_map = map_of_graph(self._graph)
        people = np.ones(len(unit_map))
        if isinstance(self._pop_col, str) and unit_map.table[self._pop_col].dtype.kind in "iuf":
            people = np.nan_to_num(unit_map.table[self._pop_col].to_numpy(float))
        return Watcher(unit_map, people, int(plans.max()) + 1, subjects)
