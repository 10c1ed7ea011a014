"""The answer in plain words, for one plan under one election."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .percentile import CONFIDENCE, Percentile, outward

# A plan is called an outlier when fewer than this share of plans are as far from typical.
OUTLIER_LEVEL = 0.05

UNLIKE = ", but unlike"  # ends the verdict on a plan that the distribution could hardly produce
_HARDLY = "This distribution could hardly produce plan {plan}"
HEADLINES = {
    "outlier": "Plan {plan} is an outlier by its district vote shares",
    "typical": "Plan {plan} is not an outlier by its district vote shares",
    "borderline": "Plan {plan} is too near the threshold for this run to call it an outlier or not",
    f"outlier{UNLIKE}": f"{_HARDLY}, which may be why its vote shares make it an outlier",
    f"typical{UNLIKE}": f"{_HARDLY}, though its vote shares do not make it an outlier",
    f"borderline{UNLIKE}": f"{_HARDLY}, and its vote shares put it near the line for an outlier",
    "unconverged": "No conclusion about plan {plan}: the run has not converged",
    "undefined": "No conclusion about plan {plan}: some districts cast no votes",
}
IN_BRIEF = {
    "outlier": "Outlier",
    "typical": "Not an outlier",
    "borderline": "Borderline",
    "unconverged": "Not converged",
    "undefined": "Undefined",
}


@dataclass(frozen=True)
class Finding:
    """`verdict` is "outlier", "typical", "borderline", "unconverged" or "undefined".

    The first three gain ", but unlike" if the distribution could hardly produce the plan.
    """

    plan: str
    election: str
    verdict: str
    sentences: tuple[str, ...]
    as_distant: float | None = None  # the share of sampled plans that are as far from typical
    seat_gain: float | None = None  # the first party's districts, less its sampled mean
    title: str = ""  # of the election, as the page gives it

    @property
    def by_votes(self) -> str:
        """The verdict of the test on vote shares alone."""
        return self.verdict.removesuffix(UNLIKE)

    @property
    def is_unlike(self) -> bool:
        return self.verdict.endswith(UNLIKE)

    @property
    def headline(self) -> str:
        return HEADLINES[self.verdict].format(plan=plan_name(self.plan))

    def __str__(self) -> str:
        lead = f"{self.headline} (election {self.title or self.election})."
        return " ".join([lead, *self.sentences])


def plan_name(name: str) -> str:
    """A plan given as an array or a dict is just called "plan"."""
    return '"plan"' if name == "plan" else name


def brief(finding: Finding) -> str:
    return IN_BRIEF[finding.by_votes] + UNLIKE * finding.is_unlike


def joint_headline(findings: Sequence[Finding]) -> str:
    """For one plan under all its elections."""
    first, count = findings[0], len(findings)
    if len({it.verdict for it in findings}) == 1:
        return first.headline + (f", in each of {count} elections" if count > 1 else "")
    outliers = sum(it.by_votes == "outlier" for it in findings)
    lead = f"{_HARDLY}, and it" if any(it.is_unlike for it in findings) else "Plan {plan}"
    tally = f"is an outlier in {outliers or 'none'} of {count} elections"
    return f"{lead.format(plan=plan_name(first.plan))} {tally}"


def verdict(distance: Percentile | None, converged: bool, is_unlike: bool = False) -> str:
    """Judge by one statistic, fixed in advance, and only when its whole interval agrees."""
    if not converged:
        return "unconverged"
    if distance is None:
        return "undefined"
    low, high = distance.interval(distance.at_or_above)
    clear = "outlier" if high < OUTLIER_LEVEL else "typical" if low > OUTLIER_LEVEL else None
    return (clear or "borderline") + UNLIKE * is_unlike


def gain_in_brief(gain: float | None, parties: Sequence[str]) -> str:
    if gain is None or not round(gain, 1):
        return "no gain"
    return f"{parties[gain < 0]} +{abs(gain):.1f}"


def distance_sentences(distance: Percentile, value: float, series: np.ndarray) -> str:
    size = (
        f"Its vote shares lie {100 * value:.2g} percentage points from the typical pattern; "
        f"the median sampled plan's lie {100 * np.median(series):.2g}. "
    )
    return size + _frequency(
        distance, distance.at_or_above, series.size, "shares that far or farther"
    )


def ranks_sentence(ranks: list[Percentile]) -> str:
    outside = sum(rank.is_outside for rank in ranks)
    return (
        f"Taken one at a time, {outside or 'none'} of its {len(ranks)} districts "
        f"{'lie' if outside > 1 else 'lies'} outside the middle 95% of the sampled districts of "
        "the same rank."
    )


def seats_sentences(
    seats: Percentile, won: int, series: np.ndarray, parties: Sequence[str], districts: int
) -> str:
    usual, gain = int(np.bincount(series.astype(int).ravel()).argmax()), won - series.mean()
    effect = (
        f"a gain of {abs(gain):.1f} to {parties[int(gain < 0)]}" if round(gain, 1) else "no gain"
    )
    counts = (
        f"It gives {parties[0]} {won} of the {districts} districts. The sampled plans give "
        f"{series.mean():.1f} on average, and most often {usual}, so that is {effect}. "
    )
    if won == usual:
        return counts + _frequency(seats, seats.tied, series.size, f"exactly {won}")
    share, side = (seats.at_or_below, "fewer") if won < usual else (seats.at_or_above, "more")
    as_extreme = f"{won} or {side}" if 0 < won < districts else f"exactly {won}"
    return counts + _frequency(seats, share, series.size, as_extreme)


def pattern(
    place: Percentile | None,
    share: float,
    usual: tuple[float, float],
    parties: Sequence[str] | None,
) -> str:
    """How a district departs from the middle 95% of those of its rank, if it does."""
    if place is None or not place.is_outside:
        return ""
    is_high = place.below > place.above
    if parties is None:
        return "higher than usual" if is_high else "lower than usual"
    if (share > 0.5) != is_high:
        return "closer than usual"
    winner, loser = parties if is_high else parties[::-1]
    is_won_anyway = usual[0] > 0.5 if is_high else usual[1] < 0.5
    return f"{winner} packed" if is_won_anyway else f"{loser} cracked"


def _frequency(percentile: Percentile, share: float, draws: int, what: str) -> str:
    low, high = outward(*percentile.interval(share))
    count = round(share * draws)
    if count in (0, draws):
        bound = f"more than {low:g}%" if count else f"fewer than {high:g}%"
        return (
            f"{'Every one' if count else 'None'} of the {draws:,} sampled plans has {what}. "
            f"Allowing for sampling error, {bound} of the distribution's plans do."
        )
    return (
        f"Of the {draws:,} sampled plans, {count:,} {'has' if count == 1 else 'have'} {what}: "
        f"between {low:g}% and {high:g}% of the distribution, with {CONFIDENCE:.0%} confidence."
    )
