"""Find out what the user's code reads of a plan."""

import functools
import inspect
from typing import Any

from gerrychain import Partition

from .partitions import quick_copy

_HISTORY = frozenset({"parent", "flips", "flows", "edge_flows"})
_TRUSTED_PACKAGES = ("gerrychain", __name__.partition(".")[0])  # their updaters use history soundly


def spied(plan: Partition) -> Any:
    """A copy of a plan that records what is read of it.

    Its `keys_read` gathers the names of updaters. Its `history_read` gathers the fields, such as
    `parent`, by which the user's own code looked at the plan's past.
    """
    spy = quick_copy(plan)
    spy.keys_read = set()
    spy.history_read = set()
    own_class: type = type(spy)
    spy.__class__ = _spying_class(own_class)
    return spy


@functools.cache
def _spying_class(base: Any) -> type:
    """A subclass of a plan's class that records reads."""

    class Spying(base):
        # A spy's children are of this class too, but have no sets to record in.

        def __getitem__(self, key: str) -> Any:
            vars(self).get("keys_read", set()).add(key)
            return super().__getitem__(key)

        def __getattribute__(self, name: str) -> Any:
            if name in _HISTORY:
                frame: Any = inspect.currentframe()
                reading_module = frame.f_back.f_globals.get("__name__", "")
                if reading_module.partition(".")[0] not in _TRUSTED_PACKAGES:
                    vars(self).get("history_read", set()).add(name)
            return super().__getattribute__(name)

    return Spying
