"""The body of the page. A section explains its subject once, for all elections and plans."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from ..auditing.results import AuditResults
from ..findings.audit_numbers import AuditNumbers
from ..findings.run_numbers import RunNumbers
from ..request.elections import Election
from ..request.groups import Group
from ..statistics import reported
from ..statistics.keys import DistrictsOver, Seats, Statistic
from . import figures, finding_tables, plots, tables, wording
from .figures import Picture
from .labels import caption_of
from .names import election_title, plan_name
from .sides import gaining_side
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
_INSETS = "Where districts are too small to see, a lettered box is enlarged beside the map."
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


def of_an_audit(results: AuditResults, numbers: AuditNumbers) -> list[Section]:
    """Make the section that sets an audit's distributions side by side, once it has runs."""
    if not results.runs:
        return []
    main = numbers.main
    shared = " ".join(wording.shared_weights(results.runs.values()))
    leads = [f"All the distributions hold {wording.rules(results.record.settings)} {shared}"]
    pictures = []
    listings = [finding_tables.distributions(results, numbers, in_words=True)]
    drawn = {name: run for name, run in numbers.by_distribution.items() if run.draws}
    if main.draws and main.pooled_elections:
        caption = (
            "Both tests under each distribution: expected seats, and the distance from typical in "
            f"{election_title(main.featured_election)}. The bars are sampled plans."
        )
        pictures.append(figures.across(drawn, gaining_side(main), caption))
    if main.draws and main.distinct_elections:
        listings += [finding_tables.share_verdicts(numbers, plan) for plan in main.plans]
    return [Section("Under each distribution", leads, pictures, listings)]


def _outcomes(numbers: RunNumbers) -> Iterator[Section]:
    elections = numbers.distinct_elections
    if not elections:
        return
    sides = "; ".join(dict.fromkeys(" against ".join(one.party_titles) for one in elections))
    on_shares = f"Shares are the first party's part of the votes for the two: {sides}."
    if numbers.members > numbers.districts:
        on_shares += " Seats count members. In the other measures each district counts once."
    on_measures = (
        "The distance from typical is how far a plan's sorted vote shares lie from their averages "
        "(root mean square). On the other measures, higher is better for the first party. They "
        "describe a plan, and no verdict rests on them: where one party has far more votes, "
        "mean-median and partisan bias can point away from the party that gains."
    )
    leads = [on_shares, on_measures]
    featured = numbers.featured_election
    title = election_title(featured)
    listings: list[Table] = []
    if len(elections) > 1:
        leads.append(
            f"From here on, the figures are of {title}. To see another election's, name it in "
            "gerrychain-nonrev report FOLDER --election."
        )
        listings += [tables.elections(numbers, plan) for plan in numbers.plans or (None,)]

    distance = numbers.distance(featured)
    pictures = list(figures.histogram(numbers, distance, f"Distance from typical, {title}."))
    pictures += figures.histogram(numbers, Seats(featured), f"Seats won, {title}.")
    for key in reported.partisan_measures(featured):
        pictures += figures.histogram(numbers, key, caption_of(key))
    caption = "Seats won at other overall results, if every district swings equally."
    pictures += figures.seats_votes(numbers, featured, caption)
    heading = "Seats and partisan measures"
    keys = [distance, *reported.outcomes(featured)]
    listings += tables.statistics(numbers, keys, f"{heading}, {title}")
    yield Section(heading, leads, pictures, listings)


def _districts(numbers: RunNumbers) -> Iterator[Section]:
    if not numbers.distinct_elections:
        return
    election = numbers.featured_election
    caption = f"Districts by their share for {election.party_titles[0]}, {election_title(election)}"
    pictures = list(figures.ranked(numbers, election, f"{caption}."))
    leads = [_BOXES]
    if numbers.plans:
        leads = [f"{_BOXES} A given plan's districts carry their own numbers.", _PATTERNS]
    yield Section(
        "District by district", leads, pictures, tables.districts(numbers, election, caption)
    )


def _places(numbers: RunNumbers) -> Iterator[Section]:
    if not numbers.distinct_elections:
        return
    election = numbers.featured_election
    pictures = list(_local_share_maps(numbers, election))
    lead = (
        "Each place is shaded by the vote share of its district in the plan, less the average "
        "share of the sampled districts that hold it. The plan's lines and numbers are on top."
    )
    leads = [f"{lead} {_INSETS}"] if pictures else []
    title = election_title(election)
    for party, column in zip(election.party_titles, election.columns, strict=True):
        caption = f"How often each place lies in a district that goes to {party}, {title}."
        plot = partial(plots.win_frequency, numbers, election.name, party=column)
        pictures.append(figures.of_map(numbers, plot, caption, bar_height=0.6))
    yield Section("Place by place", leads, pictures)


def _local_share_maps(numbers: RunNumbers, election: Election) -> Iterator[Picture]:
    if not numbers.has_every_share(election):
        return
    title = election_title(election)
    for plan in list(numbers.plans)[:MOST_MAPPED_PLANS]:
        plot = partial(plots.local_shares, numbers, election.name, plan=plan)
        caption = f"Plan {plan_name(plan)} against the sampled plans, place by place, {title}."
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
        shown = [numbers.featured_election] if parties else []
        keys = reported.threshold_counts(
            group, {election: parties[election].side for election in shown}
        )
        over_thresholds = f"Districts over thresholds of {group.name}"
        listings = tables.statistics(numbers, keys, over_thresholds)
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
        if election.party_titles[party.side] not in names:
            names.append(election.party_titles[party.side])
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
    yield Section(title, leads, pictures, tables.statistics(numbers, keys, title))


def _updaters(numbers: RunNumbers) -> Iterator[Section]:
    keys = numbers.measured.updater_keys
    if not keys:
        return
    pictures: list[Picture] = []
    for key in keys[:MOST_UPDATER_PICTURES]:
        pictures += figures.histogram(numbers, key, caption_of(key))
    title = "Your statistics"
    yield Section(title, [], pictures, tables.statistics(numbers, keys, title))


def _maps(numbers: RunNumbers) -> Iterator[Section]:
    pictures = []
    for plan in list(numbers.plans)[:MOST_MAPPED_PLANS]:
        plot = partial(plots.plan_map, numbers, plan)
        pictures.append(figures.of_map(numbers, plot, f"Plan {plan_name(plan)}.", is_wide=True))
    chains = numbers.ensemble.shape[0] if numbers.draws else 0
    for chain in range(min(chains, MOST_MAPPED_CHAINS)):
        plot = partial(plots.plan_map, numbers, chain=chain)
        caption = f"A sampled plan: the last of chain {chain}."
        pictures.append(figures.of_map(numbers, plot, caption))

    unit_map = numbers.ensemble.map
    lead = f"Colours only tell neighbouring districts apart. {_INSETS}"
    if unit_map.geometry is None and unit_map.points is not None:
        lead = f"The map has no polygons, so each unit is a point. {lead}"
    elif unit_map.geometry is None:
        lead = f"The map has no coordinates, so these are diagrams of its graph. {lead}"
    if pictures:
        yield Section("Maps", [lead], pictures)
