"""The plans that users' code is given: Partitions that flip quickly, and can be copied and pickled.

A function here that returns a plan keeps the class of the one that it was given, so a user's
subclass of `Partition` goes on working.
"""

import copy
import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar, Self, TypeVar

import cloudpickle
import numpy as np
from gerrychain import Partition
from gerrychain.partition.subgraphs import SubgraphView
from gerrychain.updaters import compute_edge_flows

from ..errors import suggestion
from .gerrychain_internals import CACHES, HookedPartition, clear_caches
from .shortcuts import Shortcuts

AnyPartition = TypeVar("AnyPartition", bound=Partition)
AnyQuickPartition = TypeVar("AnyQuickPartition", bound="QuickPartition")


class QuickPartition(HookedPartition):
    """A `Partition` that flips quickly, and can be pickled, copied and asked `hasattr`.

    Made from a subclass of `Partition` by `converted`, it is an instance of that subclass too.
    """

    #: Fields that a pickle or a deep copy leaves out: code, history, and what can be recomputed.
    _NOT_STORED: ClassVar[frozenset[str]] = frozenset(
        {"updaters", "parent", "subgraphs", "flows", "edge_flows", "_shortcuts", *CACHES}
    )
    _shortcuts: Shortcuts | None = None  # shared by the plans of one chain

    @staticmethod
    def _kind() -> "type[QuickPartition]":
        """The class of ours that this plan belongs to, without any class of the user's."""
        return QuickPartition

    def _inherit(self, parent: Partition) -> None:
        if isinstance(parent, QuickPartition):
            self._shortcuts = parent._shortcuts

    def _leave_chain(self) -> None:
        """Forget the chain that made this plan. Only a subclass remembers one."""

    def _shortcut(self, key: str) -> Any:
        if self._shortcuts is None:
            return None
        if self.parent and len(self.flips or ()) < self._shortcuts.fewest_flips:
            return None  # GerryChain's own update from the parent is quicker
        return self._shortcuts.value(self, self.updaters.get(key))

    def __getattr__(self, name: str) -> Any:
        if name == "edge_flows":  # costly and seldom read, so worked out on demand
            self.edge_flows = None if self.parent is None else compute_edge_flows(self)
            return self.edge_flows
        message = f"A partition has no attribute {name!r}."
        if name != "updaters" and name in getattr(self, "updaters", ()):
            message += f" For the updater, write partition[{name!r}]."
        raise AttributeError(message)

    def __getitem__(self, key: str) -> Any:
        try:
            return super().__getitem__(key)
        except KeyError:
            if key in self.updaters:  # the updater itself raised it
                raise
        raise KeyError(f"The partition has no updater {key!r}. {suggestion(key, self.updaters)}")

    def plot(self, geometries: Any = None, **options: Any) -> Any:
        """Draw the plan as `Partition.plot` does, matching the graph's polygons to units by label.

        Args:
            geometries: A `GeoDataFrame` or `GeoSeries` of the units. By default, the graph's own.
            **options: Passed on to `GeoDataFrame.plot`.

        Returns:
            The Matplotlib axes.
        """
        polygons = getattr(self.graph, "geometry", None)
        if geometries is None and polygons is not None:
            label_of = self.graph.original_nx_node_id_for_internal_node_id
            labels = [label_of(unit) for unit in range(len(self.graph))]
            if set(labels) == set(polygons.index):
                geometries = polygons.loc[labels].reset_index(drop=True)
        return super().plot(geometries, **options)

    def __copy__(self) -> Self:
        return _copy_as(self, type(self))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        duplicate = object.__new__(type(self))
        memo[id(self)] = duplicate
        memo[id(self.graph)] = self.graph  # frozen, so copies may share it
        duplicate._restore(copy.deepcopy(self._stored_fields(), memo), dict(self.updaters))
        return duplicate

    def __reduce__(self) -> tuple[Any, ...]:
        # Many of GerryChain's updaters, elections among them, hold closures that pickle refuses.
        code = cloudpickle.dumps((_uncombined(type(self)), self.updaters))
        return unpickle, (self._kind(), code, self._stored_fields())

    def _stored_fields(self) -> dict[str, Any]:
        fields = _fields(self)
        if fields.get("flips"):
            fields["flips"] = dict(fields["flips"])  # so that a pickle names no private class
        return {name: value for name, value in fields.items() if name not in self._NOT_STORED}

    def _restore(self, stored_fields: dict[str, Any], updaters: Any) -> None:
        """Fill in an empty instance, as a plan with no parent."""
        for name, value in stored_fields.items():
            object.__setattr__(self, name, value)
        self.updaters = updaters
        self.parent = None
        self.flows = None
        clear_caches(self)
        self.subgraphs = SubgraphView(self.graph, self.parts)


def converted(partition: Partition, kind: type[AnyQuickPartition]) -> AnyQuickPartition:
    """A copy of a plan that is also an instance of `kind`. It shares the updaters' values."""
    classes: tuple[type, type] = (type(partition), kind)
    return _copy_as(partition, _combined_class(*classes))


def quick_copy(partition: Partition) -> Any:
    """A copy of a plan that is a `QuickPartition`, and still of its own class."""
    return converted(partition, QuickPartition)


def first_of_a_chain(partition: AnyPartition) -> AnyPartition:
    """A copy of a plan for a chain to set out from. Its descendants share one set of shortcuts."""
    plan = quick_copy(partition)
    plan._leave_chain()
    plan._shortcuts = Shortcuts(plan.graph)
    return plan


def orphan(partition: AnyPartition) -> AnyPartition:
    """A copy of a plan with no past, so that its updaters start from scratch."""
    plan = quick_copy(partition)
    plan._leave_chain()
    plan.parent = plan.flips = plan.flows = plan.edge_flows = None
    clear_caches(plan)
    return plan


def flipped(partition: AnyPartition, flips: Mapping[Any, Any]) -> AnyPartition:
    """The child that `partition.flip` gives, made a plan of the same kind as its parent."""
    kind = partition._kind() if isinstance(partition, QuickPartition) else QuickPartition
    child: Any = partition.flip(flips)
    if not isinstance(child, kind):  # a user's class may override `flip` to return its own
        child = converted(child, kind)
    child._inherit(partition)
    return child


def restated(like: AnyPartition, codes: np.ndarray, labels: Sequence[Hashable]) -> AnyPartition:
    """The plan given by `codes`, with the class, graph and updaters of `like`, and no past."""
    assignment = {unit: labels[code] for unit, code in enumerate(codes.tolist())}
    return orphan(flipped(like, assignment))


def unpickle(kind: type, code: bytes, stored_fields: dict[str, Any]) -> Any:
    """Rebuild a pickled plan. Stored pickles name this function, so it must not move."""
    own_class, updaters = cloudpickle.loads(code)
    plan = object.__new__(_combined_class(own_class, kind))
    plan._restore(stored_fields, updaters)
    return plan


@functools.cache
def _combined_class(own_class: type, kind: type) -> Any:
    """A class that derives from both a plan's own class and one of ours."""
    if issubclass(own_class, kind):
        return own_class
    base = _uncombined(own_class)
    if issubclass(kind, base):
        return kind
    name = kind.__name__.removesuffix("Partition") + base.__name__
    # The user's class comes first, so that its overrides win.
    return type(name, (base, kind), {"_made_from": base})


def _uncombined(cls: type) -> type:
    """The class that `_combined_class` made this one from, or else this one itself."""
    return vars(cls).get("_made_from", cls)


def _copy_as(partition: Partition, cls: type[AnyQuickPartition]) -> AnyQuickPartition:
    """An instance of `cls` that shares every field of a plan. No constructor runs."""
    duplicate = object.__new__(cls)
    for name, value in _fields(partition).items():
        object.__setattr__(duplicate, name, value)
    return duplicate


def _fields(partition: Partition) -> dict[str, Any]:
    """Every attribute that is set, read without `Partition.__getattr__`, which always raises."""
    cls: type = type(partition)
    has_dict = cls.__dictoffset__ != 0
    fields = dict(vars(partition)) if has_dict else {}
    for name, slot in _slots(cls):
        try:
            fields[name] = slot.__get__(partition)
        except AttributeError:  # the slot is empty
            continue
    return fields


@functools.cache
def _slots(cls: type) -> list[tuple[str, Any]]:
    """The name and descriptor of each slot of a class and its bases."""
    slot_type = type(vars(Partition)["graph"])
    members = [item for base in cls.__mro__ for item in vars(base).items()]
    return [(name, member) for name, member in members if isinstance(member, slot_type)]
