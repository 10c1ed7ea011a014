"""Compare plans with an ensemble: every statistic, its percentile, and the finding."""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..ensemble import Ensemble
from ..ensemble.watch import share_distance
from ..errors import InputError, suggestion
from ..maps import Plan
from . import cautions, findings, wording
from .additions import Additions
from .findings import Finding
from .percentile import Percentile, effective_draws, percentile
from .statistics import Election, Measurer, Statistic
from .updaters import OwnStatistics, Updaters

CHUNK_CELLS = 1_000_000  # plans times units held at once
COLUMNS = ["value", "ensemble_median", "percentile", "error", "low", "high", "tied", "ess"]
COLUMNS += ["at_or_below", "at_or_above"]


class Comparison:
    """An ensemble's statistics, beside those of some plans. Made by `compare`.

    `draws` maps each statistic to a (chain, draw) array. `values` maps each plan's name to its
    statistics, and `cautions` to the reasons why the distribution could not have produced it.
    """

    def __init__(
        self, ensemble: Ensemble, added: Additions | None = None, updaters: Updaters | None = None
    ) -> None:
        added, updaters = added or Additions(), updaters or {}
        measurer = _measurer(ensemble, added)
        stored = ensemble.plans.items()
        plans = {
            name: it for name, it in stored if it.districts == measurer.districts
        } | added.plans
        self.ensemble, self.plans = ensemble, plans
        self.elections, self.groups = (
            {name: tuple(it.columns) for name, it in measurer.elections.items()},
            measurer.groups,
        )
        self._added, self._has_updaters = added, bool(updaters)
        self._measurer, self._shown = measurer, measurer.described
        self._own = OwnStatistics(measurer, updaters)
        self._percentiles: dict[str, dict[str, Percentile]] = {}
        self.draws, self._by_unit = self._measure_ensemble()
        self.values = {name: self._measure_plan(plan) for name, plan in plans.items()}
        self.cautions = {
            name: list(cautions.broken_rules(ensemble, plan)) for name, plan in plans.items()
        }
        for name, plan in ensemble.plans.items():
            if plan.districts != measurer.districts:
                self.cautions.setdefault(
                    name, [f"It has {plan.districts} districts, so it is not compared."]
                )
        if self.draws:
            for election in self.elections:
                self._add_share_distance(election)
            for name, values in self.values.items():
                self.cautions[name] += cautions.unlike_shapes(self.draws, values, self._shown)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row per plan and statistic, with percentiles from 0 to 100.

        In `percentile` ties count half. `low` to `high` is a 95% interval; for a plan beyond every
        draw it is all that is known, and `percentile` is NaN.
        """
        rows = []
        for plan, values in self.values.items():
            for name, series in self.draws.items():
                row = [plan, name, values[name], np.median(series)]
                if found := self._percentile(plan, name):
                    shares = [np.nan if found.beyond else found.rank, found.error]
                    shares += [*found.interval(found.rank), found.tied]
                    row += [*(100 * share for share in shares), found.ess]
                    row += [100 * found.at_or_below, 100 * found.at_or_above]
                rows.append(row + [np.nan] * (2 + len(COLUMNS) - len(row)))
        index = ["plan", "statistic"]
        return pd.DataFrame(rows, columns=index + COLUMNS).set_index(index)

    def statistics(self) -> pd.DataFrame:
        """Every statistic, with a row per sampled plan, indexed by chain and draw."""
        shape = self.ensemble.shape[:2]
        index = pd.MultiIndex.from_product(map(range, shape), names=["chain", "draw"])
        return pd.DataFrame({name: draws.ravel() for name, draws in self.draws.items()}, index)

    def districts(self, plan: str | None = None, by: str | None = None) -> pd.DataFrame:
        """A plan's districts by their labels, in rising order of an election's or group's share.

        Each is set beside the sampled districts of the same rank. By default the first plan and
        the first election are taken.
        """
        plan = chosen(plan, self.plans, "plan")
        by = chosen(by, {**self.elections, **self.groups}, "election")
        rows = []
        for rank, name in enumerate(self._ranks(f"{by} share"), 1):
            place, share = self._percentile(plan, name), self.values[plan][name]
            low, median, high = middle(self._series(name))
            tails = (place.at_or_below, place.at_or_above) if place else (np.nan, np.nan)
            parties = self._measurer.elections[by].parties if by in self.elections else None
            pattern = findings.pattern(place, share, (low, high), parties)
            rows.append([rank, share, median, low, high, *(100 * it for it in tails), pattern])
        columns = "rank share ensemble_median low high at_or_below at_or_above pattern"
        labels = pd.Index(self._labels_by_rank(plan, by), name="district", tupleize_cols=False)
        return pd.DataFrame(rows, labels, columns.split())

    @cached_property
    def findings(self) -> list[Finding]:
        """One finding for each plan under each election."""
        pairs = [(plan, election) for plan in self.plans for election in self.elections]
        return [self._finding(*pair) for pair in pairs] if self.draws else []

    def __str__(self) -> str:
        lines = [] if self.ensemble.converged else ["NOT CONVERGED: do not rely on these figures."]
        for plan, reasons in self.cautions.items():
            lines += map(str, self._findings_on(plan))
            lines += [f"Caution about {plan}: {reason}" for reason in reasons]
        if self.findings:
            lines.append(f"Compared with {wording.distribution(self.ensemble)}")
            lines += [self._likeness(plan) for plan in self.plans]
            lines += filter(None, [self._added.remark])
        else:
            lines.append("A finding needs sampled plans, an election and a plan to compare.")
        return "\n\n".join(lines)

    def _likeness(self, plan: str) -> str:
        return wording.likeness(plan, self.values[plan], self.draws, self._measurer.regions)

    def _measure_plan(self, plan: Plan) -> dict[str, float]:
        rows = plan.assignment[None]
        found = self._measurer.measure(rows)[0] | self._own.measure(rows)
        return {name: float(values[0]) for name, values in found.items()}

    def _measure_ensemble(self) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        chains, length, units = self.ensemble.shape
        draws: dict[str, np.ndarray] = defaultdict(lambda: np.empty((chains, length)))
        by_unit: dict[str, Any] = defaultdict(int)
        for chain, first, plans in self.ensemble.chunks(max(CHUNK_CELLS // units, 1)):
            found, sums = self._measurer.measure(plans)
            for name, values in (found | self._own.measure(plans)).items():
                draws[name][chain, first : first + len(plans)] = values
            for election, counts in sums.items():
                by_unit[election] += counts
        return dict(draws), {name: sums / (chains * length) for name, sums in by_unit.items()}

    def _add_share_distance(self, election: str) -> None:
        name = f"{election} share_distance"
        everyone: list[dict[str, Any]] = [self.draws, *self.values.values()]
        for found in everyone:
            found[name] = share_distance(found, self.draws, election)
        self._shown[name] = Statistic("Distance from typical", f"election {election}", "percent")

    def _ranks(self, name: str) -> list[str]:
        return [f"{name} {rank}" for rank in range(1, self._measurer.districts + 1)]

    def _labels_by_rank(self, plan: str, by: str) -> list[Any]:
        given = self.plans[plan]
        (shares,) = self._measurer.shares(given.assignment[None], by)
        return [given.labels[code] for code in np.argsort(shares, kind="stable")]

    @cached_property
    def _told(self) -> dict[str, Election]:
        """The elections to tell a reader of. One that was given a second name goes by that."""
        latest = {columns: name for name, columns in self.elections.items()}
        return {name: self._measurer.elections[name] for name in latest.values()}

    def _findings_on(self, plan: str) -> list[Finding]:
        by_election = {it.election: it for it in self.findings if it.plan == plan}
        return [by_election[name] for name in self._told] if by_election else []

    def _series(self, name: str) -> np.ndarray:
        if not self.draws:
            raise InputError("This run holds no plans yet. Resume it first.")
        if name not in self.draws:
            raise InputError(f"There is no statistic {name!r}. {suggestion(name, self.draws)}")
        return self.draws[name]

    @cached_property
    def _ess(self) -> dict[str, float]:
        return {name: effective_draws(series) for name, series in self.draws.items()}

    @cached_property
    def _run_ess(self) -> float:
        watched = map(effective_draws, self.ensemble.series.values())
        known = [ess for ess in (*self._ess.values(), *watched) if ess > 0]
        return min(known, default=1.0)  # chains that never moved are worth one plan

    def _percentile(self, plan: str, name: str) -> Percentile | None:
        """None if the statistic is undefined for the plan or for any draw."""
        series, value = self._series(name), self.values[plan][name]
        if np.isnan(value) or np.isnan(series).any():
            return None
        known = self._percentiles.setdefault(plan, {})
        if name not in known:
            # Until the chains agree on everything, no statistic is trusted beyond the slowest.
            ess = self._ess[name] if self.ensemble.converged else self._run_ess
            known[name] = percentile(series, value, ess, self._run_ess)
        return known[name]

    def _finding(self, plan: str, election: str) -> Finding:
        told, sentences = self._measurer.elections[election], []
        test, name = f"{election} share_distance", f"{election} seats"
        if distance := self._percentile(plan, test):
            ranks = [self._percentile(plan, rank) for rank in self._ranks(f"{election} share")]
            value = self.values[plan][test]
            overall = findings.distance_sentences(distance, value, self.draws[test])
            sentences.append(f"{overall} {findings.ranks_sentence(list(filter(None, ranks)))}")
        won, series = int(self.values[plan][name]), self.draws[name]
        if seats := self._percentile(plan, name):
            districts = self._measurer.districts
            sentences.append(findings.seats_sentences(seats, won, series, told.parties, districts))
        verdict = findings.verdict(distance, self.ensemble.converged, bool(self.cautions[plan]))
        figures = distance.at_or_above if distance else None, float(won - series.mean())
        return Finding(plan, election, verdict, tuple(sentences), *figures, told.title)


def middle(series: np.ndarray) -> np.ndarray:
    """The ends of the middle 95% of the draws, with the median between them."""
    levels = np.quantile(series, [0.025, 0.5, 0.975], method="inverted_cdf")
    return np.where(np.isnan(series).any(), np.nan, levels)


def chosen(name: str | None, choices: Collection[str], what: str) -> str:
    """The plan, election or group of that name; by default the first."""
    if not choices:
        example = "['COLUMN_OR_FILE']" if what == "plan" else "{name: (column, column)}"
        raise InputError(f"This needs one {what} or more. Give compare {what}s={example}.")
    if name is not None and name not in choices:
        raise InputError(f"There is no {what} {name!r}. {suggestion(name, choices)}")
    return next(iter(choices)) if name is None else name


def require_ensemble(given: object) -> None:
    if not isinstance(given, Ensemble):
        raise InputError(
            "Give an Ensemble: from sample(...), Ensemble.open(folder) or an audit's runs."
        )


def _measurer(ensemble: Ensemble, added: Additions) -> Measurer:
    require_ensemble(ensemble)
    settings = ensemble.asked
    population = ensemble.map.population(settings.population.column)
    members = np.array(settings.population.members or [1] * settings.population.districts)
    shown = settings.shown.extended(added.subjects).stored()
    return Measurer(
        ensemble.map,
        population,
        population.sum() * members / members.sum(),
        elections=shown["elections"],
        groups=shown["groups"],
        regions=shown["regions"],
        parties=shown["parties"],
    )
