"""A Partition that also carries the sampler's momenta."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from gerrychain import Partition

from ..errors import InputError
from ..user_code.partitions import QuickPartition, converted, unpickle


class MomentumPartition(QuickPartition):
    """A `Partition` with `.momentum`, which can also be pickled, copied and asked `hasattr`.

    Chains yield these, so you seldom make one yourself. One that descends from a subclass of
    `Partition` is an instance of that subclass too.

    Args:
        graph: The map's graph. Not needed with `parent`.
        assignment: Each node's district, or the name of the column that holds it.
        updaters: Functions of a plan, by name.
        parent: The plan that this one differs from by `flips`. Its momenta carry over.
        flips: The new district of each unit that has moved since `parent`.
        use_default_updaters: Whether to add GerryChain's default updaters, such as `cut_edges`.
    """

    _NOT_STORED = QuickPartition._NOT_STORED | {"_session"}
    _flow_names: Sequence[Hashable] = ()
    _signs: np.ndarray = np.zeros(0, np.int8)  # shared between partitions, so never written to
    _session: Any = None  # what our proposals remember of the MarkovChain that made this plan

    @property
    def momentum(self) -> dict[Hashable, int]:
        """The direction, +1 or -1, of each flow. Assign a new dictionary to change it."""
        return dict(zip(self._flow_names, self._signs.tolist(), strict=False))

    @momentum.setter
    def momentum(self, signs: Mapping[Hashable, int]) -> None:
        if not isinstance(signs, Mapping) or any(sign not in (1, -1) for sign in signs.values()):
            raise InputError(f"momentum must map each flow to +1 or -1, but it is {signs!r}.")
        self._flow_names = list(signs)
        self._signs = np.array(list(signs.values()), np.int8)

    @staticmethod
    def _kind() -> type[QuickPartition]:
        return MomentumPartition

    def _inherit(self, parent: Partition) -> None:
        super()._inherit(parent)
        if isinstance(parent, MomentumPartition):
            self._flow_names = parent._flow_names
            self._signs = parent._signs
            self._session = parent._session

    def _leave_chain(self) -> None:
        self._session = None


def with_momentum(partition: Partition) -> MomentumPartition:
    """A copy of a plan that is a `MomentumPartition`. It shares the updaters' values."""
    return converted(partition, MomentumPartition)


def _unpickle(code: bytes, stored_fields: dict[str, Any]) -> MomentumPartition:
    """Rebuild a plan that was pickled before version 0.3. Such pickles name this function."""
    return unpickle(MomentumPartition, code, stored_fields)
