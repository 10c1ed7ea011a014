"""The rule that a group reaches a share in as many districts as it does in the plan."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, Self

from ..errors import InputError
from ..maps import UnitMap
from . import spellings
from .command import flag_words
from .groups import Group


@dataclass(frozen=True)
class Opportunity:
    """Every sampled plan has `districts` or more in which the group has `share` or more."""

    group: Group
    share: float
    districts: int = 0  # as many as the plan has; with none, the rule binds nothing
    constraint: str | None = None  # its bound's name among the run's constraints, if it has one

    def flags(self) -> list[str] | None:
        """Write its flag, or give None if no text can ask for it. `--group` has the name."""
        if any("," in column for column in self.group.columns):
            return None
        return flag_words("opportunity", f"{','.join(self.group.columns)}:{self.share!r}")

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, "group": Group(**stored["group"])})


class WrittenOpportunity(NamedTuple):
    """One rule, taken apart but not yet checked against the map."""

    group: spellings.Written  # a single item is the name of a group that is given elsewhere
    share: float


def take_apart(given: Any, unit_map: UnitMap) -> list[WrittenOpportunity]:
    """Split whatever was given into its rules."""
    if isinstance(given, Mapping):
        return [_of_entry(key, value, unit_map) for key, value in given.items()]
    if given is None:
        return []
    is_one = isinstance(given, str) or not isinstance(given, Iterable) or _ends_in_share(given)
    return [_of_one(one, unit_map) for one in ([given] if is_one else given)]


def _of_entry(key: Any, value: Any, unit_map: UnitMap) -> WrittenOpportunity:
    """Read a dict's entry: a group and its share, or a name and a whole rule."""
    if _as_number(value) is not None:
        return _of_one((key, value), unit_map)
    rule = _of_one(value, unit_map)
    return rule._replace(group=rule.group._replace(name=str(key)))


def _of_one(given: Any, unit_map: UnitMap) -> WrittenOpportunity:
    if isinstance(given, str) and ":" in given:
        group, share = given.rsplit(":", 1)
    elif _ends_in_share(given):
        *items, share = given
        group = items[0] if len(items) == 1 else items
    else:
        raise InputError(
            "--opportunity takes a group's column, its total's and a share, such as BVAP,VAP:0.5, "
            f"not {given!r}."
        )
    return WrittenOpportunity(spellings.split_name(group, unit_map), _checked_share(share))


def _ends_in_share(given: Any) -> bool:
    return isinstance(given, list | tuple) and len(given) > 1 and _as_number(given[-1]) is not None


def _as_number(given: Any) -> float | None:
    """Read 0.5, "0.5" or "50%", or give None."""
    if isinstance(given, Real) and not isinstance(given, bool):
        return float(given)
    if not isinstance(given, str):
        return None
    digits = given.strip().removesuffix("%")
    try:
        # In floats, 55.1 / 100 is not quite 0.551.
        return float(Decimal(digits) / (100 if "%" in given else 1))
    except ArithmeticError:
        return None


def _checked_share(given: Any) -> float:
    share = _as_number(given)
    if share is not None and 0 < share <= 1:
        return share
    is_bare_percent = share is not None and 1 < share <= 100 and "%" not in str(given)
    hint = f" Did you mean {share:g}%?" if is_bare_percent else ""
    raise InputError(
        "The share in --opportunity is above 0 and at most 1, such as 0.5 or 50%. It cannot be "
        f"{given!r}.{hint}"
    )
