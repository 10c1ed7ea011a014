"""The answer in plain words, for one plan under one election."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..findings.run_numbers import RunNumbers
from ..findings.verdicts import (
    BORDERLINE,
    OUTLIER,
    TYPICAL,
    UNCONVERGED,
    UNDEFINED,
    UNLIKE,
    Judgement,
)
from ..terminal import printable
from . import sentences
from .names import election_title, plan_name

_HARDLY = "This distribution could hardly produce plan {plan}"
_HEADLINES = {
    OUTLIER: "Plan {plan} is an outlier by its district vote shares",
    TYPICAL: "Plan {plan} is not an outlier by its district vote shares",
    BORDERLINE: "Plan {plan} is too near the threshold for this run to call it an outlier or not",
    OUTLIER + UNLIKE: f"{_HARDLY}, which may be why its vote shares make it an outlier",
    TYPICAL + UNLIKE: f"{_HARDLY}, though its vote shares do not make it an outlier",
    BORDERLINE + UNLIKE: f"{_HARDLY}, and its vote shares put it near the line for an outlier",
    UNCONVERGED: "No conclusion about plan {plan}: the run has not converged",
    UNDEFINED: "No conclusion about plan {plan}: some districts cast no votes",
}
_IN_BRIEF = {
    OUTLIER: "Outlier",
    TYPICAL: "Not an outlier",
    BORDERLINE: "Borderline",
    UNCONVERGED: "Not converged",
    UNDEFINED: "Undefined",
}


@dataclass(frozen=True)
class Finding:
    """Whether one plan is an outlier under one election's votes. `print` gives it in words.

    Args:
        plan: The plan's name.
        election: The election's name.
        verdict: "outlier", "typical", "borderline", "unconverged" or "undefined". The first three
            gain ", but unlike" if the distribution could hardly produce the plan.
        sentences: The figures behind the verdict, in words.
        as_distant: The share of sampled plans that are as far from typical, if that is defined.
        seat_gain: The first party's districts, less its mean over the sampled plans.
        title: The election's title, as the page gives it.
        empty_columns: The election's columns that hold no votes at all. With any, the verdict is
            "undefined" and there are no figures.
    """

    plan: str
    election: str
    verdict: str
    sentences: tuple[str, ...]
    as_distant: float | None = None
    seat_gain: float | None = None
    title: str = ""
    empty_columns: tuple[str, ...] = field(default=(), repr=False)

    @property
    def by_votes(self) -> str:
        """The verdict of the test on vote shares alone."""
        return self.verdict.removesuffix(UNLIKE)

    @property
    def is_unlike(self) -> bool:
        """Whether the verdict says that the distribution could hardly produce the plan."""
        return self.verdict.endswith(UNLIKE)

    @property
    def headline(self) -> str:
        """The verdict as a sentence, without its full stop."""
        plan = plan_name(self.plan)
        if self.empty_columns:
            return f"No conclusion about plan {plan}: {lack_of_votes([self])}"
        return _HEADLINES[self.verdict].format(plan=plan)

    def __str__(self) -> str:
        lead = f"{self.headline} (election {self.title or self.election})."
        return printable(" ".join([lead, *self.sentences]))


def worded(judgement: Judgement) -> Finding:
    """Put a judgement into words."""
    return Finding(
        plan=judgement.plan,
        election=judgement.election.name,
        verdict=judgement.verdict,
        sentences=tuple(sentences.behind(judgement)),
        as_distant=judgement.distance.place.at_or_above if judgement.distance else None,
        seat_gain=judgement.seats.gain if judgement.seats else None,
        title=election_title(judgement.election),
        empty_columns=judgement.empty_columns,
    )


def findings_on(numbers: RunNumbers, plan: str) -> list[Finding]:
    """Give a plan's finding in each distinct election, or none if it cannot be judged."""
    if not numbers.draws or plan not in numbers.plans:
        return []
    return [worded(numbers.judgement(plan, election)) for election in numbers.distinct_elections]


def verdict_in_brief(verdict: str) -> str:
    """Write a verdict for a table's cell."""
    brief = _IN_BRIEF[verdict.removesuffix(UNLIKE)]
    return brief + UNLIKE if verdict.endswith(UNLIKE) else brief


def joint_headline(findings: Sequence[Finding]) -> str:
    """Write one headline for a plan under all its elections."""
    plan = plan_name(findings[0].plan)
    judged = [finding for finding in findings if not finding.empty_columns]
    if not judged:
        return f"No conclusion about plan {plan}: {lack_of_votes(findings)}"
    if len({finding.verdict for finding in judged}) == 1:
        headline = judged[0].headline
        if len(judged) > 1:
            headline += f", in each of {len(judged)} elections"
    else:
        outliers = sum(finding.by_votes == OUTLIER for finding in judged)
        is_unlike = any(finding.is_unlike for finding in judged)
        lead = f"{_HARDLY.format(plan=plan)}, and it" if is_unlike else f"Plan {plan}"
        headline = f"{lead} is an outlier in {outliers or 'none'} of {len(judged)} elections"
    return headline + elections_left_out(findings)


def elections_left_out(findings: Sequence[Finding]) -> str:
    """Write the end of a headline that passes over the elections in which a party has no votes."""
    left_out = [finding for finding in findings if finding.empty_columns]
    if not left_out:
        return ""
    titles = " and ".join(finding.title or finding.election for finding in left_out)
    return f"; that leaves out {titles}, with no verdict, since {lack_of_votes(left_out)}"


def lack_of_votes(findings: Sequence[Finding]) -> str:
    """Name the findings' empty columns, as a clause."""
    columns = dict.fromkeys(column for finding in findings for column in finding.empty_columns)
    verb = "holds" if len(columns) == 1 else "hold"
    return f"{' and '.join(columns)} {verb} no votes"
