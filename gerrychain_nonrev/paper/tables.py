"""The measurements as tables, and the paper's claims held against them."""

from collections.abc import Iterator
from itertools import permutations
from math import exp, isnan, nan

import numpy as np
import pandas as pd

from ..ensemble.diagnostics import ess
from .lattice import CENTER, DISTRICT, FLIP, PAPER_METHODS, STATES, TEMPERED
from .runs import EARLY, FORGETTING, Runs

PAPER_STEPS = 10**7
PAPER_TRANSITIONS = {FLIP: 2_200, TEMPERED: 3_600, DISTRICT: 3_600, CENTER: 7_500}
PAPER_EARLY_DEVIATION = {FLIP: 0.45, TEMPERED: 0.34, DISTRICT: 0.23, CENTER: 0.10}
_LEAST_ESS = 25  # per chain; a smaller estimate mostly reflects the chain's length
_FINAL_NOISE = 0.035  # the plain flip's final deviation is 0.020 ± 0.004 by chance alone

Results = dict[str, Runs]


def transition_rates(runs: Runs) -> np.ndarray:
    """Each chain's transitions, scaled to the length of the paper's chains."""
    return runs.each(lambda chain: chain.visits.transitions.sum()) * PAPER_STEPS / runs.steps


def occupancy(runs: Runs) -> np.ndarray:
    """The percentage of its steps that each chain spends in each state."""
    return runs.each(lambda chain: chain.visits.time) * 100 / runs.steps


def decay_steps(runs: Runs) -> float:
    """The lag at which G first falls to 1/e, or NaN if it does not in the lags measured."""
    below = np.flatnonzero(runs.correlation <= exp(-1))
    if not len(below):
        return nan
    around = [below[0], below[0] - 1]
    return float(np.interp(exp(-1), runs.correlation[around], runs.lags[around]))


def _spread(values: np.ndarray) -> float:
    """The standard deviation of values that all have the same expectation."""
    return float(values.std(ddof=1)) if values.size > 1 else nan


def _deviation(shares: np.ndarray) -> float:
    """The median chain's largest distance of a unit's share from one half."""
    return float(np.median(abs(shares - 0.5).max(axis=1)))


def _by_method(rows: dict[str, dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method").reset_index()


def transitions_table(results: Results) -> pd.DataFrame:
    rows = {}
    for method in PAPER_METHODS:
        runs, rates = results[method], transition_rates(results[method])
        rows[method] = {
            "transitions per 10^7 steps": rates.mean(),
            "standard error": _spread(rates) / np.sqrt(len(rates)),
            "paper": PAPER_TRANSITIONS[method],
            "difference, %": 100 * (rates.mean() / PAPER_TRANSITIONS[method] - 1),
            "steps until G = 1/e": decay_steps(runs),
            "acceptance": runs.each(lambda chain: chain.acceptance).mean(),
        }
    return _by_method(rows)


def occupancy_table(results: Results) -> pd.DataFrame:
    rows = {}
    for method in PAPER_METHODS:
        runs = results[method]
        rows[method] = {
            "time in each state, %": occupancy(runs).mean(),
            "spread between chains": _spread(occupancy(runs)),
            "early deviation": _deviation(runs.each(lambda chain: chain.early_share)),
            "early deviation, paper": PAPER_EARLY_DEVIATION[method],
            "final deviation": _deviation(runs.each(lambda chain: chain.share)),
        }
    return _by_method(rows)


def speed_table(results: Results) -> pd.DataFrame:
    """Mixing per step and per second."""
    rows = {}
    for method, runs in results.items():
        series = {
            name: np.array([chain.series[name] for chain in runs.chains], float)
            for name in runs.chains[0].series
        }
        effective = min(map(ess, series.values()))
        if effective < _LEAST_ESS * len(runs.chains):
            effective = nan
        per_step, speed = effective / (runs.steps * len(runs.chains)), runs.steps_per_second
        rows[method] = {
            "mean cut edges": series["cut edges"].mean(),
            "million steps per s": speed / 1e6,
            "steps until G = 1/e": decay_steps(runs),
            "ms until G = 1/e": 1e3 * decay_steps(runs) / speed,
            "ESS per 10^6 steps": per_step * 1e6,
            "ESS per s": per_step * speed,
        }
        if runs.lattice.districts == 2:
            rows[method]["transitions per s"] = transition_rates(runs).mean() / PAPER_STEPS * speed
    return _by_method(rows)


def claims_table(results: Results) -> pd.DataFrame:
    rows = [
        (claim, found, "not measured" if "nan" in found else "yes" if holds else "no")
        for claim, found, holds in _claims({method: results[method] for method in PAPER_METHODS})
    ]
    return pd.DataFrame(rows, columns=["claim", "found", "holds"])


def _claims(results: Results) -> Iterator[tuple[str, str, bool]]:
    counts = transitions_table(results).set_index("method")
    shares = occupancy_table(results).set_index("method")
    rates, decay = counts["transitions per 10^7 steps"], counts["steps until G = 1/e"]

    def least(values: pd.Series, method: str, form: str) -> tuple[str, bool]:
        others = values.drop(method).min(skipna=False)
        return f"{values[method]:{form}}; next {others:{form}}", values[method] < others

    worst = counts["difference, %"].abs().max()
    yield "Transition counts are within 20% of the paper's", f"{worst:.0f}% at worst", worst <= 20
    lead = rates[CENTER] / (rates.drop(CENTER).max() or nan)
    yield (
        "Center of mass makes over twice the transitions of any other",
        f"{lead:.2f} times",
        lead > 2,
    )
    ratio = rates[DISTRICT] / (rates[TEMPERED] or nan)
    yield (
        "District flow and tempered flip make as many transitions (to 10%)",
        f"ratio {ratio:.2f}",
        abs(ratio - 1) <= 0.1,
    )
    yield "The untempered flip makes the fewest transitions", *least(rates, FLIP, ",.0f")
    uneven = np.max([_unevenness(runs) for runs in results.values()])
    yield (
        "The eight quarter turns are equally frequent (to 10%)",
        f"{uneven:.0%} at worst",
        uneven <= 0.1,
    )
    yield "G(t) falls fastest for center of mass", *least(decay, CENTER, ",.0f")
    left = np.max(
        [np.interp(FORGETTING, runs.lags, runs.correlation, right=nan) for runs in results.values()]
    )
    yield f"Every G({FORGETTING:,}) is near 0 (under 0.05)", f"{left:.3f} at worst", left < 0.05
    yield (
        f"Center of mass is the least biased after {EARLY:,} steps",
        *least(shares["early deviation"], CENTER, ".2f"),
    )
    final = shares["final deviation"].max()
    yield (
        f"At the end every unit's share is within {_FINAL_NOISE} of 1/2",
        f"{final:.3f} at worst",
        final <= _FINAL_NOISE,
    )
    yield (
        "Occupancy varies least between chains for center of mass",
        *least(shares["spread between chains"], CENTER, ".2f"),
    )


def _unevenness(runs: Runs) -> float:
    counts = runs.each(lambda chain: chain.visits.transitions).sum(axis=0)
    turns = np.array([counts[a, b] for a, b in permutations(range(4), 2) if (a - b) % 2])
    return float(abs(turns / turns.mean() - 1).max()) if turns.any() else nan


def figure_data(results: Results) -> dict[str, pd.DataFrame]:
    """The numbers behind the four figures, chain by chain."""
    shares, times, moves, correlations = [], [], [], []
    for method, runs in results.items():
        for number, chain in enumerate(runs.chains, 1):
            key = (method, number)
            for unit, pair in enumerate(zip(chain.early_share, chain.share, strict=True)):
                shares.append((*key, *divmod(unit, runs.lattice.side), *pair))
            for at, state in enumerate(STATES):
                times.append((*key, state, chain.visits.time[at] / runs.steps))
            for a, b in permutations(range(len(STATES)), 2):
                moves.append((*key, STATES[a], STATES[b], chain.visits.transitions[a, b]))
            correlations += [
                (*key, *row) for row in zip(chain.lags, chain.correlation, strict=True)
            ]
    return {
        name: pd.DataFrame(rows, columns=["method", "chain", *columns])
        for name, rows, columns in (
            ("unit_shares", shares, ["row", "column", "early share", "final share"]),
            ("occupancy", times, ["state", "share"]),
            ("transitions", moves, ["from", "to", "count"]),
            ("correlation", correlations, ["lag", "G"]),
        )
    }


def markdown(table: pd.DataFrame) -> str:
    """A table that reads well both in a terminal and in a page."""
    rows = [list(table.columns), *([_cell(value) for value in row] for row in table.to_numpy())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows)


def _cell(value: object) -> str:
    if not isinstance(value, int | float):
        return str(value)
    if isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
