"""The body of the page. A section explains its subject once, for all elections and plans."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from . import figures, plots, tables
from .audit import Audit
from .comparison import Comparison
from .figures import Picture
from .statistics import THRESHOLDS
from .tables import Table

MOST_OWN_PICTURES = 8
MOST_MAPPED_PLANS = 8
_PARTISAN = {
    "efficiency_gap": "Efficiency gap: the other party's wasted votes less the first's, as a share "
    "of all votes.",
    "mean_median": "Mean-median: the first party's share in the median district, less its mean.",
    "partisan_bias": "Partisan bias: the share of districts in which the first party beats its "
    "mean share, less one half.",
}
_SHAPES = {
    "cut_edges": "Cut edges: pairs of neighbouring units in different districts. Fewer is more "
    "compact.",
    "polsby_popper": "Polsby-Popper: how nearly round the districts are, on average, from 0 to 1.",
    "population_deviation": "The largest gap between a district's population and its ideal.",
    "splits": "Regions that lie in more than one district.",
    "extra_pieces": "Each region counts once for every district it meets beyond the first.",
}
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
    title: str
    leads: list[str]
    pictures: list[Picture]
    tables: list[Table] = field(default_factory=list)


def of_a_run(found: Comparison) -> list[Section]:
    parts = (_outcomes, _districts, _places, _groups, _shapes, _own) if found.draws else ()
    sections = [section for part in (*parts, _maps) for section in part(found)]
    first = next((it for it in sections if it.tables), None)
    if first and found.plans:
        first.leads.append(_TAILS)
    return sections


def of_an_audit(audit: Audit) -> list[Section]:
    drawn = {name: found for name, found in audit.comparisons.items() if found.draws}
    lead = (
        "The bars are sampled plans and the line is the plan. On the left is the test for an "
        "outlier; on the right, the districts won."
    )
    pictures = [
        figures.across(drawn, name, f"{it.title}, under each distribution.")
        for name, it in (audit._main._told.items() if drawn else ())
    ]
    return [Section("Under each distribution", [lead], pictures)] if pictures else []


def _about(found: Comparison, topic: str) -> list[str]:
    """A topic's statistics, but for the ranked ones that have tables of their own."""
    shown = ((name, found._shown[name]) for name in found.draws)
    return [
        name for name, it in shown if it.topic == topic and (topic == "own" or not it.is_ranked)
    ]


def _outcomes(found: Comparison) -> Iterator[Section]:
    if not found._told:
        return
    sides = "; ".join(it.in_full for it in found._told.values())
    leads = [
        f"Shares are the first party's part of the votes for the two: {sides}.",
        "The distance from typical is how far a plan's sorted vote shares lie from their averages "
        "(root mean square). On the other measures, higher is better for the first party.",
    ]
    if len(set(found.ensemble.asked.population.members or [1]) | {1}) > 1:
        leads[0] += " Each district counts once here, however many members it elects."
    pictures: list[Picture] = []
    parts = {}
    for name, it in found._told.items():
        distance, seats = f"{name} share_distance", f"{name} seats"
        pictures += figures.histogram(found, distance, f"Distance from typical, {it.title}.")
        pictures += figures.histogram(found, seats, f"Districts won, {it.title}.")
        parts[it.title] = list(dict.fromkeys([distance, *_about(found, f"election {name}")]))
    name, first = next(iter(found._told.items()))
    where = f" In {first.title}." if len(parts) > 1 else ""
    for statistic, meaning in _PARTISAN.items():
        pictures += figures.histogram(found, f"{name} {statistic}", meaning + where)
    caption = "Districts won at other overall results, if every district swings equally."
    pictures += figures.seats_votes(found, name, caption + where)
    title = "Seats and partisan measures"
    yield Section(title, leads, pictures, tables.statistics(found, parts, title))


def _districts(found: Comparison) -> Iterator[Section]:
    pictures: list[Picture] = []
    listings = []
    for name, it in found._told.items():
        what = f"Districts by their share for {it.parties[0]}, {it.title}"
        pictures += figures.ranked(found, name, f"{what}.")
        listings += tables.districts(found, name, what)
    if listings:
        numbers = ["A given plan's districts carry their own numbers.", _PATTERNS] * bool(
            found.plans
        )
        leads = [" ".join([_BOXES, *numbers[:1]]), *numbers[1:]]
        yield Section("District by district", leads, pictures, listings)


def _places(found: Comparison) -> Iterator[Section]:
    defined = {name: it for name, it in found._told.items() if figures.is_defined(found, name)}
    pictures = [
        figures.a_map(
            found,
            partial(plots.local_shares, found, name, plan=plan),
            f"Plan {plan} against the sampled plans, place by place, {it.title}.",
            below=0.7,
            is_wide=True,
        )
        for name, it in defined.items()
        for plan in list(found.plans)[:MOST_MAPPED_PLANS]
    ]
    lead = (
        "Each place is shaded by the vote share of its district in the plan, less the average "
        "share of the sampled districts that hold it. The plan's lines and numbers are on top."
    )
    leads = [lead] if pictures else []
    for name, it in list(found._told.items())[:1]:
        for party, column in zip(it.parties, it.columns, strict=True):
            caption = f"How often each place lies in a district that goes to {party}, {it.title}."
            plot = partial(plots.win_frequency, found, name, party=column)
            pictures.append(figures.a_map(found, plot, caption, below=0.6))
    if pictures:
        yield Section("Place by place", leads, pictures)


def _groups(found: Comparison) -> Iterator[Section]:
    for at, (name, columns) in enumerate(found.groups.items()):
        leads = ["Shares are {} divided by {}.".format(*columns), *_party_of(found, name)]
        leads += [_BOXES] if not (at or found._told) else []
        what = f"Districts by their {name} share"
        pictures = list(figures.ranked(found, name, f"{what}."))
        overs = (f"over {threshold:.0%}" for threshold in THRESHOLDS)
        for over in [it for it in overs if _varies(found, f"{name} {it}")][-2:]:
            pictures += figures.histogram(found, f"{name} {over}", f"Districts {over} {name}.")
        untold = tuple(f" won in {it}" for it in found.elections if it not in found._told)
        counts = [it for it in _about(found, f"group {name}") if not it.endswith(untold)]
        listings = tables.statistics(found, {"": counts}, f"Districts over thresholds of {name}")
        yield Section(
            f"Group: {name}", leads, pictures, listings + tables.districts(found, name, what)
        )


def _varies(found: Comparison, name: str) -> bool:
    return len({*found.draws[name].flat, *(it[name] for it in found.values.values())}) > 1


def _party_of(found: Comparison, group: str) -> Iterator[str]:
    by_source: dict[bool, dict[str, None]] = {True: {}, False: {}}
    for name, election in found._told.items():
        side, is_named = found._measurer.sides[group, name]
        by_source[is_named][election.parties[side]] = None
    if by_source[True]:
        yield f"The group's party was given as {', '.join(by_source[True])}."
    if by_source[False]:
        yield (
            f"The group's party is taken to be {', '.join(by_source[False])}, whose share is "
            "higher in units where the group's is. That is a guess from totals, and no analysis of "
            "how the group votes."
        )


def _shapes(found: Comparison) -> Iterator[Section]:
    names, title = _about(found, "shape"), "Shape and population"
    lead = "Where a given plan differs from the sampled ones here, that may explain its votes."
    pictures = [
        picture
        for name in names
        for picture in figures.histogram(found, name, _SHAPES[name.rpartition(" ")[2]])
    ]
    leads = [lead] if found.plans and found.elections else []
    yield Section(title, leads, pictures, tables.statistics(found, {"": names}, title))


def _own(found: Comparison) -> Iterator[Section]:
    if names := _about(found, "own"):
        pictures = [
            picture
            for name in names[:MOST_OWN_PICTURES]
            for picture in figures.histogram(found, name, f"{found._shown[name].label}.")
        ]
        title = "Your statistics"
        yield Section(title, [], pictures, tables.statistics(found, {"": names}, title))


def _maps(found: Comparison) -> Iterator[Section]:
    pictures = [
        figures.a_map(found, partial(plots.plan_map, found, name), f"Plan {name}.", is_wide=True)
        for name in list(found.plans)[:MOST_MAPPED_PLANS]
    ]
    for chain in range(min(found.ensemble.shape[0], 4) if found.draws else 0):
        plot = partial(plots.plan_map, found, chain=chain)
        pictures.append(figures.a_map(found, plot, f"A sampled plan: the last of chain {chain}."))
    lead, unit_map = "Colours only tell neighbouring districts apart.", found.ensemble.map
    if unit_map.geometry is None and unit_map.points is not None:
        lead = f"The map has no polygons, so each unit is a point. {lead}"
    elif unit_map.geometry is None:
        lead = f"The map has no coordinates, so these are diagrams of its graph. {lead}"
    if pictures:
        yield Section("Maps", [lead], pictures)
