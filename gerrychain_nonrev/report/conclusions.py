"""What an audit's verdicts come to. A row is one election's findings, by distribution."""

from collections.abc import Sequence

from ..findings.verdicts import BORDERLINE, OUTLIER, TYPICAL, UNDEFINED
from .finding import Finding, elections_left_out, lack_of_votes

Row = Sequence[Finding]

_HALF_A_SEAT = 0.5


def claim(rows: Sequence[Row]) -> str:
    """Say what the plan is or gets, over all elections, as the end of a sentence."""
    by_election = [row[0] for row in rows]
    judged = [row for row in rows if not row[0].empty_columns]
    if not judged:
        return f"gets no verdict, since {lack_of_votes(by_election)}"
    return _claim_where_contested(judged) + elections_left_out(by_election)


def _claim_where_contested(rows: Sequence[Row]) -> str:
    agreed = [_agreed_verdict(row) for row in rows]
    elections = len(rows)
    distributions = len(rows[0])
    always = f"is an outlier under all {distributions} distributions"
    never = f"is not an outlier under any of the {distributions} distributions"
    if set(agreed) == {UNDEFINED}:
        return "gets no verdict, since some districts cast no votes"
    if set(agreed) == {OUTLIER}:
        return always if elections == 1 else f"{always}, in each of {elections} elections"
    if set(agreed) == {TYPICAL}:
        return never if elections == 1 else f"{never}, in any election"
    if elections == 1:
        return f"gets no firm verdict: it is an outlier under {_count_of_outliers(rows[0])}"
    if OUTLIER in agreed:
        return f"{always} in {agreed.count(OUTLIER)} of {elections} elections"
    unsettled = elections - agreed.count(TYPICAL)
    return f"gets no firm verdict on being an outlier in {unsettled} of {elections} elections"


def agreement(row: Row) -> str:
    """Say whether one election's verdicts agree."""
    verdicts = {finding.by_votes for finding in row}
    if row[0].empty_columns:
        return f"There is no verdict, since {lack_of_votes(row)}."
    if verdicts == {OUTLIER}:
        return "The verdicts agree that it is an outlier."
    if verdicts == {TYPICAL}:
        return "The verdicts agree that it is not an outlier."
    if UNDEFINED in verdicts:
        return "There is no full verdict, since some districts cast no votes."
    tally = f"it is an outlier under {_count_of_outliers(row)}"
    if {OUTLIER, TYPICAL} <= verdicts:
        return f"The verdicts disagree, so the finding hangs on the weights: {tally}."
    return f"The verdicts do not fully agree: {tally}. A higher --min-ess may settle them."


def gain(gains: Sequence[float], parties: Sequence[str], seat: str) -> str:
    """Say who gains, from the first party's gain under each distribution. `seat` is the noun."""
    first, second = parties
    low = min(gains)
    high = max(gains)
    if round(max(-low, high), 1) < _HALF_A_SEAT:
        return f"Neither party gains as much as half a {seat} on the average sampled plan."
    if low < 0 < high:
        return (
            f"Who gains depends on the distribution: from {-low:.1f} {seat}s for {second} "
            f"to {high:.1f} for {first}."
        )
    ends = dict.fromkeys(f"{size:.1f}" for size in sorted([abs(low), abs(high)]))
    return (
        f"The gain goes to {second if low < 0 else first}: {' to '.join(ends)} {seat}s more than "
        "in the average sampled plan."
    )


def _agreed_verdict(row: Row) -> str | None:
    verdicts = {finding.by_votes for finding in row}
    return verdicts.pop() if len(verdicts) == 1 else None


def _count_of_outliers(row: Row) -> str:
    verdicts = [finding.by_votes for finding in row]
    text = f"{verdicts.count(OUTLIER) or 'none'} of the {len(row)} distributions"
    if BORDERLINE in verdicts:
        text += f", and borderline under {verdicts.count(BORDERLINE)}"
    return text
