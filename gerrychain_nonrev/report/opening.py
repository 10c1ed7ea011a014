"""The top of a page, where the findings are: all that its template needs, as plain values."""

from dataclasses import dataclass

from ..auditing.results import AuditResults
from ..findings.audit_numbers import AuditNumbers
from ..findings.percentile import spread
from ..findings.run_numbers import RunNumbers
from ..request.elections import Election
from ..statistics.keys import Seats
from . import audit_words, tables, wording
from .audit_words import AuditedPlan
from .cautions import cautions_on
from .finding import findings_on, joint_headline
from .names import election_in_full, election_title
from .tables import Table


@dataclass(frozen=True)
class PlanBox:
    """What a run's page says of one plan."""

    name: str
    headline: str
    cautions: list[str]
    likeness: str = ""  # its shape beside the sampled ones; empty if the plan is not judged
    votes: str = ""  # if there is one election: whose votes they are
    sentences: tuple[str, ...] = ()  # and the figures behind its verdict
    table: Table | None = None  # if there are several: a row for each


@dataclass(frozen=True)
class TypicalSeats:
    """The seats of one election, for a page that has no plan to judge."""

    headline: str
    sentence: str


@dataclass(frozen=True)
class RunOpening:
    """The top of a run's page."""

    chains: int
    is_finished: bool
    is_stored: bool
    reason: str  # why it has converged or not, as a clause
    advice: list[str]
    plans: list[PlanBox]
    typical: list[TypicalSeats]
    distribution: str
    remark: str
    tests: int  # how many verdicts the page gives

    @property
    def tables(self) -> list[Table]:
        return [box.table for box in self.plans if box.table]


@dataclass(frozen=True)
class AuditOpening:
    """The top of an audit's page."""

    runs: int
    shortfalls: list[str]  # why it has not converged, and what to do
    plans: list[tuple[AuditedPlan, Table]]  # each with its table of verdicts
    rules: str  # that all the distributions hold to
    shared_weights: str
    like: str  # the plan that the weights are fitted to
    distributions: Table | None  # none until there are runs
    tests: int  # how many verdicts the page gives

    @property
    def tables(self) -> list[Table]:
        verdicts = [table for _, table in self.plans]
        return [*verdicts, self.distributions] if self.distributions else verdicts


def of_a_run(numbers: RunNumbers) -> RunOpening:
    """Prepare the top of a run's page."""
    ensemble = numbers.ensemble
    elections = numbers.distinct_elections if numbers.draws else []
    boxes = [_plan_box(numbers, plan) for plan in numbers.cautions]
    typical = [] if numbers.plans else [_typical_seats(numbers, one) for one in elections]
    return RunOpening(
        chains=ensemble.shape[0],
        is_finished=bool(ensemble.summary.get("finished")),
        is_stored=ensemble.folder is not None,
        reason=(ensemble.summary.get("reason") or ensemble.convergence.reason).rstrip("."),
        advice=list(ensemble.summary.get("advice") or ()),
        plans=[box for box in boxes if box],
        typical=typical,
        distribution=wording.distribution(ensemble),
        remark=numbers.added.remark,
        tests=len(numbers.plans) * len(elections),
    )


def of_an_audit(results: AuditResults, numbers: AuditNumbers) -> AuditOpening:
    """Prepare the top of an audit's page."""
    plans = audit_words.audited_plans(results, numbers)
    runs = results.runs.values()
    return AuditOpening(
        runs=len(runs),
        shortfalls=list(results.shortfalls()),
        plans=[(plan, tables.verdicts(numbers, plan.name)) for plan in plans],
        rules=wording.rules(results.record.settings),
        shared_weights=" ".join(wording.shared_weights(runs)) if runs else "",
        like=results.record.like.name,
        distributions=tables.distributions(results, numbers) if runs else None,
        tests=len(plans) * len(numbers.main.distinct_elections) * len(runs),
    )


def doubts_about_votes(numbers: RunNumbers) -> list[str]:
    """Give a sentence for each party, in any election shown, that lacks votes in much of a map."""
    unit_map = numbers.ensemble.map
    people = unit_map.population(numbers.ensemble.asked.population.column)
    doubts: list[str] = []
    for election in numbers.distinct_elections:
        doubts += election.doubts(unit_map, people)
    return list(dict.fromkeys(doubts))  # elections may share a column


def _plan_box(numbers: RunNumbers, plan: str) -> PlanBox | None:
    """Prepare a plan's box. One that cannot be judged has a box only for its cautions."""
    findings = findings_on(numbers, plan)
    cautions = cautions_on(numbers, plan)
    if not findings:
        headline = f"Plan {plan} is unlike the sampled plans"
        return PlanBox(plan, headline, cautions) if cautions else None
    headline = joint_headline(findings)
    likeness = wording.likeness(numbers, plan)
    if len(findings) > 1:
        return PlanBox(plan, headline, cautions, likeness, table=tables.elections(numbers, plan))
    votes = election_in_full(numbers.distinct_elections[0])
    return PlanBox(plan, headline, cautions, likeness, votes, findings[0].sentences)


def _typical_seats(numbers: RunNumbers, election: Election) -> TypicalSeats:
    low, median, high = spread(numbers.draws[Seats(election)])
    span = f"{low:.0f}" if low == high else f"{low:.0f} to {high:.0f}"
    party = election.parties[0]
    title = election_title(election)
    return TypicalSeats(
        f"A typical plan gives {party} {median:.0f} of the {numbers.districts} districts",
        f"That is the median under {title}. At least 95% of the plans give {span}.",
    )
