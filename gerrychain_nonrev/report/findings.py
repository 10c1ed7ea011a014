"""The answer in plain words, for one plan under one election."""

from dataclasses import dataclass

import numpy as np

from .percentile import CONFIDENCE, Percentile, outward

# A plan is called an outlier when fewer than this share of plans are as far from typical.
OUTLIER_LEVEL = 0.05

HEADLINES = {
    "outlier": "Plan {plan} is an outlier by its district vote shares",
    "typical": "Plan {plan} is not an outlier by its district vote shares",
    "borderline": "Plan {plan} is too near the threshold for this run to call it an outlier or not",
    "unconverged": "No conclusion about plan {plan}: the run has not converged",
    "undefined": "No conclusion about plan {plan}: some districts cast no votes",
}


@dataclass(frozen=True)
class Finding:
    """`verdict` is "outlier", "typical", "borderline", "unconverged" or "undefined"."""

    plan: str
    election: str
    verdict: str
    sentences: tuple[str, ...]

    @property
    def headline(self) -> str:
        # A plan given as an array or a dict is just called "plan".
        name = '"plan"' if self.plan == "plan" else self.plan
        return HEADLINES[self.verdict].format(plan=name)

    def __str__(self) -> str:
        return " ".join([f"{self.headline} (election {self.election}).", *self.sentences])


def verdict(distance: Percentile | None, converged: bool) -> str:
    """Judge by one statistic, fixed in advance, and only when its whole interval agrees."""
    if not converged:
        return "unconverged"
    if distance is None:
        return "undefined"
    low, high = distance.interval(1 - distance.below)
    if high < OUTLIER_LEVEL:
        return "outlier"
    return "typical" if low > OUTLIER_LEVEL else "borderline"


def distance_sentences(distance: Percentile, value: float, series: np.ndarray) -> str:
    size = (
        f"Its vote shares lie {100 * value:.2g} percentage points from the typical pattern; "
        f"the median sampled plan's lie {100 * np.median(series):.2g}. "
    )
    return size + _frequency(
        distance, 1 - distance.below, series.size, "shares that far or farther"
    )


def ranks_sentence(ranks: list[Percentile]) -> str:
    outside = sum(max(rank.below, rank.above) > 0.975 for rank in ranks)
    return (
        f"Taken one at a time, {outside or 'none'} of its {len(ranks)} districts "
        f"{'lie' if outside > 1 else 'lies'} outside the middle 95% of the sampled districts of "
        "the same rank."
    )


def seats_sentences(
    seats: Percentile, won: int, series: np.ndarray, party: str, districts: int
) -> str:
    usual = int(np.bincount(series.astype(int).ravel()).argmax())
    counts = (
        f"In this plan {party} wins {won} of the {districts} districts; "
        f"the commonest number in the sampled plans is {usual}. "
    )
    if won == usual:
        return counts + _frequency(seats, seats.tied, series.size, f"exactly {won}")
    share, side = (1 - seats.above, "fewer") if won < usual else (1 - seats.below, "more")
    as_extreme = f"{won} or {side}" if 0 < won < districts else f"exactly {won}"
    return counts + _frequency(seats, share, series.size, as_extreme)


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
