"""Checks on the options of terms. An option's name decides what it may hold, in every term.

Each check returns the value in a hashable form that JSON can hold, or raises `ValueError` with
what was wanted instead.
"""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..maps import Plan
from .elections import parse_elections

REQUIRED: Any = ...  # the default of an option that must be given, though it follows the weight
MOST_REGION_COST = 12


def number(value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        result = float(value)
        if math.isfinite(result) and low <= result <= high:
            return result
    if high < math.inf:
        raise ValueError(f"a number from {low:g} to {high:g}")
    raise ValueError("a finite number" + (f" of at least {low:g}" if low > -math.inf else ""))


def plain(value: Any) -> Any:
    """A unit's id or a district's label."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, list | tuple):
        return tuple(map(plain, value))
    if isinstance(value, Mapping):
        raise ValueError("ids or labels")
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _positive(value: Any) -> float:
    if number(value) <= 0:
        raise ValueError("a number above 0")
    return float(value)


def _spread(value: Any) -> float:
    if not 0 < number(value) < 1:
        raise ValueError("a share of the vote above 0 and below 1, such as 0.04,")
    return float(value)


def _whole(value: Any, least: int) -> int:
    if number(value, least) % 1:
        raise ValueError("a whole number")
    return int(value)


def _several(value: Any, each: Callable[[Any], Any], count: int | None = None) -> tuple[Any, ...]:
    is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    items = list(value) if is_list else []
    if not items or count not in (None, len(items)):
        raise ValueError(f"a list of {count or 'one or more'} values")
    return tuple(map(each, items))


def _column(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("a column's name")
    return value


def _columns(value: Any) -> str | tuple[str, ...]:
    return _several(value, _column) if isinstance(value, list | tuple) else _column(value)


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


def _side(value: Any) -> str:
    if value not in ("below", "above", "both"):
        raise ValueError('"below", "above" or "both"')
    return str(value)


class Table(tuple[tuple[Any, Any], ...]):
    """A mapping's items, which unlike the mapping can be hashed and cannot change."""

    def __repr__(self) -> str:
        return repr(dict(self)) if len(self) <= 8 else f"<{len(self):,} entries>"


def _members(value: Any) -> tuple[Any, ...]:
    if hasattr(value, "items") or isinstance(value, Table):
        return Table((str(label), _positive(count)) for label, count in dict(value).items())
    return _several(value, _positive)


def _region_costs(value: Any) -> Table | None:
    """Drawing a tree takes up to exp(W) times as long, so the costs have a limit."""
    try:
        costs = Table(sorted((_column(name), number(it, 0)) for name, it in dict(value).items()))
    except (TypeError, ValueError):
        raise ValueError('columns with weights of 0 or more, such as {"COUNTY": 3},') from None
    if sum(cost for _, cost in costs) > MOST_REGION_COST:
        raise ValueError(f"weights that add up to {MOST_REGION_COST} at most (3 is already firm)")
    return costs or None


def _plan(value: Any) -> str | tuple[Any, ...]:
    from gerrychain import Partition
    from gerrychain.partition.assignment import Assignment

    if isinstance(value, str | os.PathLike):
        return str(value)
    if isinstance(value, Assignment):  # keyed by GerryChain's numbering, which may not be the map's
        raise ValueError("the Partition itself, in place of its assignment,")
    if isinstance(value, Plan):
        value = [value.labels[code] for code in value.assignment]
    if isinstance(value, Partition):
        original = value.graph.original_nx_node_id_for_internal_node_id
        value = {original(unit): label for unit, label in value.assignment.items()}
    if hasattr(value, "items") or isinstance(value, Table):
        return Table((plain(unit), plain(label)) for unit, label in dict(value).items())
    try:
        return _several(value, plain)
    except ValueError:
        raise ValueError("a column, a file, a Partition or a mapping of units") from None


CHECKS: dict[str, Callable[[Any], Any]] = {
    "weight": number,
    "column": _column,
    "inside": _column,
    "group": _columns,
    "total": _columns,
    "pop_col": _columns,
    "columns": lambda value: _several([value] if isinstance(value, str) else value, _columns),
    "election": lambda value: _several(value, _column, 2),
    "elections": parse_elections,
    "spread": _spread,
    "position": lambda value: _several(value, _column, 2),
    "target": lambda value: number(value, 0, 1),
    "targets": lambda value: _several(value, CHECKS["target"], 2),
    "within": lambda value: number(value, 0, 0.5),
    "power": lambda value: number(value, 0),
    "unit": _positive,
    "rank": lambda value: _whole(value, 1),
    "ways": lambda value: _whole(value, 2),
    "side": _side,
    "by_label": _flag,
    "members": _members,
    "homes": lambda value: _several(value, plain),
    "plan": _plan,
    "whole": _region_costs,
}
