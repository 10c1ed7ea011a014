"""R-hat and bulk ESS from one ranking of a series.

Both are measured on normal scores: each draw is replaced by the normal quantile of its rank.
arviz-stats would rank the draws afresh for each figure, which is most of its time. So the scores
are made here, once, and it is asked for the plain figures of those.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

_BLOM_OFFSET = 3 / 8  # as in Vehtari and others, arXiv 1903.08008


class RankedSeries:
    """A (chain, draw) series, with each chain split into halves.

    Args:
        draws: Finite numbers, four or more in each chain.
    """

    def __init__(self, draws: np.ndarray) -> None:
        half = draws.shape[1] // 2
        self._halves = np.vstack([draws[:, :half], draws[:, -half:]])
        self._scores = normal_scores(self._halves)

    def ess(self) -> float:
        """Give the bulk effective sample size."""
        return arviz_figure("ess", self._scores, method="identity")

    def rhat(self) -> float:
        """Give the worse of two R-hats: that of the halves' centres, and that of their spreads."""
        distances = np.abs(self._halves - np.median(self._halves))
        of_centres = arviz_figure("rhat", self._scores, method="identity")
        of_spreads = arviz_figure("rhat", normal_scores(distances), method="identity")
        return max(of_centres, of_spreads)


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each value by the normal quantile of its rank. Ties share their mean rank."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    last_rank = counts.cumsum()
    first_rank = last_rank - counts + 1
    score_of_level = _scores_by_doubled_rank(values.size)[first_rank + last_rank - 2]
    return score_of_level[level].reshape(values.shape)


@lru_cache(maxsize=4)
def _scores_by_doubled_rank(size: int) -> np.ndarray:
    """Tabulate the scores of the ranks 1, 1.5, 2 and so on, among so many values."""
    ranks = np.arange(2, 2 * size + 1) / 2
    return ndtri((ranks - _BLOM_OFFSET) / (size - 2 * _BLOM_OFFSET + 1))


def arviz_figure(measure: str, draws: np.ndarray, **options: str) -> float:
    """Ask arviz-stats for the `ess`, `rhat` or `mcse` of (chain, draw) values."""
    from arviz_stats.base import array_stats

    with np.errstate(divide="ignore", invalid="ignore"):  # two-valued series fold to a constant
        return float(getattr(array_stats, measure)(draws, **options))
