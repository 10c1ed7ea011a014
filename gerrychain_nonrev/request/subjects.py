"""What a run or a report follows: elections with their parties, groups and regions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..errors import notify
from ..maps import UnitMap
from .command import flag_words
from .elections import Election, Pair, parse_elections, parse_parties, party_flags
from .groups import Group, parse_groups
from .regions import RegionReader, each_region


@dataclass(frozen=True)
class AskedSubjects:
    """The keywords, each in any of its spellings. They can only be read against a map."""

    elections: Any = None
    election: Any = None  # the flag's keyword, which takes the same as `elections`
    parties: Any = None
    group: Any = None
    region: Any = None
    opportunity: Any = None  # only a new run has it, and follows its groups too

    @property
    def has_elections(self) -> bool:
        return self.elections is not None or self.election is not None

    def by_columns(self, reader: RegionReader) -> Self:
        """Read any regions that are given as polygons, and name their columns instead."""
        if self.region is None:
            return self
        return replace(self, region=[reader.column(one) for one in each_region(self.region)])


@dataclass(frozen=True)
class Subjects:
    """Elections, groups and columns of regions. No two elections or groups share a name."""

    elections: tuple[Election, ...] = ()
    groups: tuple[Group, ...] = ()
    regions: tuple[str, ...] = ()

    @classmethod
    def parse(cls, asked: AskedSubjects, unit_map: UnitMap, pop_col: str) -> "Subjects":
        """Read a new run's subjects, by the very rules that a report adds to them."""
        return cls().extended(AddedSubjects().changed(asked, unit_map, pop_col, cls()))

    def extended(self, added: "AddedSubjects") -> "Subjects":
        """Add to these. An addition takes the place of whatever has its name.

        The parties' names go with their columns, under any name for the election.
        """
        names_by_columns = {
            election.columns: election.party_names
            for election in self.elections
            if election.party_names
        }
        elections = []
        for election in _last_of_each_name([*self.elections, *added.elections]):
            names = added.party_names.get(election.name) or names_by_columns.get(election.columns)
            elections.append(replace(election, party_names=names))
        groups = [group.named_apart_from(elections) for group in (*self.groups, *added.groups)]
        regions = dict.fromkeys([*self.regions, *added.regions])
        return Subjects(tuple(elections), _last_of_each_name(groups), tuple(regions))

    def flags(self) -> list[str] | None:
        """Write the flags, or give None if no text can ask for some election or group."""
        words: list[str] = []
        subjects: list[Election | Group] = [*self.elections, *self.groups]
        for subject in subjects:
            own_words = subject.flags()
            if own_words is None:
                return None
            words += own_words
        return words + party_flags(self.elections) + flag_words("region", self.regions)

    def stored(self) -> dict[str, Any]:
        named = [election for election in self.elections if election.party_names]
        return {
            "elections": {election.name: election.columns for election in self.elections},
            "parties": {election.name: election.party_names for election in named},
            "groups": {group.name: group.items for group in self.groups},
            "regions": self.regions,
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        parts = AddedSubjects.restored(stored)
        elections = [
            replace(election, party_names=parts.party_names.get(election.name))
            for election in parts.elections
        ]
        return cls(tuple(elections), parts.groups, parts.regions)


@dataclass(frozen=True)
class AddedSubjects:
    """What is followed beyond some `Subjects`, such as a run's."""

    elections: tuple[Election, ...] = ()
    groups: tuple[Group, ...] = ()
    regions: tuple[str, ...] = ()
    party_names: Mapping[str, Pair] = field(default_factory=dict)  # by election, added or not

    def changed(
        self, asked: AskedSubjects, unit_map: UnitMap, pop_col: str, base: Subjects
    ) -> "AddedSubjects":
        """Parse and check what was asked, which replaces the earlier additions of its kind."""
        added = self
        if asked.has_elections:
            given = [asked.elections, asked.election]
            people = unit_map.population(pop_col)
            added = self._with_elections(
                parse_elections(given, unit_map, people, base.elections), base
            )
        party_names = parse_parties(asked.parties, base.extended(added).elections)
        added = replace(added, party_names={**added.party_names, **party_names})
        if asked.group is not None:
            groups = parse_groups(asked.group, unit_map, base.extended(added).elections)
            added = replace(added, groups=groups)
        if asked.region is not None:
            added = replace(added, regions=_parse_regions(asked.region, unit_map))
        return added

    def _with_elections(self, elections: tuple[Election, ...], base: Subjects) -> "AddedSubjects":
        """Swap the added elections. Parties keep their names only where the columns stay."""
        before = {
            election.name: election.columns for election in (*base.elections, *self.elections)
        }
        after = {election.name: election.columns for election in (*base.elections, *elections)}
        kept = {
            name: pair for name, pair in self.party_names.items() if after.get(name) == before[name]
        }
        return replace(self, elections=elections, party_names=kept)

    def stored(self) -> dict[str, Any]:
        plain = Subjects(self.elections, self.groups, self.regions).stored()
        return plain | {"parties": dict(self.party_names)}

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        elections = stored.get("elections", {}).items()
        groups = stored.get("groups", {}).items()
        parties = stored.get("parties", {}).items()
        return cls(
            elections=tuple(Election(name, (first, second)) for name, (first, second) in elections),
            groups=tuple(Group(name, *items) for name, items in groups),
            regions=tuple(stored.get("regions", ())),
            party_names={name: (first, second) for name, (first, second) in parties},
        )


def _parse_regions(given: Any, unit_map: UnitMap) -> tuple[str, ...]:
    columns = tuple(dict.fromkeys(map(str, each_region(given))))
    for column in columns:
        _, names = unit_map.regions(column)
        if not names:
            notify(
                f"Column {column!r} is blank for every unit, so it has no regions to split or to "
                "keep whole. Name another column."
            )
    return columns


def _last_of_each_name(subjects: Iterable[Any]) -> tuple[Any, ...]:
    return tuple({subject.name: subject for subject in subjects}.values())
