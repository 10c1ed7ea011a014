"""Groups of people, whose share of each district is followed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from ..errors import InputError, suggestion
from ..maps import UnitMap
from . import spellings
from .command import flag_words
from .elections import Election

_APART = " (group)"  # ends the name of a group that is named as an election is


@dataclass(frozen=True)
class Group:
    """A column of people, as a share of another."""

    name: str
    part: str  # either column may be a sum such as "A+B"
    total: str
    party: str | None = None  # the name or the column of the party that it prefers, if given

    @property
    def columns(self) -> tuple[str, str]:
        return self.part, self.total

    @property
    def items(self) -> tuple[str, ...]:
        """The columns and then any party, as they are written and stored."""
        return self.columns if self.party is None else (*self.columns, self.party)

    @property
    def given_name(self) -> str:
        """Its name as it was written, even if an election has that too."""
        return self.name.removesuffix(_APART)

    def named_apart_from(self, elections: Sequence[Election]) -> Self:
        """Rename it if an election has its name, since statistics are named for both."""
        name = self.name
        while any(election.name == name for election in elections):
            name += _APART
        return replace(self, name=name)

    def flags(self) -> list[str] | None:
        """Write its flag, or give None if no text can ask for it."""
        default_names = [self.part, "/".join(self.columns)]
        text = spellings.flag_text(self.given_name, self.items, default_names)
        return None if text is None else flag_words("group", text)


def parse_groups(given: Any, unit_map: UnitMap, elections: Sequence[Election]) -> tuple[Group, ...]:
    """Parse groups in any spelling, and check them against the map and the elections."""
    found: dict[str, Group] = {}
    for written in spellings.take_apart(given, unit_map, most_items=3):
        group = checked_group(written, unit_map, elections, found.values())
        if found.setdefault(group.name, group) != group:
            raise spellings.named_twice(group.name)
    return tuple(found.values())


def checked_group(
    written: spellings.Written,
    unit_map: UnitMap,
    elections: Sequence[Election],
    known: Iterable[Group],
) -> Group:
    """Make one group. If it is not named, it keeps any name that it has among the `known` ones."""
    name, items = written
    if len(items) not in (2, 3) or items[0] == items[1]:
        raise InputError(
            "A group is its column and its total's, such as BVAP,VAP, not "
            f"{spellings.as_written(items)}."
        )
    if name is None:
        taken = {group.name: group.columns for group in known}
        name = spellings.default_name(items[:2], taken, joint="/")
    group = Group(name, *items).named_apart_from(elections)
    _check_people(group, unit_map)
    _check_party(group, elections)
    return group


def _check_people(group: Group, unit_map: UnitMap) -> None:
    part, total = spellings.counts_in(unit_map, group.columns, "people").sum(axis=1)
    if part > total or not total:
        raise InputError(
            f"The group {group.part} has {part:,.0f} people and its total, {group.total}, has "
            f"{total:,.0f}. Give the group first and the total second, as in BVAP,VAP."
        )


def _check_party(group: Group, elections: Sequence[Election]) -> None:
    known = [name for election in elections for name in (*election.parties, *election.columns)]
    if group.party is not None and group.party not in known:
        hint = suggestion(group.party, known) if known else "Give an election too."
        raise InputError(
            f"The group {group.name}'s party, {group.party!r}, is in no election. {hint}"
        )
