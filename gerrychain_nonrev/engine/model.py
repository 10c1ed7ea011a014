"""What the engine samples, as plain arrays over units 0..n-1 and districts 0..k-1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, sqrt

import numpy as np

from .folding import Folding
from .formulas import Formula

#: A wall this steep is never climbed. It is finite so that it costs nothing, not NaN, inside.
HARD = 1e200
IMPOSSIBLE = 1e100  # a cost above this came from a hard wall

# A plan's features: its cut edges, its people beyond the population bounds, and then two for each
# term, its value and how far that is from being allowed.
CUTS, WALL, FIRST_TERM = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Energy:
    """A weight for each feature. A chain under it keeps exp(-weights . features)."""

    cut_weight: float
    wall: float  # for each person beyond the population bounds
    term_weights: Sequence[float] = ()
    term_walls: Sequence[float] = ()
    tree_scale: float = 1.0  # multiplies the costs of edges in spanning trees

    @property
    def weights(self) -> np.ndarray:
        terms = np.column_stack([self.term_weights, self.term_walls])
        return np.concatenate([[self.cut_weight, self.wall], terms.ravel()])

    def towards(self, other: "Energy", share: float) -> "Energy":
        """So much of the way to another. Population walls differ by factors, so theirs is too."""
        mixed = (self.weights + share * (other.weights - self.weights)).tolist()
        wall = self.wall * (other.wall / self.wall) ** share
        scale = self.tree_scale + share * (other.tree_scale - self.tree_scale)
        return Energy(mixed[CUTS], wall, mixed[FIRST_TERM::2], mixed[FIRST_TERM + 1 :: 2], scale)


@dataclass(frozen=True, eq=False)
class TermSpec:
    """One compiled term of the score. `formulas.py` says which fields each formula reads."""

    formula: Formula
    name: str = ""  # for error messages
    columns: np.ndarray | None = None  # (units, c), summed over each district
    edge_values: np.ndarray | None = None  # (edges,)
    edge_costs: np.ndarray | None = None  # (edges,); in a spanning tree each weighs exp(-cost)
    regions: np.ndarray | None = None  # (units,) codes from 0, or -1 for no region
    parameters: tuple[float, ...] = ()
    function: Callable[[np.ndarray], float] | None = None  # a numba.njit function of the tallies
    weight: float = 0.0  # in the score J
    guide_weight: float = 0.0  # in the guide G, if the model has one
    lower: float = -inf  # bounds on the unweighted value
    upper: float = inf
    can_be_infinite: bool = False
    is_soft: bool = False  # a plan beyond its bounds pays the wall, yet counts as inside

    @property
    def bars_infinity(self) -> bool:
        return self.can_be_infinite and (self.weight != 0 or self.upper < inf)

    @property
    def has_wall(self) -> bool:
        """Whether the term rules some plans out, or would if it were not soft."""
        return self.lower > -inf or self.upper < inf or self.bars_infinity


@dataclass(frozen=True, eq=False)
class Model:
    """The target: exp(-J) on contiguous plans with no empty district, within all bounds.

    J is `cut_weight` times the number of cut edges, plus the weighted terms.
    """

    edges: np.ndarray  # (edges, 2), each undirected edge once
    population: np.ndarray  # (units,)
    lower: np.ndarray  # (districts,) least population of each district, or -inf
    upper: np.ndarray  # (districts,) greatest population, or inf
    cut_weight: float = 0.0
    terms: tuple[TermSpec, ...] = ()
    guide_cut_weight: float | None = None  # None: informed moves go by the chain's own energy

    @property
    def units(self) -> int:
        return len(self.population)

    @property
    def districts(self) -> int:
        return len(self.lower)

    @property
    def district_width(self) -> float:
        return sqrt(self.units / self.districts)

    @property
    def tally_cost(self) -> float:
        """The rough time that the terms take to follow one unit, in plain flips."""
        columns = sum(term.columns.size for term in self.terms if term.columns is not None)
        return len(self.terms) - len(self.tree_costs) + columns / self.units / 8

    @property
    def term_cost(self) -> float:
        """The rough time that the terms add to a flip, which must also count trees."""
        return self.tally_cost + 3 * len(self.tree_costs) * self.district_width**2

    @cached_property
    def tree_costs(self) -> dict[int, np.ndarray]:
        """The edge costs of each term that counts trees, by its place among the terms."""
        return {at: it.edge_costs for at, it in enumerate(self.terms) if it.edge_costs is not None}

    @property
    def main_tree_term(self) -> int | None:
        """The term that rewards trees most. Tree moves draw with its weights."""
        rewarding = (at for at in self.tree_costs if self.terms[at].weight < 0)
        return min(rewarding, key=lambda at: self.terms[at].weight, default=None)

    @property
    def tree_reward(self) -> float:
        """The power to which that term raises the count of trees."""
        return 0.0 if self.main_tree_term is None else -self.terms[self.main_tree_term].weight

    @property
    def drawn_costs(self) -> np.ndarray:
        return np.zeros(1) if self.main_tree_term is None else self.tree_costs[self.main_tree_term]

    @cached_property
    def folding(self) -> Folding:
        return Folding(self.edges, self.population, self.lower)

    @property
    def energy(self) -> Energy:
        """The target's own, in which every wall is hard."""
        walls = [HARD * term.has_wall for term in self.terms]
        return Energy(self.cut_weight, HARD, [term.weight for term in self.terms], walls)

    def __add__(self, other: "Model") -> "Model":
        """Add another's score. Its terms come last and are never merged, so none can cancel."""
        terms = self.terms + tuple(replace(term, guide_weight=0.0) for term in other.terms)
        return replace(self, cut_weight=self.cut_weight + other.cut_weight, terms=terms)
