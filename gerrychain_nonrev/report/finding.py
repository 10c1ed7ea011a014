"""The verdict on one plan's vote shares in one election, in plain words."""

from dataclasses import dataclass, field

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
# In the place of "not an outlier", for a plan that the other test flags.
_ONLY_BY_SEATS = "is an outlier by its expected seats, though not by its district vote shares"
_IN_BRIEF = {
    OUTLIER: "Outlier",
    TYPICAL: "Not an outlier",
    BORDERLINE: "Borderline",
    UNCONVERGED: "Not converged",
    UNDEFINED: "Undefined",
}


@dataclass(frozen=True)
class Finding:
    """Whether a plan is an outlier by its vote shares in one election. `print` gives it in words.

    Args:
        plan: The plan's name.
        election: The election's name.
        verdict: "outlier", "typical", "borderline", "unconverged" or "undefined". The first three
            gain ", but unlike" if the distribution could hardly produce the plan.
        sentences: The figures behind the verdict, in words.
        as_distant: The share of sampled plans that are as far from typical, if that is defined.
        seat_gain: The first party's seats, less its mean over the sampled plans.
        title: The election's title, as the page gives it.
        empty_columns: The election's columns that hold no votes at all. With any, the verdict is
            "undefined" and there are no figures.
        by_seats: The verdict on the plan's expected seats over all elections, as `gains` has it.
    """

    plan: str
    election: str
    verdict: str
    sentences: tuple[str, ...]
    as_distant: float | None = None
    seat_gain: float | None = None
    title: str = ""
    empty_columns: tuple[str, ...] = field(default=(), repr=False)
    by_seats: str = field(default=UNDEFINED, repr=False)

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
            return (
                f"No conclusion about plan {plan}: {sentences.lack_of_votes([self.empty_columns])}"
            )
        if self.by_votes == TYPICAL and self.by_seats.startswith(OUTLIER):
            subject = f"{_HARDLY}, which" if self.is_unlike else "Plan {plan}"
            return f"{subject} {_ONLY_BY_SEATS}".format(plan=plan)
        return _HEADLINES[self.verdict].format(plan=plan)

    def __str__(self) -> str:
        lead = f"{self.headline} (election {self.title or self.election})."
        return printable(" ".join([lead, *self.sentences]))


def worded(judgement: Judgement, by_seats: str) -> Finding:
    """Put a judgement into words. `by_seats` is the verdict of the other test."""
    return Finding(
        plan=judgement.plan,
        election=judgement.election.name,
        verdict=judgement.verdict,
        sentences=tuple(sentences.behind(judgement)),
        as_distant=judgement.distance.place.at_or_above if judgement.distance else None,
        seat_gain=judgement.seats.gain if judgement.seats else None,
        title=election_title(judgement.election),
        empty_columns=judgement.empty_columns,
        by_seats=by_seats,
    )


def verdict_in_brief(verdict: str) -> str:
    """Write a verdict for a table's cell."""
    brief = _IN_BRIEF[verdict.removesuffix(UNLIKE)]
    return brief + UNLIKE if verdict.endswith(UNLIKE) else brief
