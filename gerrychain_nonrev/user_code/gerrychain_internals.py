"""Wrap every name that GerryChain keeps private and we use. Each assumption has a test."""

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
_BEHIND = object()  # a key in a plan's cache that no updater can have
_CALLS_TO_A_CHAIN = 20  # at most, between a chain and the proposal, through a user's wrappers
_CALLS_TO_AN_OPTIMIZER = 1000

if not hasattr(Partition, "_cache"):
    raise ImportError(_UNSUPPORTED.format("a Partition has no cache of its updaters' values"))


def clear_caches(partition: Any) -> None:
    """Make a plan forget its updaters' values. Plans that shared them keep theirs."""
    partition._cache = {}
    partition._assignment_vector = None


def plain_child(parent: Partition, child: Partition) -> Partition:
    """A plan of ours as a child of `parent`, of that one's own class. See `plan_behind`."""
    plain: Any = parent.flip(child.flips or {})
    plain.flips = child.flips  # which may be `_ManyFlips`
    # GerryChain's Partition has slots, so its cache is the one place to keep anything.
    plain._cache.update(child._cache)
    plain._cache[_BEHIND] = child
    return plain


def plan_behind(partition: Any) -> Any:
    """The plan of ours that `plain_child` made this one from, or else this one itself."""
    return getattr(partition, "_cache", {}).get(_BEHIND, partition)


class _ManyFlips(dict[Any, Any]):
    """Several flips, which look like none at all to `single_flip_contiguous`.

    That test refuses many sound plans that differ by several flips. Told that there are none, it
    tests every district instead.
    """

    def __bool__(self) -> bool:
        caller = sys._getframe(1).f_code
        return len(self) > 0 and caller is not single_flip_contiguous.__code__


class HookedPartition(Partition):
    """A Partition that flips at a fraction of the cost, with two hooks for a subclass."""

    def _from_parent(self, parent: Any, flips: Mapping[Any, Any]) -> None:
        # GerryChain's own version copies the assignment key by key and finds the edge flows
        # whether or not anything reads them, which is most of the cost of a step. If GerryChain
        # stops calling this, only speed is lost.
        self.parent = parent
        self.flips = _ManyFlips(flips) if len(flips) > 1 else dict(flips)
        self.graph = parent.graph
        self.updaters = parent.updaters
        self.flows = flows_from_changes(parent, self)
        self.assignment = Assignment.__new__(Assignment)
        self.assignment.parts = parent.assignment.parts.copy()
        self.assignment.mapping = parent.assignment.mapping.copy()
        self.assignment.update_flows(self.flows)
        self._inherit(parent)

    def __getitem__(self, key: str) -> Any:
        if key not in self._cache:
            value = self._shortcut(key)
            if value is not None:
                self._cache[key] = value
        return super().__getitem__(key)

    def _inherit(self, parent: Partition) -> None:
        """Take over whatever else a child gets from its parent."""
        raise NotImplementedError

    def _shortcut(self, key: str) -> Any:
        """An updater's value by a quicker way, or None to have the updater called."""
        raise NotImplementedError


class HookedChain(MarkovChain):
    """A MarkovChain that offers its lock, and its check of the start, under names of our own."""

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
        """Check the starting plan, or return False to leave that to GerryChain."""
        raise NotImplementedError


def variables_of(function: Any, factory: Any) -> dict[str, Any] | None:
    """The variables that a function closes over, by name; None unless `factory` made it."""
    code = getattr(function, "__code__", None)
    if code is None or not any(code is constant for constant in factory.__code__.co_consts):
        return None
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    return {name: cell.cell_contents for name, cell in cells}


def running_chain() -> Any:
    """The MarkovChain that is asking for a proposal, if any.

    Only its counter tells a failed constraint from a veto that came before `msmh_accept`.
    """
    frame = _caller_in(MarkovChain.__module__, _CALLS_TO_A_CHAIN)
    if frame is None:
        return None
    chain = frame.f_locals.get("self")
    if not hasattr(chain, "counter"):
        raise RuntimeError(_UNSUPPORTED.format("MarkovChain's count of steps cannot be read"))
    return chain


def is_inside_optimizer() -> bool:
    """Whether one of GerryChain's optimizers is among the callers."""
    return _caller_in("gerrychain.optimization", _CALLS_TO_AN_OPTIMIZER) is not None


def _caller_in(module: str, most_calls: int) -> FrameType | None:
    """The nearest caller whose code is in a module or package, looking so many calls back."""
    frame: FrameType | None = sys._getframe(2)  # past this function and ours that called it
    for _ in range(most_calls):
        if frame is None or frame.f_globals.get("__name__", "").startswith(module):
            return frame
        frame = frame.f_back
    return None
