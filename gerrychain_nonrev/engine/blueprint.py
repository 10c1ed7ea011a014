"""A model laid out for the kernels. All chains of a run share its constant arrays."""

from typing import Any

import numpy as np

from ..edges import parts_of
from ..errors import InputError
from . import terms
from .exact_sums import grid_step, on_grid
from .graph import lay_out
from .model import Energy, Model
from .state import PlanState
from .term_layout import lay_out_terms
from .trees.layout import TreeLayout


class Blueprint:
    def __init__(self, model: Model) -> None:
        self.model, self.folding = model, model.folding
        self.units = len(self.folding.kept)
        ends = np.asarray(model.edges, int).reshape(-1, 2)
        is_kept = (self.folding.host[ends] == ends).all(axis=1) & (ends[:, 0] != ends[:, 1])
        self.edges = self.folding.index[ends[is_kept]]
        self.graph = lay_out(self.edges, self.units)

        rounded = on_grid(model.population)
        # Rounding fractional populations must not put a plan that is on a bound beyond it.
        is_whole = (rounded == np.rint(model.population)).all()
        slack = 0.0 if is_whole else grid_step(rounded.sum()) * model.units
        self.population = self.folding.add_up(rounded)
        self._lower, self._upper = model.lower - slack, model.upper + slack
        self._terms: dict[str, Any] = {}
        self.trees = TreeLayout(model, self.graph, is_kept)
        if len(model.terms) > len(model.tree_costs):
            edge_at_slot = np.append(np.flatnonzero(is_kept), len(ends))[self.graph.edge_at]
            self._terms, self._regions = lay_out_terms(model.terms, self.folding, edge_at_slot)

    @property
    def bounds_on_grid(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and most people that a district can have, as sums of units would give them."""
        step = grid_step(self.model.population.sum())
        return np.ceil(self._lower / step) * step, np.floor(self._upper / step) * step

    def empty_plan(self, energy: Energy, random: np.ndarray) -> tuple[PlanState, terms.Terms]:
        """The state of a plan whose units are in no district yet, and of its terms."""
        k, weights = self.model.districts, energy.weights
        p = PlanState(graph=self.graph, districts=k, population=self.population, random=random)
        p.update(lower=self._lower, upper=self._upper, weights=weights, feature_count=len(weights))
        p.update(
            district=np.full(self.units + 1, -1), outside=int((self._lower > 0).sum()), stamp=1
        )
        p.update(people=np.zeros(k), features=np.zeros(len(weights)))
        p.update(tree_scale=energy.tree_scale)
        p.allocate(self.units + 1, "moved moved_from visited queue group unexplored")
        t = terms.Terms(plan=p, **self._terms)
        if t.count:
            t.update(sums=np.zeros(k * t.width), members=np.zeros(self._regions * k))
            t.update(spread=np.zeros(self._regions), trial=np.zeros(t.width))
            t.allocate(k * t.count, "district_value infinite stale_districts is_stale candidates")
            p.update(terms=t.address, terms_cost=terms.cost.address)
            p.update(terms_shift=terms.shift.address, terms_settle=terms.settle.address)
        return p, t

    def fold(self, assignment: np.ndarray) -> np.ndarray:
        """A plan over the folded units. Kernels check nothing, so it is checked here."""
        plan, k = np.asarray(assignment), self.model.districts
        if plan.shape != (self.model.units,) or plan.min() < 0 or plan.max() >= k:
            raise InputError(f"A plan must give each unit a district from 0 to {k - 1}.")
        folded = plan[self.folding.kept]
        parts = parts_of(folded, self.edges).max() + 1
        if parts != k or len(np.unique(folded)) != k or (self.unfold(folded) != plan).any():
            raise InputError(
                "Every district of the starting plan must be contiguous, not empty, and within "
                "the population bounds."
            )
        return folded.astype(np.int16)

    def unfold(self, plans: np.ndarray) -> np.ndarray:
        return plans if self.units == self.model.units else plans[..., self.folding.index]
