"""Turn a model and a method into compiled chains, which share everything that is constant."""

from typing import Any

import numpy as np
from scipy.sparse import csgraph

from ..errors import InputError
from .chain import FIRST_TERM, HARD, Chain
from .compass import position
from .exact_sums import grid_step, on_grid
from .folding import Folding, adjacency
from .formulas import FIRST_REGION_FORMULA, Formula
from .informed import momentum_count
from .model import Kind, Method, Model
from .rings import lay_out
from .steps import NEVER, load
from .term_layout import c_function, lay_out_terms


class Blueprint:
    def __init__(self, model: Model, method: Method) -> None:
        self.model, self.method = model, method
        self.folding = folding = Folding(model)
        self.units = len(folding.kept)
        ends = np.asarray(model.edges, int).reshape(-1, 2)
        kept = np.flatnonzero((folding.host[ends] == ends).all(axis=1) & (ends[:, 0] != ends[:, 1]))
        self.edges = folding.index[ends[kept]]
        graph = lay_out(self.edges, self.units)
        self.momenta = momentum_count(method.kind, model.districts)
        # The user's compiled functions must outlive the chains that hold their addresses.
        self._functions = [c_function(term.function) for term in model.terms if term.function]

        self.weights = np.array([model.cut_weight, HARD, *np.zeros(2 * len(model.terms))])
        self.guide = np.array([model.guide_cut_weight, *self.weights[1:]])
        for at, term in enumerate(model.terms):
            self.weights[FIRST_TERM + 2 * at :][:2] = term.weight, HARD * term.has_wall
            self.guide[FIRST_TERM + 2 * at] = term.guide_weight

        fields = graph | self._populations() | self._clusters() | self._method()
        fields |= lay_out_terms(model.terms, folding, np.append(kept, len(ends))[graph["edge_at"]])
        converted = Chain(**fields)
        self._constants = {name: getattr(converted, name) for name in fields}

    def _populations(self) -> dict[str, Any]:
        model = self.model
        rounded = on_grid(model.population)
        # Rounding fractional populations must not put a plan that is on a bound beyond it.
        is_whole = (rounded == np.rint(model.population)).all()
        slack = 0.0 if is_whole else grid_step(rounded.sum()) * model.units
        return {
            "districts": model.districts,
            "population": self.folding.add_up(rounded),
            "lower": np.asarray(model.lower, float) - slack,
            "upper": np.asarray(model.upper, float) + slack,
        }

    def _clusters(self) -> dict[str, Any]:
        clusters = [self.folding.index[cluster] for cluster in self.folding.clusters]
        graph = adjacency(self.edges, self.units)
        reached = [graph[cluster].indices for cluster in clusters]
        exits = [far[~np.isin(far, near)] for near, far in zip(clusters, reached, strict=True)]
        return {
            "clusters": len(clusters),
            "carry_chance": self.folding.carry_chance,
            "cluster_start": np.cumsum([0, *map(len, clusters)]),
            "cluster_units": np.concatenate([[0], *clusters])[1:],
            "exit_start": np.cumsum([0, *map(len, exits)]),
            "exits": np.concatenate([[0], *exits])[1:],
        }

    def _method(self) -> dict[str, Any]:
        method, compass = self.method, self.method.compass
        if compass is None and method.kind >= Kind.CENTER_OF_MASS:
            raise ValueError(f"{method.kind.name} needs a compass")
        moments = self.folding.add_up(
            np.ones((self.model.units, 3)) if compass is None else compass.moments
        )
        field = None if compass is None else compass.field
        guiding = [term.formula for term in self.model.terms if term.guide_weight]
        return {
            "kind": method.kind,
            "beta": method.beta,
            "hold": method.hold,
            "lazy": method.lazy,
            "redraw": int(method.redraw and self.momenta > 1),
            "momenta": self.momenta,
            "moments": moments,
            "points": np.column_stack(position(moments.T)),
            "has_field": int(field is not None),
            "field": [] if field is None else field,
            "guide_has_terms": int(bool(guiding)),
            "guide_is_global": int(
                any(FIRST_REGION_FORMULA < formula <= Formula.RANKED for formula in guiding)
            ),
        }

    def chain(self, random: np.ndarray) -> Chain:
        """A chain with hard bounds and all momenta forward, which still has to be given a plan."""
        s = Chain(**self._constants, random=random, stamp=1, countdown=NEVER, flow=-1)
        k, slots, regions = s.districts, len(s.ring), int(s.region_start[-1])
        sizes = {
            "district": s.units + 1,
            "people": k,
            "value": s.terms,
            "infinite": s.terms,
            "sums": k * s.width,
            "district_value": k * s.terms,
            "members": regions * k,
            "spread": regions,
            "trial": s.width,
            "visited": s.units + 1,
            **dict.fromkeys(["queue", "group", "pending"], s.units),
        }
        if s.kind == Kind.SWEEP:
            sizes["boundary"] = s.units // 64 + 1
        elif s.kind == Kind.METROPOLIS:
            sizes |= dict.fromkeys(["cut_list", "cut_position"], s.edges)
        else:
            pairs = min(k * (k - 1) // 2, s.edges) + 1
            sizes |= dict.fromkeys(["removable", "move_count"], s.units)
            sizes |= dict.fromkeys(["move_target", "move_cuts", "move_weight"], slots)
            sizes |= dict.fromkeys(["move_forward", "following"], slots)
            sizes |= dict.fromkeys(["head", "shared", "pair_at"], k * k)
            sizes |= dict.fromkeys(["pair_districts", "pair_weight", "triangles"], 2 * pairs)
            sizes |= {"cut_weights": 2 * s.max_degree + 1, "mass": 3 * k, "edges_to": k}
            s.preceding = np.zeros(slots + 1, np.int32)[1:]  # with a spare at -1
        s.update(**{name: np.zeros(size) for name, size in sizes.items()})
        s.update(weights=self.weights.copy(), guide=self.guide.copy(), momentum=np.ones(s.momenta))
        s.district[-1] = -1
        return s

    def fold(self, assignment: np.ndarray) -> np.ndarray:
        """A plan over the folded units. Kernels check nothing, so it is checked here."""
        plan, k = np.asarray(assignment), self.model.districts
        if plan.shape != (self.model.units,) or plan.min() < 0 or plan.max() >= k:
            raise InputError(f"A plan must give each unit a district from 0 to {k - 1}.")
        folded = plan[self.folding.kept]
        inner = self.edges[folded[self.edges[:, 0]] == folded[self.edges[:, 1]]]
        pieces = csgraph.connected_components(adjacency(inner, self.units), directed=False)[0]
        if pieces != k or len(np.unique(folded)) != k or (self.unfold(folded) != plan).any():
            raise InputError(
                "Every district of the starting plan must be in one piece, not empty, and within "
                "the population bounds."
            )
        return folded

    def unfold(self, plans: np.ndarray) -> np.ndarray:
        return plans[..., self.folding.index]

    def place(self, s: Chain, folded: np.ndarray) -> None:
        s.district[:-1] = folded
        load(s)
        self.check(s)

    def check(self, s: Chain) -> None:
        """Raise what a kernel could only flag."""
        if not s.failed:
            return
        at, s.failed = s.failed - 1, 0
        term = self.model.terms[at]
        if term.function:  # it may have raised, which only a call from here can show
            term.function(s.trial[: s.column_start[at + 1] - s.column_start[at]].copy())
        raise InputError(
            f"The score term {term.name or term.formula.name} gave NaN or -inf for a plan. Check "
            "its columns, and make it return a number, or inf to rule the plan out."
        )
