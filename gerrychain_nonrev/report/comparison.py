"""Plans compared with an ensemble, as a user sees them: by name, in tables and in words."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..ensemble import Ensemble
from ..errors import counted
from ..findings.additions import Additions
from ..findings.percentile import Percentile
from ..findings.run_numbers import RunNumbers
from ..findings.updaters import Updaters
from ..findings.verdicts import GainJudgement
from ..statistics.units import Subject
from . import brief
from .cautions import cautions_on
from .choosing import chosen_plan, chosen_subject
from .finding import Finding, worded
from .names import pattern_name

GAIN_COLUMNS = ["expected_seats", "ensemble_mean", "gain", "tail", "low", "high", "verdict"]
_PLACE_COLUMNS = ["percentile", "error", "low", "high", "tied", "ess", "at_or_below", "at_or_above"]


class Comparison:
    """An ensemble's statistics, beside those of some plans. `compare` makes one.

    `print` gives its findings in words, and so does a notebook.

    Args:
        ensemble: The run to measure, or the `numbers` of one that has been measured.
        added: Plans and subjects beyond those that the run stores, as `compare` reads them.
        updaters: GerryChain updaters that give a number, or a number per district.

    Attributes:
        ensemble: The run.
        plans: The plans that are compared, by name.
        elections: The two columns of votes of each election, by name.
        groups: The columns of each group and of its total, by name.
        draws: Each statistic as a (chain, draw) array, by name.
        values: Each plan's statistics, by the plan's name and then the statistic's.
        cautions: By plan, the reasons why the distribution could hardly have produced it.
        numbers: All of these by typed keys, for the page and the plots. Its form may change.
    """

    def __init__(
        self,
        ensemble: Ensemble | RunNumbers,
        added: Additions | None = None,
        updaters: Updaters | None = None,
    ) -> None:
        if isinstance(ensemble, RunNumbers):
            numbers = ensemble
        else:
            numbers = RunNumbers(ensemble, added, updaters)
        self.numbers = numbers
        self.ensemble = numbers.ensemble
        self.plans = numbers.plans
        self.elections = {
            election.name: election.columns for election in numbers.subjects.elections
        }
        self.groups = {group.name: group.columns for group in numbers.subjects.groups}
        self.draws = {key.name: numbers.draws[key] for key in numbers.named_keys}
        self.values = {
            plan: {key.name: values[key] for key in numbers.measured.named_keys}
            for plan, values in numbers.values.items()
        }
        self.cautions = {plan: cautions_on(numbers, plan) for plan in numbers.cautions}

    @cached_property
    def gains(self) -> pd.DataFrame:
        """Who gains: a row for each plan, with the first party's expected seats over all elections.

        `gain` is `expected_seats` less `ensemble_mean`. `tail` is the share of sampled plans, from
        0 to 1, that are as far out for either party, and `low` to `high` is its 95% interval.
        `verdict` takes the values of `Finding.verdict`.
        """
        plans = list(self.plans) if self.draws and self.elections else []
        rows = [_gain_cells(self.numbers.gain(plan)) for plan in plans]
        return pd.DataFrame(rows, pd.Index(plans, name="plan"), GAIN_COLUMNS)

    @cached_property
    def findings(self) -> list[Finding]:
        """One finding on vote shares for each plan in each election."""
        if not self.draws:
            return []
        return [
            worded(self.numbers.judgement(plan, election), self.numbers.gain(plan).verdict)
            for plan in self.plans
            for election in self.numbers.subjects.elections
        ]

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row per plan and statistic, with percentiles from 0 to 100.

        In `percentile` ties count half. `low` to `high` is a 95% interval; for a plan beyond every
        draw it is all that is known, and `percentile` is NaN.
        """
        rows = []
        for plan, values in self.numbers.values.items():
            for key in self.numbers.named_keys:
                row = {
                    "plan": plan,
                    "statistic": key.name,
                    "value": values[key],
                    "ensemble_median": np.median(self.numbers.draws[key]),
                }
                rows.append(row | _place_cells(self.numbers.percentile(plan, key)))
        index = ["plan", "statistic"]
        columns = [*index, "value", "ensemble_median", *_PLACE_COLUMNS]
        return pd.DataFrame(rows, columns=columns).set_index(index)

    def statistics(self) -> pd.DataFrame:
        """Give every statistic, with a row per sampled plan, indexed by chain and draw."""
        shape = self.ensemble.shape[:2]
        index = pd.MultiIndex.from_product(map(range, shape), names=["chain", "draw"])
        return pd.DataFrame({name: draws.ravel() for name, draws in self.draws.items()}, index)

    def districts(self, plan: str | None = None, by: str | None = None) -> pd.DataFrame:
        """Set each of a plan's districts beside the sampled districts of the same rank.

        Args:
            plan: The name of a compared plan. By default the first.
            by: The election or group whose share ranks the districts. By default the first
                election.

        Returns:
            A row for each district, indexed by the plan's own labels, lowest share first.
        """
        plan = chosen_plan(self.numbers, plan)
        subjects: list[Subject] = [*self.numbers.subjects.elections, *self.numbers.subjects.groups]
        districts = self.numbers.ranked_districts(plan, chosen_subject(subjects, by, "election"))
        rows = [
            {
                "rank": district.key.rank,
                "share": district.share,
                "ensemble_median": district.usual.median,
                "low": district.usual.low,
                "high": district.usual.high,
                **_tail_cells(district.place),
                "pattern": pattern_name(district),
            }
            for district in districts
        ]
        labels = [district.label for district in districts]
        return pd.DataFrame(rows, pd.Index(labels, name="district", tupleize_cols=False))

    def __str__(self) -> str:
        return brief.as_text(brief.of_a_run(self.numbers), is_wrapped=False)

    def __repr__(self) -> str:
        convergence = "converged" if self.ensemble.converged else "not converged"
        plans = counted(len(self.plans), "plan")
        return f"<Comparison of {plans} with {len(self.ensemble):,} sampled, {convergence}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(brief.as_text(brief.of_a_run(self.numbers), is_wrapped=True))

    def _repr_html_(self) -> str:
        return brief.as_html(brief.of_a_run(self.numbers))


def _gain_cells(judgement: GainJudgement) -> list[object]:
    expected = judgement.expected
    if expected is None:
        return [*[math.nan] * (len(GAIN_COLUMNS) - 1), judgement.verdict]
    seats = [expected.value, expected.sampled_mean, expected.gain]
    tail = [expected.place.both_tails, *expected.place.both_tails_interval()]
    return [*seats, *tail, judgement.verdict]


def _tail_cells(place: Percentile | None) -> dict[str, float]:
    return {
        "at_or_below": 100 * place.at_or_below if place else math.nan,
        "at_or_above": 100 * place.at_or_above if place else math.nan,
    }


def _place_cells(place: Percentile | None) -> dict[str, float]:
    if place is None:
        return dict.fromkeys(_PLACE_COLUMNS, math.nan)
    low, high = place.interval(place.rank)
    return {
        "percentile": math.nan if place.beyond else 100 * place.rank,
        "error": 100 * place.error,
        "low": 100 * low,
        "high": 100 * high,
        "tied": 100 * place.tied,
        "ess": place.ess,
        **_tail_cells(place),
    }
