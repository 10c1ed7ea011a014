"""Compare plans with an ensemble: every statistic, its percentile, and the finding."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..ensemble import Ensemble
from ..ensemble.watch import share_distance
from ..errors import InputError, notify, suggestion
from ..maps import Plan, read_plan
from . import cautions, findings
from .findings import Finding
from .percentile import Percentile, effective_draws, percentile
from .statistics import Columns, Measurer, Statistic
from .updaters import OwnStatistics, Updaters

CHUNK_CELLS = 1_000_000  # plans times units held at once
COLUMNS = ["value", "ensemble_median", "percentile", "error", "low", "high", "tied", "ess"]


class Comparison:
    """An ensemble's statistics, beside those of some plans. Made by `compare`.

    `draws` maps each statistic to a (chain, draw) array. `values` maps each plan's name to its
    statistics, and `cautions` to the reasons why the distribution could not have produced it.
    """

    def __init__(
        self, ensemble: Ensemble, plans: dict[str, Plan], measurer: Measurer, updaters: Updaters
    ) -> None:
        self.ensemble, self.plans = ensemble, plans
        self.elections, self.groups = measurer.elections, measurer.groups
        self._has_updaters = bool(updaters)
        self._measurer, self._shown = measurer, measurer.described
        self._own = OwnStatistics(measurer, updaters)
        self._percentiles: dict[str, dict[str, Percentile]] = {}
        self.draws, self._wins = self._measure_ensemble()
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

        Ties count half. `low` to `high` is a 95% interval; for a plan beyond every draw it is all
        that is known, and `percentile` is NaN.
        """
        rows = []
        for plan, values in self.values.items():
            for name, series in self.draws.items():
                row = [plan, name, values[name], np.median(series)]
                if found := self._percentile(plan, name):
                    shares = [np.nan if found.beyond else found.rank, found.error]
                    shares += [*found.interval(found.rank), found.tied]
                    row += [*(100 * share for share in shares), found.ess]
                rows.append(row + [np.nan] * (2 + len(COLUMNS) - len(row)))
        index = ["plan", "statistic"]
        return pd.DataFrame(rows, columns=index + COLUMNS).set_index(index)

    @cached_property
    def findings(self) -> list[Finding]:
        """One finding for each plan under each election."""
        pairs = [(plan, election) for plan in self.plans for election in self.elections]
        return [self._finding(*pair) for pair in pairs] if self.draws else []

    def __str__(self) -> str:
        lines = [] if self.ensemble.converged else ["NOT CONVERGED: do not rely on these figures."]
        for plan, reasons in self.cautions.items():
            lines += [str(finding) for finding in self.findings if finding.plan == plan]
            lines += [f"Caution about {plan}: {reason}" for reason in reasons]
        if not self.findings:
            lines.append("A finding needs sampled plans, an election and a plan to compare.")
        return "\n\n".join(lines)

    def _measure_plan(self, plan: Plan) -> dict[str, float]:
        rows = plan.assignment[None]
        found = self._measurer.measure(rows)[0] | self._own.measure(rows)
        return {name: float(values[0]) for name, values in found.items()}

    def _measure_ensemble(self) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        chains, length, units = self.ensemble.shape
        draws: dict[str, np.ndarray] = defaultdict(lambda: np.empty((chains, length)))
        wins: dict[str, Any] = defaultdict(int)
        for chain, first, plans in self.ensemble.chunks(max(CHUNK_CELLS // units, 1)):
            found, won = self._measurer.measure(plans)
            for name, values in (found | self._own.measure(plans)).items():
                draws[name][chain, first : first + len(plans)] = values
            for election, counts in won.items():
                wins[election] += counts
        return dict(draws), {name: counts / (chains * length) for name, counts in wins.items()}

    def _add_share_distance(self, election: str) -> None:
        name = f"{election} share_distance"
        everyone: list[dict[str, Any]] = [self.draws, *self.values.values()]
        for found in everyone:
            found[name] = share_distance(found, self.draws, election)
        self._shown[name] = Statistic("Distance from typical", f"election {election}", "percent")

    def _ranks(self, name: str) -> list[str]:
        return [f"{name} {rank}" for rank in range(1, self._measurer.districts + 1)]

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
        series, value = self.draws[name], self.values[plan][name]
        if np.isnan(value) or np.isnan(series).any():
            return None
        known = self._percentiles.setdefault(plan, {})
        if name not in known:
            # Until the chains agree on everything, no statistic is trusted beyond the slowest.
            ess = self._ess[name] if self.ensemble.converged else self._run_ess
            known[name] = percentile(series, value, ess, self._run_ess)
        return known[name]

    def _finding(self, plan: str, election: str) -> Finding:
        name = f"{election} seats"
        series, sentences = self.draws[name], []
        test = f"{election} share_distance"
        if distance := self._percentile(plan, test):
            ranks = [self._percentile(plan, rank) for rank in self._ranks(f"{election} share")]
            value = self.values[plan][test]
            overall = findings.distance_sentences(distance, value, self.draws[test])
            sentences.append(f"{overall} {findings.ranks_sentence(list(filter(None, ranks)))}")
        if seats := self._percentile(plan, name):
            won, party = int(self.values[plan][name]), self.elections[election][0]
            districts = self._measurer.districts
            sentences.append(findings.seats_sentences(seats, won, series, party, districts))
        verdict = findings.verdict(distance, self.ensemble.converged)
        return Finding(plan, election, verdict, tuple(sentences))


def compare(
    ensemble: Ensemble,
    plans: Any = (),
    *,
    elections: Columns | None = None,
    groups: Columns | None = None,
    regions: Sequence[str] | None = None,
    updaters: Updaters | None = None,
) -> Comparison:
    """Measure an ensemble, the plans stored with it, and any further plans.

    Args:
        plans: A list of columns, files, mappings or Partitions; or a dict of names to those.
        elections: Further elections, each a name and the vote columns of two parties.
        groups: Further groups, each a name and two columns: the group and its whole.
        regions: Further columns, such as counties, whose splits are counted.
        updaters: GerryChain updaters that give a number, or a number per district.

    Warns with a `Notice` about each plan that the distribution could not have produced.
    """
    comparison = measure(ensemble, plans, elections, groups, regions, updaters)
    for name, reasons in comparison.cautions.items():
        if reasons:
            text = f"The plan {name} is unlike those sampled. {' '.join(reasons)}"
            notify(text)
    return comparison


def measure(
    ensemble: Ensemble,
    plans: Any = (),
    elections: Columns | None = None,
    groups: Columns | None = None,
    regions: Sequence[str] | None = None,
    updaters: Updaters | None = None,
) -> Comparison:
    """`compare`, without the warnings."""
    require_ensemble(ensemble)
    settings, unit_map = ensemble._settings, ensemble.map
    population = unit_map.population(settings.pop_col)
    members = np.array(settings.members or [1] * settings.districts)
    elections = _merged(ensemble.elections, elections)
    stored_groups = {
        f"{name} (group)" if name in elections else name: columns
        for name, columns in settings.group_columns.items()
    }
    regions = [regions] if isinstance(regions, str) else regions or ()
    measurer = Measurer(
        unit_map,
        population,
        population.sum() * members / members.sum(),
        elections=elections,
        groups=_merged(stored_groups, groups),
        regions=[*settings.region_columns, *regions],
    )
    return Comparison(ensemble, _read_plans(ensemble, plans), measurer, updaters or {})


def require_ensemble(given: object) -> None:
    if not isinstance(given, Ensemble):
        raise InputError("Give an Ensemble, from sample(...) or Ensemble.open(folder).")


def _merged(stored: Columns, further: Columns | None) -> Columns:
    if isinstance(further, Mapping):
        return {**stored, **further}
    return stored if further is None else further  # which the Measurer refuses, with an example


def _named_sources(plans: Any) -> Iterable[tuple[str | None, Any]]:
    if isinstance(plans, Mapping):
        if any(isinstance(source, int | np.integer) for source in plans.values()):
            return [(None, plans)]  # one plan, from units to districts
        return [(str(name), source) for name, source in plans.items()]
    if isinstance(plans, list | tuple):
        return [(None, source) for source in plans]
    return [(None, plans)]


def _read_plans(ensemble: Ensemble, plans: Any) -> dict[str, Plan]:
    districts = ensemble._settings.districts
    found = {name: plan for name, plan in ensemble.plans.items() if plan.districts == districts}
    for given_name, source in _named_sources(plans):
        plan = read_plan(ensemble.map, source, pop_col=ensemble._settings.pop_col)
        name = stem = given_name or plan.name
        if plan.districts != districts:
            raise InputError(
                f"The plan {name} has {plan.districts} districts and the sampled plans have "
                f"{districts}, so they cannot be compared. Sample with that number of districts."
            )
        copy = 1
        while name in found and not np.array_equal(found[name].assignment, plan.assignment):
            copy += 1
            name = f"{stem} ({copy})"
        found[name] = plan
    return found
