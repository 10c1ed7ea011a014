"""The body of the page. A section explains its subject once, for all elections and plans."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from ..findings.audit_numbers import AuditNumbers
from ..findings.run_numbers import RunNumbers
from ..request.groups import Group
from ..statistics import reported
from ..statistics.keys import DistrictsOver, Seats, Statistic
from . import figures, plots, tables
from .figures import Picture
from .labels import caption_of
from .names import election_in_full, election_title
from .tables import Table

MOST_UPDATER_PICTURES = 8
MOST_MAPPED_PLANS = 8
MOST_MAPPED_CHAINS = 4
_BOXES = (
    "Every plan's districts are sorted by share. A box holds the middle half of the sampled "
    "districts of one rank, with a line at the median, and its whiskers hold 98%."
)
_TAILS = (
    "The tables give the share of plans at or below a value, and at or above it. A tie counts in "
    "both. In brackets is a 95% interval, and a value beyond every sampled plan gets only a bound. "
    "The rows describe a plan and are not separate tests: even a typical plan falls outside the "
    "middle 95% in about one row in twenty."
)
_PATTERNS = (
    "A district outside that middle 95% has a pattern. A party is packed where it wins by more "
    "than usual a district that it would win anyway, and cracked where it loses by more than usual "
    "one that it could win. These words describe shares, not intent."
)


@dataclass
class Section:
    """A part of the page: a title and some paragraphs, then figures, then tables."""

    title: str
    leads: list[str]
    pictures: list[Picture]
    tables: list[Table] = field(default_factory=list)


def of_a_run(numbers: RunNumbers) -> list[Section]:
    """Make every section that has something to show of one run."""
    sections: list[Section] = []
    if numbers.draws:
        for make in (_outcomes, _districts, _places, _groups, _shapes, _updaters):
            sections += make(numbers)
    sections += _maps(numbers)
    with_tables = [section for section in sections if section.tables]
    if with_tables and numbers.plans:
        with_tables[0].leads.append(_TAILS)
    return sections


def of_an_audit(numbers: AuditNumbers) -> list[Section]:
    """Make the section that sets an audit's distributions side by side, once any has plans."""
    drawn = {name: run for name, run in numbers.by_distribution.items() if run.draws}
    if not drawn or not numbers.main.distinct_elections:
        return []
    lead = (
        "The bars are sampled plans and the line is the plan. On the left is the test for an "
        "outlier; on the right, the districts won."
    )
    pictures = [
        figures.across(drawn, election, f"{election_title(election)}, under each distribution.")
        for election in numbers.main.distinct_elections
    ]
    return [Section("Under each distribution", [lead], pictures)]


def _outcomes(numbers: RunNumbers) -> Iterator[Section]:
    elections = numbers.distinct_elections
    if not elections:
        return
    sides = "; ".join(map(election_in_full, elections))
    on_shares = f"Shares are the first party's part of the votes for the two: {sides}."
    if max(numbers.ensemble.asked.population.seats) > 1:
        on_shares += " Each district counts once here, however many members it elects."
    on_measures = (
        "The distance from typical is how far a plan's sorted vote shares lie from their averages "
        "(root mean square). On the other measures, higher is better for the first party."
    )
    pictures: list[Picture] = []
    parts: dict[str, list[Statistic]] = {}
    for election in elections:
        title = election_title(election)
        distance = numbers.distance(election)
        pictures += figures.histogram(numbers, distance, f"Distance from typical, {title}.")
        pictures += figures.histogram(numbers, Seats(election), f"Districts won, {title}.")
        parts[title] = [distance, *reported.outcomes(election)]

    first = elections[0]
    which = f" In {election_title(first)}." if len(parts) > 1 else ""
    for key in reported.partisan_measures(first):
        pictures += figures.histogram(numbers, key, caption_of(key) + which)
    caption = "Districts won at other overall results, if every district swings equally."
    pictures += figures.seats_votes(numbers, first, caption + which)
    heading = "Seats and partisan measures"
    listings = tables.statistics(numbers, parts, heading)
    yield Section(heading, [on_shares, on_measures], pictures, listings)


def _districts(numbers: RunNumbers) -> Iterator[Section]:
    if not numbers.distinct_elections:
        return
    pictures: list[Picture] = []
    listings: list[Table] = []
    for election in numbers.distinct_elections:
        caption = f"Districts by their share for {election.parties[0]}, {election_title(election)}"
        pictures += figures.ranked(numbers, election, f"{caption}.")
        listings += tables.districts(numbers, election, caption)
    leads = [_BOXES]
    if numbers.plans:
        leads = [f"{_BOXES} A given plan's districts carry their own numbers.", _PATTERNS]
    yield Section("District by district", leads, pictures, listings)


def _places(numbers: RunNumbers) -> Iterator[Section]:
    if not numbers.distinct_elections:
        return
    pictures = list(_local_share_maps(numbers))
    lead = (
        "Each place is shaded by the vote share of its district in the plan, less the average "
        "share of the sampled districts that hold it. The plan's lines and numbers are on top."
    )
    leads = [lead] if pictures else []
    first = numbers.distinct_elections[0]
    title = election_title(first)
    for party, column in zip(first.parties, first.columns, strict=True):
        caption = f"How often each place lies in a district that goes to {party}, {title}."
        plot = partial(plots.win_frequency, numbers, first.name, party=column)
        pictures.append(figures.of_map(numbers, plot, caption, bar_height=0.6))
    yield Section("Place by place", leads, pictures)


def _local_share_maps(numbers: RunNumbers) -> Iterator[Picture]:
    for election in filter(numbers.has_every_share, numbers.distinct_elections):
        title = election_title(election)
        for plan in list(numbers.plans)[:MOST_MAPPED_PLANS]:
            plot = partial(plots.local_shares, numbers, election.name, plan=plan)
            caption = f"Plan {plan} against the sampled plans, place by place, {title}."
            yield figures.of_map(numbers, plot, caption, bar_height=0.7, is_wide=True)


def _groups(numbers: RunNumbers) -> Iterator[Section]:
    for group in numbers.subjects.groups:
        leads = [f"Shares are {group.part} divided by {group.total}.", *_on_party(numbers, group)]
        has_first_boxes = group == numbers.subjects.groups[0] and not numbers.distinct_elections
        if has_first_boxes:
            leads.append(_BOXES)

        caption = f"Districts by their {group.name} share"
        pictures = list(figures.ranked(numbers, group, f"{caption}."))
        counts = [DistrictsOver(group, threshold) for threshold in reported.THRESHOLDS]
        varying = [key for key in counts if _varies(numbers, key)]
        for key in varying[-2:]:  # the highest thresholds, to fill one row of the page
            pictures += figures.histogram(numbers, key, caption_of(key))

        parties = numbers.measured.group_parties[group]
        shown = [election for election in parties if election in numbers.distinct_elections]
        keys = reported.threshold_counts(
            group, {election: parties[election].side for election in shown}
        )
        over_thresholds = f"Districts over thresholds of {group.name}"
        listings = tables.statistics(numbers, {"": keys}, over_thresholds)
        listings += tables.districts(numbers, group, caption)
        yield Section(f"Group: {group.name}", leads, pictures, listings)


def _varies(numbers: RunNumbers, key: Statistic) -> bool:
    """Say whether a statistic differs at all among the sampled and the given plans."""
    given = [values[key] for values in numbers.values.values()]
    return len({*numbers.draws[key].flat, *given}) > 1


def _on_party(numbers: RunNumbers, group: Group) -> Iterator[str]:
    """Say which party is the group's, and whether that was given or guessed."""
    given: list[str] = []
    guessed: list[str] = []
    for election in numbers.distinct_elections:
        party = numbers.measured.group_parties[group][election]
        names = guessed if party.is_guess else given
        if election.parties[party.side] not in names:
            names.append(election.parties[party.side])
    if given:
        yield f"The group's party was given as {', '.join(given)}."
    if guessed:
        yield (
            f"The group's party is taken to be {', '.join(guessed)}, whose share is "
            "higher in units where the group's is. That is a guess from totals, and no analysis of "
            "how the group votes."
        )


def _shapes(numbers: RunNumbers) -> Iterator[Section]:
    keys = numbers.measured.shape_keys
    pictures: list[Picture] = []
    for key in keys:
        pictures += figures.histogram(numbers, key, caption_of(key))
    lead = "Where a given plan differs from the sampled ones here, that may explain its votes."
    leads = [lead] if numbers.plans and numbers.distinct_elections else []
    title = "Shape and population"
    yield Section(title, leads, pictures, tables.statistics(numbers, {"": keys}, title))


def _updaters(numbers: RunNumbers) -> Iterator[Section]:
    keys = numbers.measured.updater_keys
    if not keys:
        return
    pictures: list[Picture] = []
    for key in keys[:MOST_UPDATER_PICTURES]:
        pictures += figures.histogram(numbers, key, caption_of(key))
    title = "Your statistics"
    yield Section(title, [], pictures, tables.statistics(numbers, {"": keys}, title))


def _maps(numbers: RunNumbers) -> Iterator[Section]:
    pictures = []
    for plan in list(numbers.plans)[:MOST_MAPPED_PLANS]:
        plot = partial(plots.plan_map, numbers, plan)
        pictures.append(figures.of_map(numbers, plot, f"Plan {plan}.", is_wide=True))
    chains = numbers.ensemble.shape[0] if numbers.draws else 0
    for chain in range(min(chains, MOST_MAPPED_CHAINS)):
        plot = partial(plots.plan_map, numbers, chain=chain)
        caption = f"A sampled plan: the last of chain {chain}."
        pictures.append(figures.of_map(numbers, plot, caption))

    unit_map = numbers.ensemble.map
    lead = "Colours only tell neighbouring districts apart."
    if unit_map.geometry is None and unit_map.points is not None:
        lead = f"The map has no polygons, so each unit is a point. {lead}"
    elif unit_map.geometry is None:
        lead = f"The map has no coordinates, so these are diagrams of its graph. {lead}"
    if pictures:
        yield Section("Maps", [lead], pictures)
