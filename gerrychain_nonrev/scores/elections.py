"""The elections that a term is given, in any spelling, as pairs of columns."""

from collections.abc import Iterable, Mapping
from typing import Any

_MOST_SHOWN = 4
_WANTED = 'elections of two different vote columns each, such as [("D16", "R16"), "D20,R20"],'


class Elections(tuple[tuple[str, str], ...]):
    """Each election's two columns of votes. Either may be a sum such as "A+B"."""

    def __repr__(self) -> str:
        shown = [repr(",".join(pair)) for pair in self]
        if len(shown) > _MOST_SHOWN:
            shown[_MOST_SHOWN - 1 :] = [f"<{len(shown) - _MOST_SHOWN + 1} more>"]
        return f"[{', '.join(shown)}]"


def parse_elections(given: Any) -> Elections:
    """Read one election or several, or raise `ValueError` with what was wanted.

    Their names play no part in a score, so are dropped. One that is listed twice counts once.
    """
    pairs = [_pair(election) for election in _listed(given)]
    if not pairs:
        raise ValueError(_WANTED)
    return Elections(dict.fromkeys(pairs))


def _listed(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return list(given.values())
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    items = list(given)
    has_bare_column = any(isinstance(item, str) and "," not in item for item in items)
    is_pair_of_sums = isinstance(given, tuple) and all(isinstance(item, list) for item in items)
    is_one_pair = len(items) == 2 and (has_bare_column or is_pair_of_sums)
    return [items] if is_one_pair else items


def _pair(election: Any) -> tuple[str, str]:
    sides = getattr(election, "node_attribute_names", election)  # of a GerryChain Election
    if isinstance(sides, str):
        sides = [side.strip() for side in sides.split("=", 1)[-1].split(",")]
    if isinstance(sides, Mapping) or not isinstance(sides, Iterable):
        raise ValueError(_WANTED)
    columns = [_sum_of(side) for side in sides]
    if len(columns) != 2 or columns[0] == columns[1]:
        raise ValueError(_WANTED)
    return columns[0], columns[1]


def _sum_of(side: Any) -> str:
    addends = side if isinstance(side, list | tuple) else [side]
    if not addends or not all(isinstance(column, str) and column for column in addends):
        raise ValueError(_WANTED)
    return "+".join(addends)
