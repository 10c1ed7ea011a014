"""Whether the chains agree, and how precise their averages are."""

import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .ranks import RankedSeries, arviz_figure

if TYPE_CHECKING:
    import pandas as pd

MAX_RHAT = 1.01
MIN_DRAWS = 8  # arviz-stats needs four in each half of a chain
_ROUNDING = 1e-9
_RARE = 0.005  # of the draws

OK = "ok"
FIXED = "fixed by the problem"
STUCK = "stuck"
DISAGREE = "chains disagree"
LOW_ESS = "low ESS"
TOO_SHORT = "too few draws"
NOT_FINITE = "not finite"


class Row(NamedTuple):
    """One statistic. `low` and `high` enclose the middle 95% of the plans."""

    name: str
    mean: float = math.nan
    sd: float = math.nan
    mcse: float = math.nan
    low: float = math.nan
    high: float = math.nan
    rhat: float = math.nan
    ess: float = math.nan
    status: str = TOO_SHORT


class Convergence(NamedTuple):
    """Where a statistic cannot be judged, the worst R-hat is infinite and the worst ESS is 0."""

    converged: bool
    worst_rhat: float
    worst_ess: float
    reason: str
    rows: list[Row]

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows, columns=Row._fields).set_index("name")


def ess(values: ArrayLike) -> float:
    """Bulk effective sample size of (chain, draw) values; 0 if they are constant or too few."""
    draws = np.atleast_2d(np.asarray(values, dtype=float))
    return RankedSeries(_levels(draws)).ess() if _informative(draws) else 0.0


def mcse(values: ArrayLike) -> float:
    """Monte Carlo standard error of the mean of (chain, draw) values; NaN where ESS is 0."""
    draws = np.atleast_2d(np.asarray(values, dtype=float))
    return arviz_figure("mcse", draws) if _informative(draws) else math.nan


def diagnose(
    series: Mapping[str, ArrayLike],
    *,
    moving: bool,
    min_ess: float = 400,
    errors: bool = True,
    barely_changing: Collection[str] = (),
) -> Convergence:
    """Judge (chain, draw) series. `moving` says that every chain's plans really differ.

    The judgement does not need Monte Carlo errors, so `errors=False` saves their time.
    `barely_changing` names the series that may change too seldom for every chain to see it.
    """
    arrays = {name: np.atleast_2d(np.asarray(draws, dtype=float)) for name, draws in series.items()}
    rows = [
        _row(name, draws, min_ess, errors, name in barely_changing)
        for name, draws in arrays.items()
    ]
    chains, draws = next(iter(arrays.values())).shape if arrays else (0, 0)
    if not chains or draws < MIN_DRAWS:
        reason = f"too few plans to judge: {draws} per chain, and it takes {MIN_DRAWS}"
        return Convergence(False, math.inf, 0.0, reason, rows)

    # A constant is the problem's doing only if the chains are seen to move in other ways.
    all_constant = all(row.status == FIXED for row in rows)
    if all_constant or not moving:
        rows = [
            row._replace(status=STUCK, mcse=math.nan, ess=0.0) if row.status == FIXED else row
            for row in rows
        ]
    judged = [row for row in rows if row.status != FIXED]
    by_rhat = max(judged, key=_rhat_or_worst)
    by_ess = min(judged, key=_ess_or_worst)
    worst_rhat, worst_ess = _rhat_or_worst(by_rhat), _ess_or_worst(by_ess)
    first_with = {row.status: row.name for row in reversed(rows)}

    faults = []
    if not moving:
        faults.append("a chain is frozen on one plan")
        worst_ess = 0.0
    elif all_constant:
        faults.append("no statistic varies, so nothing shows that the chains mix")
    elif NOT_FINITE in first_with:
        faults.append(f"{first_with[NOT_FINITE]} is not a finite number for some plans")
    elif STUCK in first_with:
        faults.append(f"{first_with[STUCK]} never changes in one chain, yet takes other values")
    else:
        if worst_rhat > MAX_RHAT:
            faults.append(
                f"the chains disagree on {by_rhat.name} "
                f"(R-hat {rhat_text(worst_rhat)}, needs {MAX_RHAT} or less)"
            )
        if worst_ess < min_ess:
            faults.append(
                f"{by_ess.name} has too few effective samples "
                f"(ESS {int(worst_ess):,}, needs {min_ess:,g})"
            )
    if chains < 2:
        faults.append("one chain cannot show convergence, which takes two or more that agree")
    reason = "; ".join(faults) or (
        f"every watched statistic has R-hat at most {rhat_text(worst_rhat)} "
        f"and ESS at least {int(worst_ess):,}"
    )
    return Convergence(not faults, worst_rhat, worst_ess, reason, rows)


def every_chain_moves(series: Mapping[str, np.ndarray]) -> bool:
    """Say whether, in each chain, some statistic takes more than one value."""
    varies = [np.ptp(draws, axis=1) > 0 for draws in series.values()]
    return bool(np.any(varies, axis=0).all())


def with_figures_of(kept: Mapping[str, np.ndarray], judged: Convergence) -> Convergence:
    """Describe the kept plans in each row, beside the R-hat, ESS and status of all the draws."""
    rows = []
    for row in judged.rows:
        own = _row(row.name, kept[row.name], min_ess=0, errors=True, may_be_rare=False)
        error = own.mcse
        if own.status == FIXED and row.status != FIXED:  # too few are kept to show its spread
            error = math.nan
        rows.append(own._replace(mcse=error, rhat=row.rhat, ess=row.ess, status=row.status))
    return judged._replace(rows=rows)


def rhat_text(rhat: float) -> str:
    """Rounded up, so that a value just over the limit is never shown as on it."""
    return f"{np.ceil(rhat * 1000 - 1e-9) / 1000:.3f}"


def _rhat_or_worst(row: Row) -> float:
    return math.inf if math.isnan(row.rhat) else row.rhat


def _ess_or_worst(row: Row) -> float:
    return 0.0 if math.isnan(row.ess) else row.ess


def _row(name: str, draws: np.ndarray, min_ess: float, errors: bool, may_be_rare: bool) -> Row:
    if not draws.size:
        return Row(name)
    draws = np.ascontiguousarray(draws)  # a run's series are columns of one wide table
    if not np.isfinite(draws).all():
        return Row(name, status=NOT_FINITE)
    low, high = np.quantile(draws, [0.025, 0.975], method="inverted_cdf").tolist()
    row = Row(name, float(draws.mean()), float(draws.std()), low=low, high=high)
    if draws.shape[1] < MIN_DRAWS:
        return row
    resolution = _resolution(draws)
    if np.ptp(draws) <= resolution:
        return row._replace(sd=0.0, mcse=0.0, status=FIXED)
    if np.ptp(draws, axis=1).min() <= resolution and not (may_be_rare and _seldom_changes(draws)):
        return row._replace(ess=0.0, status=STUCK)
    levels = _levels(draws)
    ranked = compared = RankedSeries(levels)
    if len(levels) == 1:  # its halves can still be compared, though they never show convergence
        half = levels.shape[1] // 2
        compared = RankedSeries(levels[0, : 2 * half].reshape(2, half))
    row = row._replace(
        mcse=arviz_figure("mcse", draws) if errors else math.nan,
        rhat=compared.rhat(),
        ess=ranked.ess(),
    )
    if _rhat_or_worst(row) > MAX_RHAT:
        return row._replace(status=DISAGREE)
    return row._replace(status=OK if row.ess >= min_ess else LOW_ESS)


def _seldom_changes(draws: np.ndarray) -> bool:
    return bool(np.mean(np.abs(draws - np.median(draws)) > _resolution(draws)) < _RARE)


def _resolution(draws: np.ndarray) -> float:
    return _ROUNDING * max(1.0, float(np.abs(draws).max()))


def _levels(draws: np.ndarray) -> np.ndarray:
    """Make values that differ only by rounding equal, or ranking would magnify the difference."""
    values, place = np.unique(draws, return_inverse=True)
    starts_level = np.diff(values, prepend=-np.inf) > _resolution(draws) / 1000
    return values[starts_level][starts_level.cumsum() - 1][place].reshape(draws.shape)


def _informative(draws: np.ndarray) -> bool:
    enough = draws.size > 0 and draws.shape[1] >= MIN_DRAWS and np.isfinite(draws).all()
    return bool(enough and np.ptp(draws) > _resolution(draws))
