"""How many draws a run makes, judges and keeps.

R-hat is noisy on a few hundred draws, however independent they are, and the worst of many
statistics is noisier still. So a run is judged on more draws than it may be asked to keep.
"""

import math
from dataclasses import dataclass
from typing import Self

from scipy.special import chdtri

from ...ensemble.diagnostics import MAX_RHAT, Convergence
from ...request.chains import USUAL_DRAWS, USUAL_ESS, is_within_reach

_FALSE_ALARMS = 0.001  # the chance that independent draws put any statistic's R-hat over its limit


@dataclass(frozen=True)
class Aim:
    """What a run works towards. Draws are counted for each chain."""

    ess: float  # that it works for, which is `min_ess` unless that is out of reach
    fewest_draws: int  # that it needs before it can end
    planned_draws: int  # that its rounds grow to reach
    judged_draws: int  # the most that it is judged on, evenly spread over the epoch
    is_short: bool = False  # then it has no low walls and no focus, and judges every statistic

    @classmethod
    def of_a_run(cls, chains: int, kept: int, min_ess: float, statistics: int) -> Self:
        """Set the aim of a run whose plans the user gets.

        One that keeps fewer plans than usual takes the very same steps as the usual run. It only
        needs fewer draws to end, so it ends at the same round or at an earlier one.
        """
        ess = min_ess if is_within_reach(min_ess, chains * kept) else max(chains * kept, USUAL_ESS)
        fewest = max(kept, draws_for_rhat(chains, statistics))
        planned = max(fewest, USUAL_DRAWS)
        return cls(ess, fewest, planned, max(planned, draws_for(ess, chains)))

    @classmethod
    def of_a_short_run(cls, chains: int, kept: int, min_ess: float) -> Self:
        """Set the aim of a run that only tunes moves or fits weights.

        Fitted weights follow from these draws, so a change here would change the distribution
        that the same flags ask for.
        """
        ess = min(min_ess, max(chains * kept, USUAL_ESS))
        return cls(ess, kept, kept, max(kept, draws_for(ess, chains)), is_short=True)

    def shortfall(self, convergence: Convergence) -> float:
        """Say by what factor the draws' epoch must probably grow to converge."""
        by_ess = self.ess / max(convergence.worst_ess, 1)
        by_rhat = (min(convergence.worst_rhat, 3) - 1) / (MAX_RHAT - 1)
        return max(by_ess, by_rhat)


def draws_for(ess: float, chains: int) -> int:
    """Count the draws that each chain needs to show an ESS, if they are not quite independent."""
    return math.ceil(2.5 * ess / chains)


def draws_for_rhat(chains: int, statistics: int) -> int:
    """Count the independent draws that each chain needs, for chance not to fail any R-hat.

    R-hat compares the chains' halves. With m halves of n independent draws, its square is about
    1 + (X / (m - 1) - 1) / n, where X is chi-squared with m - 1 degrees of freedom.
    """
    freedom = 2 * max(chains, 2) - 1  # a lone chain is compared in quarters
    tests = 2 * statistics  # R-hat is the worse of one for the centre and one for the spread
    worst = chdtri(freedom, _FALSE_ALARMS / tests)
    half = (worst / freedom - 1) / (MAX_RHAT**2 - 1)
    return 2 * math.ceil(half)
