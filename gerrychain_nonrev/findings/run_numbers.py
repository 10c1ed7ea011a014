"""All the numbers by which some plans are compared with one run."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from ..ensemble import Ensemble
from ..errors import InputError
from ..request.elections import Election
from ..statistics.keys import (
    ExpectedSeats,
    MeanSeats,
    RankedShare,
    Seats,
    ShareDistance,
    Statistic,
    ranked_shares,
)
from ..statistics.units import Subject
from .additions import Additions, comparable_plans
from .cautions import Caution, OtherDistrictCount, broken_rules, unlike_shapes
from .districts import RankedDistrict, group_pattern, vote_pattern
from .majorities import RareMajority, rare_majorities
from .measurements import Measurements
from .percentile import Percentile, spread
from .ranking import Ranker
from .updaters import Updaters
from .verdicts import (
    UNDEFINED,
    DistanceFigures,
    GainJudgement,
    Judgement,
    SeatFigures,
    gain_verdict,
    verdict,
)


class RunNumbers:
    """A run's statistics, and where each given plan stands among them.

    Args:
        ensemble: The run.
        added: Plans and subjects beyond those that it stores.
        updaters: The user's own statistics.

    Attributes:
        plans: The plans that are compared, by name: the run's own, and then those added.
        subjects: The elections, groups and regions: the run's own, and then those added.
        districts: How many each plan has.
        members: How many they elect in all.
        measured: All that was measured.
        pooled_elections: Those over which seats are averaged, with the same party first in each.
        draws: Each statistic as a (chain, draw) array. It is empty if the run has kept no plans.
        values: Each given plan's statistics, by its name.
        cautions: By plan, the reasons why the distribution could hardly have produced it.
    """

    def __init__(
        self, ensemble: Ensemble, added: Additions | None = None, updaters: Updaters | None = None
    ) -> None:
        require_ensemble(ensemble)
        self.ensemble = ensemble
        self.added = added or Additions()
        self.has_updaters = bool(updaters)
        self.plans = comparable_plans(ensemble) | self.added.plans
        self.subjects = ensemble.asked.shown.extended(self.added.subjects)
        self.districts = ensemble.asked.population.districts
        self.members = sum(ensemble.asked.population.seats)
        unit_map = self.added.map_of(ensemble)
        self.measured = Measurements(ensemble, unit_map, self.plans, self.subjects, updaters or {})
        self.pooled_elections = self.measured.pooled_elections
        self.draws = self.measured.draws
        self.values = self.measured.values
        self.cautions = self._find_cautions()
        self._ranker = Ranker(ensemble, self.measured)

    @cached_property
    def distinct_elections(self) -> list[Election]:
        """One election for each pair of columns. One that was named twice has its later name."""
        by_columns = {election.columns: election for election in self.subjects.elections}
        return list(by_columns.values())

    @cached_property
    def judged_elections(self) -> list[Election]:
        """The pooled elections, each with its parties in the order that the user gave."""
        by_columns = {frozenset(election.columns): election for election in self.subjects.elections}
        return [by_columns[frozenset(election.columns)] for election in self.pooled_elections]

    @cached_property
    def featured_election(self) -> Election:
        """The election that is shown in detail: the first that was added, or else the first."""
        added = [election.columns for election in self.added.subjects.elections]
        return min(
            self.distinct_elections,
            key=lambda election: (
                bool(self.empty_columns[election]),
                added.index(election.columns) if election.columns in added else len(added),
            ),
        )

    @property
    def named_keys(self) -> list[Statistic]:
        """The statistics of the draws that users can ask for by name."""
        return self.measured.named_keys if self.draws else []

    def require_draws(self) -> None:
        """Refuse a run that has kept no plans."""
        if not self.draws:
            raise InputError("This run holds no plans yet. Resume it first.")

    def series(self, key: Statistic) -> np.ndarray:
        """Give a statistic's (chain, draw) array, or refuse a run that has kept no plans."""
        self.require_draws()
        return self.draws[key]

    def ranks(self, subject: Subject) -> list[RankedShare]:
        """List the keys of a subject's shares, lowest first."""
        return ranked_shares(subject, self.districts)

    def distance(self, election: Election) -> ShareDistance:
        """Give the key of an election's distance from typical."""
        return ShareDistance(election, self.districts)

    def has_every_share(self, subject: Subject) -> bool:
        """Say whether the share is defined in every district of every sampled plan."""
        last_rank = RankedShare(subject, self.districts)  # where undefined shares are put
        return bool(np.isfinite(self.draws[last_rank]).all())

    def percentile(self, plan: str, key: Statistic) -> Percentile | None:
        """Place a plan's value among the draws, or give None if it or any draw is undefined."""
        self.require_draws()
        return self._ranker.percentile(plan, key)

    def labels_by_rank(self, plan: str, subject: Subject) -> list[Hashable]:
        """List a plan's own labels for its districts, from the lowest share to the highest."""
        shares = self.measured.district_shares(self.plans[plan], subject)
        return [self.plans[plan].labels[code] for code in np.argsort(shares, kind="stable")]

    def ranked_districts(self, plan: str, subject: Subject) -> list[RankedDistrict]:
        """Set each of a plan's districts beside the sampled ones of its rank, lowest first."""
        districts = []
        for label, key in zip(self.labels_by_rank(plan, subject), self.ranks(subject), strict=True):
            share = self.values[plan][key]
            usual = spread(self.series(key))
            place = self.percentile(plan, key)
            if isinstance(subject, Election):
                pattern = vote_pattern(place, share, usual)
            else:
                pattern = group_pattern(place)
            districts.append(RankedDistrict(label, key, share, usual, place, pattern))
        return districts

    def local_gaps(self, plan: str, election: Election) -> np.ndarray:
        """Give the share of each unit's district in a plan, less its mean over the draws."""
        self.require_draws()
        shares = self.measured.district_shares(self.plans[plan], election)
        sampled = self.measured.unit_averages(election).mean_share()
        return self.plans[plan].shares @ shares - sampled

    def seats(self, plan: str, key: Seats | ExpectedSeats | MeanSeats) -> SeatFigures:
        """Set a plan's seats beside those of the sampled plans."""
        place = self.percentile(plan, key)
        assert place is not None  # seats are never undefined
        return SeatFigures(self.values[plan][key], float(self.draws[key].mean()), place)

    def gain(self, plan: str) -> GainJudgement:
        """Judge a plan by its expected seats. The run must have kept some plans."""
        draws = len(self.ensemble)
        if not self.pooled_elections:
            return GainJudgement(plan, UNDEFINED, draws)
        expected = self.seats(plan, ExpectedSeats(self.pooled_elections))
        plain = self.seats(plan, MeanSeats(self.pooled_elections))
        decided = gain_verdict(expected.place, self.ensemble.converged, bool(self.cautions[plan]))
        return GainJudgement(plan, decided, draws, expected, plain)

    def rare_majorities(self, plan: str) -> list[RareMajority]:
        """Find a plan's majority-minority districts that the sampled plans seldom have."""
        return list(rare_majorities(self.measured.majority_keys, self.draws, self.values[plan]))

    def judgement(self, plan: str, election: Election) -> Judgement:
        """Judge a plan by its vote shares in one election. The run must have kept some plans."""
        sizes = (self.districts, self.members, len(self.ensemble))
        empty_columns = self.empty_columns[election]
        if empty_columns:  # every plan then has the same shares, and would pass for typical
            return Judgement(plan, election, UNDEFINED, *sizes, empty_columns=empty_columns)
        distance = self._distance_figures(plan, election)
        place = distance.place if distance else None
        decided = verdict(place, self.ensemble.converged, is_unlike=bool(self.cautions[plan]))
        seats = self.seats(plan, Seats(election))
        return Judgement(plan, election, decided, *sizes, distance, seats)

    @cached_property
    def empty_columns(self) -> dict[Election, tuple[str, ...]]:
        """By election, its columns that hold no votes. Only an earlier version stored such."""
        return {
            election: tuple(election.empty_columns(self.ensemble.map))
            for election in self.subjects.elections
        }

    def _distance_figures(self, plan: str, election: Election) -> DistanceFigures | None:
        key = self.distance(election)
        place = self.percentile(plan, key)
        if place is None:
            return None
        by_rank = [self.percentile(plan, rank) for rank in self.ranks(election)]
        outside = sum(rank.is_outside for rank in by_rank if rank)
        median = float(np.median(self.draws[key]))
        return DistanceFigures(self.values[plan][key], median, place, outside)

    def _find_cautions(self) -> dict[str, list[Caution]]:
        cautions: dict[str, list[Caution]] = {}
        for name, plan in self.plans.items():
            cautions[name] = list(broken_rules(self.ensemble, plan))
            cautions[name] += unlike_shapes(self.draws, self.values[name])
        for name, plan in self.ensemble.plans.items():
            if name not in self.plans:
                cautions[name] = [OtherDistrictCount(plan.districts)]
        return cautions


def require_ensemble(given: object) -> None:
    """Refuse anything but an `Ensemble`."""
    if not isinstance(given, Ensemble):
        raise InputError(
            "Give an Ensemble: from sample(...), Ensemble.open(folder) or an audit's runs."
        )
