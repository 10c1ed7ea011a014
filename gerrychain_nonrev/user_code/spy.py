"""Find out what the user's code reads of a plan."""

import functools
import inspect
from typing import Any

from .partitions import MomentumPartition, with_momentum

HISTORY = frozenset({"parent", "flips", "flows", "edge_flows"})
_TRUSTED = ("gerrychain", __name__.partition(".")[0])


def spied(plan: MomentumPartition) -> Any:
    """The plan, noting in `.keys_read` its updaters' names, and in `.history_read` its past."""
    double: Any = with_momentum(plan)
    double.keys_read, double.history_read = set(), set()
    base: type = type(double)
    double.__class__ = _spying(base)
    return double


@functools.cache
def _spying(base: Any) -> type:
    class Spying(base):
        def __getitem__(self, key: str) -> Any:
            vars(self).get("keys_read", set()).add(key)  # a child of it has none
            return super().__getitem__(key)

        def __getattribute__(self, name: str) -> Any:
            if name in HISTORY:
                frame: Any = inspect.currentframe()
                if frame.f_back.f_globals.get("__name__", "").partition(".")[0] not in _TRUSTED:
                    vars(self).get("history_read", set()).add(name)
            return super().__getattribute__(name)

    return Spying
