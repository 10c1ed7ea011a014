"""Starting plans: one for each chain, far apart and within the population bounds."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...edges import broken_districts
from ...engine import Blueprint, Energy, Formula, Model, TermSpec, Walker
from ...engine.moves import Merge
from ...engine.rng import seeded
from ...errors import InputError, notify
from ...maps import Plan
from ...maps.plans.contiguity import breaks_of
from ...maps.plans.populations import Populations
from ...scores.snake_point import default_cut_weight
from ..deadline import Deadline
from ..job import Job
from ..tuning.rungs import easy_wall_guess
from .balancing import balance, walk_inside
from .tree_cuts import cut_from_trees, mend

_STAGES = 10  # of an attempt; each has a steeper wall than the last
_MERGES = 200  # for each district, in one attempt
_FAR_OUTSIDE = 0.05  # of a district's ideal population, beyond the tolerance
_TRIES_WHEN_TRAPPED = 20
_SEARCH_STEPS = 40_000_000  # of all attempts together, before a tolerance is refused


def find_starts(
    job: Job,
    plan: Plan | None,
    seed: np.random.SeedSequence,
    deadline: Deadline,
    avoids_traps: bool = True,
) -> np.ndarray:
    """Plans as (chain, unit). Bounds on terms are left for the ladder's walls to reach.

    One plan inside the bounds shows that they can be met. Any other chain that has not found one
    starts from just outside, which keeps the starts independent. With `avoids_traps`, one that is
    far outside is drawn again.
    """
    search = _Search(job, seed, deadline, avoids_traps)
    attempts = (
        [search.given(plan)] if plan and plan.districts == job.settings.population.districts else []
    )
    while len(attempts) < job.settings.sampling.chains:
        attempts.append(search.attempt())
    effort = 1
    while not any(is_inside for _, is_inside in attempts):
        if search.steps > _SEARCH_STEPS and effort > 2:
            tolerance = job.settings.population.tolerance
            raise InputError(
                f"No plan was found with every district within {tolerance:g} "
                f"of its ideal population; the nearest of {search.attempts} attempts was off by "
                f"{search.nearest:.2g}. The units are too large, or too poorly connected, for "
                "this tolerance. Raise it, use smaller units, or give a plan that meets it."
            )
        effort += 1
        attempts[-1] = search.attempt(effort=effort)
    starts = [search.untrapped(start) for start, _ in attempts]
    return np.array([search.blueprint.unfold(start) for start in starts])


def _merging(model: Model) -> Blueprint:
    """The plain tree measure, under which merges are cheapest."""
    trees = TermSpec(Formula.LOG_TREES, edge_costs=np.zeros(len(model.edges)), weight=-1)
    return Blueprint(replace(model, cut_weight=0.0, terms=(trees,)))


class _Search:
    def __init__(
        self, job: Job, seed: np.random.SeedSequence, deadline: Deadline, avoids_traps: bool
    ) -> None:
        self.avoids_traps = avoids_traps
        self.check_time = partial(deadline.check, "the search for starting plans")
        self.unit_map = job.distribution.map
        model = job.model
        self.weight = default_cut_weight(model.units, len(model.edges))
        self.blueprint = Blueprint(replace(model, terms=()))
        self.population = model.folding.add_up(model.population)
        self.lower, self.upper = model.lower, model.upper
        self.ideal = (model.lower + model.upper) / 2
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.steps = self.attempts = 0
        self.nearest = np.inf
        self.merging = _merging(model) if job.first_merge_share else None

    def deviation(self, plan: np.ndarray, population: np.ndarray) -> tuple[float, bool]:
        """The worst district's, and whether all are within their bounds."""
        people = np.bincount(plan, population, len(self.ideal))
        is_inside = ((self.lower <= people) & (people <= self.upper)).all()
        return float(np.abs(people / self.ideal - 1).max()), bool(is_inside)

    def given(self, plan: Plan) -> tuple[np.ndarray, bool]:
        """Start from the plan's whole units, repaired if need be; and say if that is inside."""
        blueprint = self.blueprint
        folded = plan.assignment[blueprint.folding.kept]
        _, is_inside = self.deviation(plan.assignment, blueprint.model.population)
        if is_inside and not len(broken_districts(plan.assignment, blueprint.model.edges)):
            return folded, True
        repaired = self._repaired(folded, plan.districts)
        faults = self._own_faults(plan)
        if faults:
            start = "a repaired copy" if repaired else "a new plan, as it could not be repaired"
            notify(
                f"The plan {plan.name} {' and '.join(faults)}. The first chain starts from "
                f"{start}; comparisons use the plan as given."
            )
        return repaired or self.attempt()

    def _repaired(self, folded: np.ndarray, districts: int) -> tuple[np.ndarray, bool] | None:
        """A contiguous copy, and whether it is inside; or None if no chain should start from it."""
        if len(np.unique(folded)) < districts:  # a district lay wholly in enclosed units
            return None
        plan, is_inside = self.attempt(mend(self.blueprint.edges, self.population, folded))
        return None if self.is_trapped(plan) else (plan, is_inside)

    def is_trapped(self, plan: np.ndarray) -> bool:
        """Whether an attempt has ended so far outside that no chain would get in from there.

        That happens where a few links join islands, and one of them has too few districts.
        """
        worst, _ = self.deviation(plan, self.population)
        tolerance = float(np.max(self.upper / self.ideal - 1))
        return self.avoids_traps and worst > tolerance + _FAR_OUTSIDE

    def untrapped(self, plan: np.ndarray) -> np.ndarray:
        """The plan, or if it is trapped a new attempt that is not, as far as one can be found."""
        for _ in range(_TRIES_WHEN_TRAPPED):
            if not self.is_trapped(plan):
                break
            plan = self.attempt()[0]
        return plan

    def _own_faults(self, plan: Plan) -> list[str]:
        """List the rules that the plan breaks as drawn. Those that rounding breaks are ours."""
        people = self.blueprint.model.population
        faults = []
        if breaks_of(self.unit_map, plan, people).sure:
            faults.append("has a district in several pieces")
        populations = Populations.of(self.unit_map, plan, people)
        if ((populations.most < self.lower) | (populations.least > self.upper)).any():
            worst = np.abs(populations.estimate / self.ideal - 1).max()
            faults.append(f"is outside the tolerance (a district is off by {worst:.2%})")
        return faults

    def _merge_until_inside(
        self, blueprint: Blueprint, plan: np.ndarray, effort: int
    ) -> tuple[np.ndarray, bool]:
        """Under a hard wall the excess never grows, however many districts there are."""
        model, random = blueprint.model, seeded(self.seed.spawn(1)[0])
        walker = Walker(blueprint, [(Merge(), 1.0)], model.energy, plan, random)
        for _ in range(effort * _MERGES):
            self.check_time()
            if not walker.state.outside:
                break
            walker.run(model.districts, inside=1)
        return walker.plan.copy(), not walker.state.outside

    def attempt(self, plan: np.ndarray | None = None, effort: int = 1) -> tuple[np.ndarray, bool]:
        """Walk under an ever steeper wall until the plan is inside; the plan, and whether it is."""
        blueprint = self.blueprint
        is_fresh = plan is None
        if plan is None:
            plan = cut_from_trees(
                blueprint.edges, self.population, self.ideal, self.rng, self.check_time
            )
        self.attempts += 1
        if self.merging:
            plan, is_inside = self._merge_until_inside(self.merging, plan, effort)
            if is_inside:
                return plan, True
        steps = effort * max(10 * blueprint.units, 3000)
        for stage in range(_STAGES):
            self.check_time()
            energy = Energy(self.weight, easy_wall_guess(blueprint.model) * 1.6**stage)
            # A tree's ragged borders get one whole stage to smooth out.
            inside = steps if is_fresh and not stage else 1
            plan, is_inside, taken = walk_inside(blueprint, energy, plan, self.seed, steps, inside)
            self.steps += taken
            if is_inside:
                return plan, True
        folded = Model(blueprint.edges, self.population, self.lower, self.upper, self.weight)
        balanced, steps = balance(folded, plan, self.seed.spawn(1)[0], self.check_time)
        self.steps += steps
        worst, is_inside = self.deviation(balanced, self.population)
        self.nearest = min(self.nearest, worst, self.deviation(plan, self.population)[0])
        return balanced if is_inside else plan, is_inside
