"""What the verdicts of the two tests come to, over all elections and distributions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..errors import listed
from ..findings.verdicts import BORDERLINE, OUTLIER, TYPICAL, UNDEFINED, UNLIKE

_BY_GAIN = "by that gain"
_BY_SHARES = "by its vote shares"


@dataclass(frozen=True)
class Verdicts:
    """One test's verdicts: a row for each election, or one for the gain, by distribution."""

    rows: Sequence[Sequence[str]]

    @property
    def gravest(self) -> str:
        """The gravest verdict of all. A plan is typical only if no verdict says otherwise."""
        grave_first = (OUTLIER, BORDERLINE, TYPICAL)
        return next((verdict for verdict in grave_first if self.rows_with(verdict)), UNDEFINED)

    def rows_with(self, verdict: str) -> list[list[bool]]:
        """Mark where a verdict is given, in the rows that have it at all."""
        marks = [[one.removesuffix(UNLIKE) == verdict for one in row] for row in self.rows]
        return [row for row in marks if any(row)]

    @property
    def under(self) -> str:
        """Say under which distributions the gravest verdict is given, if there are several."""
        distributions = len(self.rows[0])
        marked = self.rows_with(self.gravest)
        if distributions == 1:
            return ""
        if any(map(all, marked)):
            return f" under all {distributions} distributions"
        count = sum(map(any, zip(*marked, strict=True)))
        how_many = count if count < distributions else "some"
        return f" under {how_many} of the {distributions} distributions"

    @property
    def elections(self) -> str:
        """Say in how many elections it is given under those, if there are several."""
        if len(self.rows) == 1:
            return ""
        marked = self.rows_with(self.gravest)
        count = sum(map(all, marked)) or len(marked)
        how_many = count if count < len(self.rows) else "each"
        return f" in {how_many} of {len(self.rows)} elections"


def claim(gain: Verdicts, shares: Verdicts) -> str:
    """Say whether the plan is an outlier, in a sentence that follows one on its gain."""
    tests = {_BY_GAIN: gain, _BY_SHARES: shares}
    flagged, near, cleared = (
        {by: test for by, test in tests.items() if test.gravest == verdict}
        for verdict in (OUTLIER, BORDERLINE, TYPICAL)
    )
    if flagged:
        text = f"It is an outlier {_grounds(flagged)}"
        if near:
            text += f", and near the line {_grounds(near)}"
    elif near:
        text = f"It is near the line for an outlier {_grounds(near)}"
    else:
        text = f"It is not an outlier {' or '.join(cleared)}"
        if len(gain.rows[0]) > 1:
            text += f", under any of the {len(gain.rows[0])} distributions"
    if cleared and (flagged or near):
        text += f", though not {' or '.join(cleared)}"
    return text + _on_undefined(shares)


def _grounds(tests: Mapping[str, Verdicts]) -> str:
    """Name one test or both, with the elections and distributions that give their verdict."""
    unders = {test.under for test in tests.values()}
    if len(tests) > 1 and len(unders) == 1:
        both = ", and ".join(f"{by}{test.elections}" for by, test in tests.items())
        under = unders.pop().strip()
        return f"{under}: {both}" if under else both
    return ", and ".join(f"{by}{test.elections}{test.under}" for by, test in tests.items())


def _on_undefined(shares: Verdicts) -> str:
    undefined = len(shares.rows_with(UNDEFINED))
    if not undefined:
        return ""
    where = f" in {undefined} of {len(shares.rows)} elections" * (len(shares.rows) > 1)
    return f"; its vote shares get no verdict{where}, since some districts cast no votes"


def flagged_only_where_unlike(gain: Verdicts, shares: Verdicts, titles: Sequence[str]) -> str:
    """Say so if each distribution that flags a plan could hardly produce it, or give empty text.

    Args:
        gain: The verdicts of the first test.
        shares: Those of the second.
        titles: The distributions' own, in the same order.
    """
    by_distribution = dict(zip(titles, zip(*gain.rows, *shares.rows, strict=True), strict=True))
    if any(OUTLIER in verdicts for verdicts in by_distribution.values()):
        return ""
    flagging = [
        title for title, verdicts in by_distribution.items() if OUTLIER + UNLIKE in verdicts
    ]
    if not flagging:
        return ""
    names = listed(f"“{title}”" for title in flagging)
    return f"It is flagged only under {names}, which could hardly produce a plan of its shape"


def difference(gain: Verdicts, shares: Verdicts) -> str:
    """Say what it means that only one of the tests flags a plan, or give empty text."""
    if gain.gravest == OUTLIER and shares.gravest == TYPICAL:
        return (
            "The two tests differ because small shifts in the districts that are close can give "
            "one party a rare gain, and yet leave the vote shares as a whole much as usual."
        )
    if shares.gravest == OUTLIER and gain.gravest == TYPICAL:
        return (
            "The two tests differ because voters can be sorted in an unusual way that gives "
            "neither party a rare gain, as when seats are made safe, or made close, or drawn for "
            "a minority."
        )
    return ""
