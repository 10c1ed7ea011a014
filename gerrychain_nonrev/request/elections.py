"""Elections, and the names of their parties."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, listed, notify, suggestion
from ..maps import UnitMap
from ..maps.survey.contests import parties_told_by
from . import spellings
from .checks import one_or_several
from .command import flag_words

Pair = tuple[str, str]

# The share of people, in units where a party has no votes, from which a race looks uncontested
# there. In sixteen states' downloads, races contested everywhere reach 2%, and others start at 10%.
_LARGE_PART = 0.05


@dataclass(frozen=True)
class Election:
    """Two parties' votes. Shares and seats are those of the first."""

    name: str
    columns: Pair  # either may be a sum such as "A+B"
    party_names: Pair | None = None  # if the user gave any

    @property
    def parties(self) -> Pair:
        """The parties as the user gave them: by their names, or else their columns."""
        return self.party_names or self.columns

    @property
    def party_titles(self) -> Pair:
        """What a reader is told that the parties are called, which their columns may tell."""
        return self.party_names or parties_told_by(self.columns) or self.columns

    def reversed(self) -> "Election":
        """Give the same election with its parties in the other order."""
        first, second = self.columns
        names = self.party_names and (self.party_names[1], self.party_names[0])
        return Election(self.name, (second, first), names)

    def flags(self) -> list[str] | None:
        """Write its flag, or give None if no text can ask for it."""
        default_names = [self.columns[0], "-".join(self.columns)]
        text = spellings.flag_text(self.name, self.columns, default_names)
        return None if text is None else flag_words("election", text)

    def empty_columns(self, unit_map: UnitMap) -> list[str]:
        """List the columns that hold no votes at all."""
        return [column for column in self.columns if not unit_map.numbers(column).any()]

    def doubts(self, unit_map: UnitMap, people: np.ndarray) -> Iterator[str]:
        """Give a sentence for each party that has no votes in a large part of the map."""
        for column in self.columns:
            has_none = unit_map.numbers(column) == 0
            share = people[has_none].sum() / people.sum()
            if share >= _LARGE_PART:
                yield (
                    f"{column} has no votes in {has_none.sum():,} of the {len(unit_map):,} units, "
                    f"which hold {share:.0%} of the people. If the race was uncontested there, its "
                    "shares and seats will mislead: use an election that was contested everywhere."
                )


def parse_elections(
    given: Iterable[Any], unit_map: UnitMap, people: np.ndarray, known: Sequence[Election] = ()
) -> tuple[Election, ...]:
    """Parse the values of one or more keywords, each in any spelling, and check the votes.

    An election that is not named keeps the name that it has among the `known` ones, and never
    takes another's.
    """
    found: dict[str, Election] = {}
    for value in given:
        for name, items in spellings.take_apart(value, unit_map, most_items=2):
            if len(items) != 2 or items[0] == items[1]:
                raise InputError(
                    "An election is two vote columns, such as DEM,REP, not "
                    f"{spellings.as_written(items)}."
                )
            if name is None:
                taken = {election.name: election.columns for election in (*known, *found.values())}
                name = spellings.default_name(items, taken, joint="-")
            election = Election(name, (items[0], items[1]))
            _check_votes(election, unit_map, people)
            if found.setdefault(name, election) != election:
                raise spellings.named_twice(name)
    return tuple(found.values())


def parse_parties(given: Any, elections: Sequence[Election]) -> dict[str, Pair]:
    """Parse the parties' names, by election: from one pair for all, a pair for each, or a dict."""
    columns_of = {election.name: election.columns for election in elections}
    by_election = given if isinstance(given, Mapping) else _pairs_by_election(given, [*columns_of])
    found: dict[str, Pair] = {}
    party_of: dict[str, str] = {}  # by column
    for election, pair in by_election.items():
        if election not in columns_of:
            hint = suggestion(election, columns_of)
            raise InputError(f"There is no election {election!r} to name the parties of. {hint}")
        names = spellings.items_of(pair)
        if len(names) != 2 or not all(names) or names[0] == names[1]:
            raise InputError(
                "Parties are two names, such as Democrats,Republicans, not "
                f"{spellings.as_written(names)}."
            )
        for column, name in zip(columns_of[election], names, strict=True):
            if party_of.setdefault(column, name) != name:
                raise InputError(
                    f"The votes in {column} cannot be those of both {party_of[column]} and {name}. "
                    "Give each election's columns in the order of its parties."
                )
        found[election] = (names[0], names[1])
    return found


def party_flags(elections: Sequence[Election]) -> list[str]:
    """Write --parties once for all elections, or once for each. It cannot name only some."""
    pairs = [election.party_names or () for election in elections]
    if not all(pairs) or any("," in name for pair in pairs for name in pair):
        return []
    texts = [",".join(pair) for pair in pairs]
    return flag_words("parties", texts[:1] if len(set(texts)) == 1 else texts)


def _pairs_by_election(given: Any, elections: list[str]) -> dict[str, Any]:
    is_list_of_text = isinstance(given, list) and all(isinstance(item, str) for item in given)
    is_one_pair = is_list_of_text and len(given) == 2 and "," not in given[0]
    pairs = [given] if is_one_pair else one_or_several(given)
    if not pairs:
        return {}
    if not elections or len(pairs) not in (1, len(elections)):
        raise InputError(
            "Name the parties once for all elections, or once for each. The elections are: "
            f"{listed(elections) or 'none; give one with --election DEM,REP'}."
        )
    if len(pairs) == 1:
        return dict.fromkeys(elections, pairs[0])
    return dict(zip(elections, pairs, strict=True))


def _check_votes(election: Election, unit_map: UnitMap, people: np.ndarray) -> None:
    spellings.counts_in(unit_map, election.columns, "votes")
    empty = election.empty_columns(unit_map)
    if len(empty) == 2:
        raise InputError(f"{' and '.join(empty)} hold no votes. Choose other columns.")
    if empty:
        raise InputError(
            f"The election {spellings.as_written(election.columns)} cannot judge a plan, since "
            f"{empty[0]} holds no votes. An uncontested race is often written so. Choose an "
            "election that both parties contested."
        )
    for doubt in election.doubts(unit_map, people):
        notify(doubt)
