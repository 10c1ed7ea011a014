"""A Partition that also carries the sampler's momenta."""

import copy
import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import cloudpickle
import numpy as np
from gerrychain import Partition
from gerrychain.partition.subgraphs import SubgraphView
from gerrychain.updaters import compute_edge_flows

from ..errors import InputError, suggestion
from .gerrychain_internals import CACHES, QuickPartition, clear_caches
from .shortcuts import Shortcuts


class MomentumPartition(QuickPartition):
    """A `Partition` with `.momentum`, which can also be pickled, copied and asked `hasattr`.

    Made from a subclass of `Partition`, it is an instance of that subclass too.
    """

    _flow_names: Sequence[Hashable] = ()
    _signs: np.ndarray = np.zeros(0, np.int8)  # shared between partitions, so never written to
    _session: Any = None  # what our proposals remember of the MarkovChain that made this plan
    _shortcuts: Shortcuts | None = None  # shared by the plans of one chain

    @property
    def momentum(self) -> dict[Hashable, int]:
        """The direction, +1 or -1, of each flow. Assign a whole dictionary to change it."""
        return dict(zip(self._flow_names, self._signs.tolist(), strict=False))

    @momentum.setter
    def momentum(self, signs: Mapping[Hashable, int]) -> None:
        if not isinstance(signs, Mapping) or any(sign not in (1, -1) for sign in signs.values()):
            raise InputError(f"momentum must map each flow to +1 or -1, but it is {signs!r}.")
        self._flow_names, self._signs = list(signs), np.array(list(signs.values()), np.int8)

    def _inherit(self, parent: Partition) -> None:
        if isinstance(parent, MomentumPartition):
            self._flow_names, self._signs = parent._flow_names, parent._signs
            self._session, self._shortcuts = parent._session, parent._shortcuts

    def _shortcut(self, key: str) -> Any:
        shortcuts = self._shortcuts
        if shortcuts is None or (self.parent and len(self.flips or ()) < shortcuts.fewest_flips):
            return None
        return shortcuts.value(self, self.updaters.get(key))

    def __getattr__(self, name: str) -> Any:
        if name == "edge_flows":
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
            if key in self.updaters:
                raise
        raise KeyError(f"The partition has no updater {key!r}. {suggestion(key, self.updaters)}")

    def plot(self, geometries: Any = None, **options: Any) -> Any:
        """As `Partition.plot`, but the graph's own polygons are matched to units by label."""
        own = getattr(self.graph, "geometry", None)
        if geometries is None and own is not None:
            label_of = self.graph.original_nx_node_id_for_internal_node_id
            labels = [label_of(unit) for unit in range(len(self.graph))]
            if set(labels) == set(own.index):
                geometries = own.loc[labels].reset_index(drop=True)
        return super().plot(geometries, **options)

    def __copy__(self) -> "MomentumPartition":
        return with_momentum(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> "MomentumPartition":
        memo[id(self.graph)] = self.graph  # frozen, so copies may share it
        double = memo[id(self)] = object.__new__(type(self))
        _fill(double, copy.deepcopy(self._essentials(), memo), dict(self.updaters))
        return double

    def __reduce__(self) -> tuple[Any, ...]:
        # Many of GerryChain's updaters, elections among them, hold closures.
        code = cloudpickle.dumps((_plain_class(type(self)), self.updaters))
        return _unpickle, (code, self._essentials())

    def _essentials(self) -> dict[str, Any]:
        """All but the code, the history and what can be worked out again."""
        dropped = {"updaters", "parent", "subgraphs", "flows", "edge_flows", *CACHES}
        dropped |= {"_session", "_shortcuts"}
        return {name: value for name, value in _fields(self).items() if name not in dropped}


def with_momentum(partition: Partition) -> MomentumPartition:
    """A MomentumPartition of the same plan, which shares its updaters and their values."""
    base: type = type(partition)
    double = object.__new__(_momentum_class(base))
    for name, value in _fields(partition).items():
        object.__setattr__(double, name, value)
    return double


def first_of_a_chain(partition: Partition) -> MomentumPartition:
    plan = with_momentum(partition)
    plan._session, plan._shortcuts = None, Shortcuts(plan.graph)
    return plan


def restated(like: Partition, codes: np.ndarray, labels: Sequence[Hashable]) -> MomentumPartition:
    """Another plan with no past, of the same class, graph and updaters."""
    return orphan(flipped(like, dict(enumerate(labels[code] for code in codes.tolist()))))


def flipped(partition: Partition, flips: Mapping[Any, Any]) -> MomentumPartition:
    """`partition.flip`, which a subclass may have overridden to return its own class."""
    child = partition.flip(flips)
    if not isinstance(child, MomentumPartition):
        child = with_momentum(child)
    child._inherit(partition)
    return child


def orphan(partition: Partition) -> MomentumPartition:
    """The same plan with no past, so that its updaters start from scratch."""
    double = with_momentum(partition)
    double.parent = double.flips = double.flows = double.edge_flows = double._session = None
    clear_caches(double)
    return double


@functools.cache
def _momentum_class(base: type) -> type[MomentumPartition]:
    if issubclass(base, MomentumPartition):
        return base
    if base is Partition:
        return MomentumPartition
    # The user's class comes first, so that its overrides win.
    return type(f"Momentum{base.__name__}", (base, MomentumPartition), {"_made_from": base})


def _plain_class(cls: type) -> type:
    return vars(cls).get("_made_from", cls)


@functools.cache
def _slots(cls: type) -> list[tuple[str, Any]]:
    slot_type = type(vars(Partition)["graph"])
    members = [item for base in cls.__mro__ for item in vars(base).items()]
    return [(name, member) for name, member in members if isinstance(member, slot_type)]


def _fields(partition: Partition) -> dict[str, Any]:
    """Every attribute that is set, read without `Partition.__getattr__`, which always raises."""
    cls: type = type(partition)
    fields = dict(vars(partition)) if cls.__dictoffset__ else {}
    for name, slot in _slots(cls):
        try:
            fields[name] = slot.__get__(partition)
        except AttributeError:
            continue
    return fields


def _fill(partition: MomentumPartition, essentials: dict[str, Any], updaters: Any) -> None:
    for name, value in essentials.items():
        object.__setattr__(partition, name, value)
    partition.updaters, partition.parent, partition.flows = updaters, None, None
    clear_caches(partition)
    partition.subgraphs = SubgraphView(partition.graph, partition.parts)


def _unpickle(code: bytes, essentials: dict[str, Any]) -> MomentumPartition:
    base, updaters = cloudpickle.loads(code)
    partition = object.__new__(_momentum_class(base))
    _fill(partition, essentials, updaters)
    return partition
