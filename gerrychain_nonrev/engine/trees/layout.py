"""What all chains of a run share for counting and drawing trees. Each part is made if needed."""

from functools import cached_property

import numpy as np

from ..model import FIRST_TERM, Model
from ..state import Graph, PlanState
from . import terms
from .counting import Elimination, TreeCounts, log_trees
from .weights import EdgeKinds


class TreeLayout:
    def __init__(self, model: Model, graph: Graph, is_kept: np.ndarray) -> None:
        """`is_kept` says which of the model's edges are the folded graph's."""
        self._model, self._graph, self._is_kept = model, graph, is_kept
        self._kinds = {
            at: EdgeKinds(graph, costs[is_kept]) for at, costs in model.tree_costs.items()
        }

    @cached_property
    def elimination(self) -> Elimination:
        return Elimination(self._graph)

    @cached_property
    def drawn(self) -> EdgeKinds:
        """The weights with which tree moves draw."""
        if (at := self._model.main_tree_term) is not None:
            return self._kinds[at]
        return EdgeKinds(self._graph, np.zeros(self._graph.edges))

    @cached_property
    def _folded(self) -> dict[int, float]:
        """A pocket hangs on one unit, so its trees multiply those of that unit's district."""
        model, lost = self._model, ~self._is_kept
        if not lost.any():
            return dict.fromkeys(self._kinds, 0.0)
        # With all hosts taken as one unit, the pockets make one district with the same count.
        is_hanging = model.folding.host != np.arange(model.units)
        number = np.cumsum(is_hanging) * is_hanging
        edges, plan = number[model.edges[lost]], np.zeros((1, number.max() + 1))
        return {
            at: TreeCounts(edges, plan.size, costs[lost])(plan)[0]
            for at, costs in model.tree_costs.items()
        }

    def attach(self, p: PlanState) -> terms.TreeTerms | None:
        """Give a new plan state the model's tree terms. The caller keeps the result alive."""
        if not self._kinds:
            return None
        each = []
        for at, kinds in self._kinds.items():
            spec = self._model.terms[at]
            t = terms.TreeTerm(edges=kinds.weights(), feature=FIRST_TERM + 2 * at)
            t.update(folded=self._folded[at], lower=spec.lower, upper=spec.upper)
            t.update(counted=np.zeros(self._graph.units), by_district=np.zeros(p.districts))
            t.update(is_stale=np.ones(p.districts))
            p.trees_are_bounded |= spec.has_wall
            each.append(t)
        s = terms.TreeTerms(plan=p, count=len(each), terms=each, log_trees=log_trees.address)
        s.update(counter=self.elimination.counter())
        p.update(trees=s.address, trees_cost=terms.cost.address)
        p.update(trees_recount=terms.recount.address)
        return s
