"""Each caution as a sentence: about a plan, its minority districts, or the parties' order."""

from typing import assert_never

from ..auditing.distributions import TITLES
from ..errors import counted, listed
from ..findings.audit_numbers import AuditNumbers
from ..findings.cautions import (
    UNLIKE_TAIL,
    BrokenBound,
    Caution,
    NotContiguous,
    OtherDistrictCount,
    OutsideTolerance,
    UnlikeShape,
)
from ..findings.majorities import MAJORITY, RareMajority
from ..findings.party_order import seeming_reversed
from ..findings.run_numbers import RunNumbers
from ..request.opportunities import Opportunity
from ..statistics.keys import CutEdges, ExtraPieces, PolsbyPopper, RegionSplits
from ..terminal import command_line
from . import wording
from .labels import label_of
from .names import election_title, plan_name


def cautions_on(numbers: RunNumbers, plan: str) -> list[str]:
    """Give a sentence for each reason why the distribution could hardly produce a plan."""
    rules = {rule.constraint: rule for rule in numbers.ensemble.asked.opportunities}
    sentences = []
    for caution in numbers.cautions[plan]:
        if isinstance(caution, BrokenBound) and caution.formula in rules:
            lacked = wording.opportunity(rules[caution.formula])
            sentences.append(f"It does not have {lacked}, as every sampled plan does.")
        else:
            sentences.append(_sentence(caution))
    return sentences


def cautions_by_distribution(numbers: AuditNumbers, plan: str) -> list[str]:
    """Give each of an audit's cautions once, after the distributions under which it holds."""
    titles_by_caution: dict[str, list[str]] = {}
    for name, run in numbers.by_distribution.items():
        for caution in cautions_on(run, plan):
            titles_by_caution.setdefault(caution, []).append(f"\u201c{TITLES[name]}\u201d")
    cautions_by_place: dict[str, list[str]] = {}
    for caution, titles in titles_by_caution.items():
        place = "every distribution" if len(titles) == len(numbers.runs) else " and ".join(titles)
        cautions_by_place.setdefault(place, []).append(caution)
    return [f"{place}: {' '.join(cautions)}" for place, cautions in cautions_by_place.items()]


def on_rare_majorities(numbers: RunNumbers, plan: str) -> list[str]:
    """Give a paragraph for each minority that has more districts in a plan than is usual."""
    return [_on_rare_majority(numbers, plan, rare) for rare in numbers.rare_majorities(plan)]


def _on_rare_majority(numbers: RunNumbers, plan: str, rare: RareMajority) -> str:
    draws = len(numbers.ensemble)
    count = round(rare.share_of_draws * draws)
    as_many = f"only {count:,}" if count else "none"
    flag = command_line(Opportunity(rare.group, MAJORITY).flags() or ["--opportunity"])
    return (
        f"Plan {plan_name(plan)} has {counted(rare.districts, 'majority-minority district')}, by "
        f"the {rare.group.name} share, and {as_many} of the {draws:,} sampled plans "
        f"{'have' if count > 1 else 'has'} as many. If the map-drawers had to draw such districts, "
        "the plan is being compared with others that need not, which may explain how it differs. "
        f"To compare it with plans that have them too, sample again with {flag}. Whether the law "
        "requires them is not a question that this report answers."
    )


def doubts_on_party_order(numbers: RunNumbers) -> list[str]:
    """Give a sentence for each election whose parties seem to be the other way round."""
    elections = numbers.pooled_elections
    return [
        f"{election.columns[0]} is strong where {elections[0].columns[0]} is weak, yet expected "
        f"seats count them as one party's votes. If the columns of {election_title(election)} are "
        "the other way round, swap them, or name each election's parties with --parties."
        for election in seeming_reversed(elections, numbers.ensemble.map)
    ]


def farthest_district(outside: OutsideTolerance) -> str:
    """Give a clause on the district that is farthest outside the tolerance."""
    about = "about " if outside.is_estimate else ""
    return (
        f"one district has {about}{outside.people:,.0f} people, where the run allows "
        f"{outside.least:,.0f} to {outside.most:,.0f}"
    )


def _sentence(caution: Caution) -> str:
    match caution:
        case OtherDistrictCount(districts):
            return f"It has {districts} districts, so it is not compared."
        case NotContiguous(labels, is_drawn):
            how = "as drawn" if is_drawn else "on this map's graph"
            return f"It is not contiguous {how} (district {listed(labels)}); every sampled plan is."
        case OutsideTolerance(is_estimate=is_estimate):
            remedy = " That is an estimate, which --blocks would make exact." if is_estimate else ""
            return f"It is outside the population tolerance: {farthest_district(caution)}.{remedy}"
        case BrokenBound(formula, is_rounded):
            subject = "Rounded to whole units, it" if is_rounded else "It"
            return f"{subject} breaks the constraint {formula}, which every sampled plan keeps."
        case UnlikeShape(statistic, value, low, high):
            show = label_of(statistic).show
            return (
                f"{_how_unlike(caution)} than nearly all the sampled plans: {show(value)}, against "
                f"{show(low)} to {show(high)} in {1 - 2 * UNLIKE_TAIL:.0%} of them."
            )
    assert_never(caution)


def _how_unlike(caution: UnlikeShape) -> str:
    is_low = caution.value < caution.low
    same_way = "less" if is_low else "more"
    other_way = "more" if is_low else "less"
    match caution.statistic:
        case CutEdges():
            return f"By cut edges, it is {other_way} compact"
        case PolsbyPopper():
            return f"By Polsby-Popper, it is {same_way} compact"
        case RegionSplits(column):
            return f"By its count of regions split, it divides {column} {same_way}"
        case ExtraPieces(column):
            return f"By its count of extra pieces, it divides {column} {same_way}"
    assert_never(caution.statistic)
