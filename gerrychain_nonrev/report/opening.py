"""The top of a page, where the findings are: all that its template needs, as plain values."""

from dataclasses import dataclass

from ..auditing.results import AuditResults
from ..findings.audit_numbers import AuditNumbers
from ..findings.false_alarms import share_flagged_by_either
from ..findings.percentile import spread
from ..findings.run_numbers import RunNumbers
from ..statistics.keys import ExpectedSeats
from . import answers, figures, gain_words, rules, wording
from .answers import Answer
from .cautions import doubts_on_party_order
from .figures import Picture
from .sides import pooled_parties
from .tables import Table


@dataclass(frozen=True)
class TypicalSeats:
    """The expected seats of the sampled plans, for a page that has no plan to judge."""

    headline: str
    sentence: str


@dataclass(frozen=True)
class Opening:
    """What the tops of both kinds of page have."""

    answers: list[Answer]
    pictures: list[Picture]  # the figure of the gain, if there is an election
    rules: list[str]  # that the sampled plans follow
    false_alarms: str  # the share of sampled plans that either test flags, if any plan is judged

    @property
    def tables(self) -> list[Table]:
        return [table for answer in self.answers for table in answer.tables]


@dataclass(frozen=True)
class RunOpening(Opening):
    """The top of a run's page."""

    chains: int
    is_finished: bool
    is_stored: bool
    reason: str  # why it has converged or not, as a clause
    advice: list[str]
    likenesses: list[str]  # each plan's shape, beside the sampled ones
    typical: TypicalSeats | None
    remark: str


@dataclass(frozen=True)
class AuditOpening(Opening):
    """The top of an audit's page."""

    runs: int
    shortfalls: list[str]  # why it has not converged, and what to do


def of_a_run(numbers: RunNumbers) -> RunOpening:
    """Prepare the top of a run's page."""
    ensemble = numbers.ensemble
    has_seats = bool(numbers.draws and numbers.pooled_elections)
    return RunOpening(
        answers=answers.of_a_run(numbers),
        pictures=[figures.gain(numbers)] if has_seats else [],
        rules=rules.of_a_run(ensemble.asked),
        false_alarms=_false_alarms(numbers),
        chains=ensemble.shape[0],
        is_finished=bool(ensemble.summary.get("finished")),
        is_stored=ensemble.folder is not None,
        reason=(ensemble.summary.get("reason") or ensemble.convergence.reason).rstrip("."),
        advice=list(ensemble.summary.get("advice") or ()),
        likenesses=[wording.likeness(numbers, plan) for plan in numbers.plans if numbers.draws],
        typical=_typical_seats(numbers) if has_seats and not numbers.plans else None,
        remark=numbers.added.remark,
    )


def of_an_audit(results: AuditResults, numbers: AuditNumbers) -> AuditOpening:
    """Prepare the top of an audit's page."""
    main = numbers.main
    return AuditOpening(
        answers=answers.of_an_audit(results, numbers),
        pictures=[figures.gain(main)] if main.draws and main.pooled_elections else [],
        rules=rules.of_an_audit(results),
        false_alarms=_false_alarms(main),
        runs=len(results.runs),
        shortfalls=list(results.shortfalls()),
    )


def doubts_about_votes(numbers: RunNumbers) -> list[str]:
    """Give a sentence for each party that lacks votes in much of a map, or seems out of order."""
    unit_map = numbers.ensemble.map
    people = unit_map.population(numbers.ensemble.asked.population.column)
    doubts: list[str] = []
    for election in numbers.distinct_elections:
        doubts += election.doubts(unit_map, people)
    doubts += doubts_on_party_order(numbers)
    return list(dict.fromkeys(doubts))  # elections may share a column


def _false_alarms(numbers: RunNumbers) -> str:
    if not (numbers.draws and numbers.plans and numbers.pooled_elections):
        return ""
    distances = [numbers.draws[numbers.distance(one)] for one in numbers.judged_elections]
    seats = numbers.draws[ExpectedSeats(numbers.pooled_elections)]
    return f"{share_flagged_by_either(seats, distances):.0%}"


def _typical_seats(numbers: RunNumbers) -> TypicalSeats:
    elections = numbers.pooled_elections
    low, median, high = spread(numbers.draws[ExpectedSeats(elections)])
    party = pooled_parties(elections)[0]
    return TypicalSeats(
        f"A typical plan gives {party} {median:.1f} expected seats of {numbers.members}",
        f"{gain_words.over(elections)}, that is the median. At least 95% of the plans give "
        f"{low:.1f} to {high:.1f}.",
    )
