"""What an audit's verdicts come to. A row is one election's findings, by distribution."""

from collections.abc import Sequence

from .findings import Finding

_HALF_A_SEAT = 0.5


def claim(rows: Sequence[Sequence[Finding]]) -> str:
    """What the plan is or gets, over all elections."""
    agreed, count, several = [_agreed(row) for row in rows], len(rows[0]), len(rows) > 1
    outlier = f"is an outlier under all {count} distributions"
    if set(agreed) == {"undefined"}:
        return "gets no verdict, since some districts cast no votes"
    if set(agreed) == {"outlier"}:
        return outlier + f", in each of {len(rows)} elections" * several
    if set(agreed) == {"typical"}:
        never = f"is not an outlier under any of the {count} distributions"
        return never + ", in any election" * several
    if not several:
        return f"gets no firm verdict: it is an outlier under {_outliers(rows[0])}"
    if "outlier" in agreed:
        return f"{outlier} in {agreed.count('outlier')} of {len(rows)} elections"
    unsettled = len(rows) - agreed.count("typical")
    return f"gets no firm verdict on being an outlier in {unsettled} of {len(rows)} elections"


def _agreed(row: Sequence[Finding]) -> str | None:
    verdicts = {it.by_votes for it in row}
    return verdicts.pop() if len(verdicts) == 1 else None


def _outliers(row: Sequence[Finding]) -> str:
    verdicts = [it.by_votes for it in row]
    text = f"{verdicts.count('outlier') or 'none'} of the {len(row)} distributions"
    near = verdicts.count("borderline")
    return text + (f", and borderline under {near}" if near else "")


def agreement(row: Sequence[Finding]) -> str:
    verdicts = {it.by_votes for it in row}
    if agreed := {"outlier": "an outlier", "typical": "not an outlier"}.get(_agreed(row) or ""):
        return f"The verdicts agree that it is {agreed}."
    if "undefined" in verdicts:
        return "There is no full verdict, since some districts cast no votes."
    tally = f"it is an outlier under {_outliers(row)}"
    if {"outlier", "typical"} <= verdicts:
        return f"The verdicts disagree, so the finding hangs on the weights: {tally}."
    return f"The verdicts do not fully agree: {tally}. A higher --min-ess may settle them."


def gain(gains: Sequence[float], parties: Sequence[str], seat: str) -> str:
    low, high = min(gains), max(gains)
    if round(max(-low, high), 1) < _HALF_A_SEAT:
        return f"Neither party gains as much as half a {seat} on the average sampled plan."
    if low < 0 < high:
        return (
            f"Who gains depends on the distribution: from {-low:.1f} {seat}s for {parties[1]} "
            f"to {high:.1f} for {parties[0]}."
        )
    ends = dict.fromkeys(f"{it:.1f}" for it in sorted(map(abs, (low, high))))
    return (
        f"The gain goes to {parties[low < 0]}: {' to '.join(ends)} {seat}s more than in the "
        "average sampled plan."
    )
