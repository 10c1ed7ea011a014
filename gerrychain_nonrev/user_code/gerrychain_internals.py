"""Every use of a name that GerryChain keeps private. Each assumption has a test."""

import sys
from collections.abc import Mapping
from types import FrameType
from typing import Any

from gerrychain import MarkovChain, Partition
from gerrychain.constraints import single_flip_contiguous
from gerrychain.partition.assignment import Assignment
from gerrychain.updaters import flows_from_changes

try:
    from gerrychain._deprecated import adapt_legacy_callable, deprecated_parameters
except ImportError:  # then GerryChain's own chain no longer takes the old forms either

    def adapt_legacy_callable(function: Any, role: str) -> Any:  # type: ignore[misc]
        return function

    def deprecated_parameters(renamed: Any) -> Any:  # type: ignore[misc]
        return lambda function: function


_UNSUPPORTED = (
    "gerrychain-nonrev does not work with this version of GerryChain: {}. Upgrade "
    "gerrychain-nonrev, or run: pip install 'gerrychain==1.0.*'"
)
#: A Partition's fields that hold what it can work out again.
CACHES = ("_cache", "_assignment_vector")
if not hasattr(Partition, "_cache"):
    raise ImportError(_UNSUPPORTED.format("a Partition has no cache of its updaters' values"))


def clear_caches(partition: Any) -> None:
    partition._cache, partition._assignment_vector = {}, None


class _ManyFlips(dict[Any, Any]):
    """`single_flip_contiguous` refuses many sound plans that differ by several flips.

    Told that there are none, it tests whole districts instead.
    """

    def __bool__(self) -> bool:
        return bool(len(self)) and sys._getframe(1).f_code is not single_flip_contiguous.__code__


class QuickPartition(Partition):
    """Flips at a fraction of the cost. If GerryChain stops calling this, only speed is lost."""

    def _from_parent(self, parent: Any, flips: Mapping[Any, Any]) -> None:
        # GerryChain's own version copies the assignment key by key and finds the edge flows
        # whether or not anything reads them, which is most of the cost of a step.
        self.parent, self.flips = parent, (_ManyFlips if len(flips) > 1 else dict)(flips)
        self.graph, self.updaters = parent.graph, parent.updaters
        self.flows = flows_from_changes(parent, self)
        self.assignment = Assignment.__new__(Assignment)
        self.assignment.parts = parent.assignment.parts.copy()
        self.assignment.mapping = parent.assignment.mapping.copy()
        self.assignment.update_flows(self.flows)
        self._inherit(parent)

    def __getitem__(self, key: str) -> Any:
        if key not in self._cache and (value := self._shortcut(key)) is not None:
            self._cache[key] = value
        return super().__getitem__(key)

    def _inherit(self, parent: Partition) -> None:
        raise NotImplementedError

    def _shortcut(self, key: str) -> Any:
        raise NotImplementedError


class HookedChain(MarkovChain):
    """The stock chain's lock, and its check of the start, under names of our own."""

    @property
    def _is_running(self) -> bool:
        return getattr(self, "_MarkovChain__locked", False)

    @_is_running.setter
    def _is_running(self, value: bool) -> None:
        self._MarkovChain__locked = value

    def _assert_initial_partition_valid(self, validator: Any) -> None:
        if not self._check_start(validator):
            super()._assert_initial_partition_valid(validator)

    def _check_start(self, validator: Any) -> bool:
        raise NotImplementedError


def variables_of(function: Any, factory: Any) -> dict[str, Any] | None:
    """What a function remembers, if one of GerryChain's factories made it."""
    code = getattr(function, "__code__", None)
    if code is None or not any(code is made for made in factory.__code__.co_consts):
        return None
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    return {name: cell.cell_contents for name, cell in cells}


def _caller_in(module: str, depth: int) -> FrameType | None:
    frame: FrameType | None = sys._getframe(2)
    while frame and depth and not frame.f_globals.get("__name__", "").startswith(module):
        frame, depth = frame.f_back, depth - 1
    return frame if depth else None


def running_chain() -> Any:
    """The MarkovChain that is asking for a proposal, if any.

    Only its counter tells a failed constraint from a veto that came before `msmh_accept`.
    """
    if (frame := _caller_in(MarkovChain.__module__, 9)) is None:
        return None
    if not hasattr(chain := frame.f_locals.get("self"), "counter"):
        raise RuntimeError(_UNSUPPORTED.format("MarkovChain's count of steps cannot be read"))
    return chain


def is_inside_optimizer() -> bool:
    return _caller_in("gerrychain.optimization", 1000) is not None
