"""What the engine samples and how, as plain arrays over units 0..n-1 and districts 0..k-1."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from math import inf

import numpy as np

from .compass import Compass
from .formulas import Formula


@dataclass(frozen=True, eq=False)
class TermSpec:
    """One compiled term of the score. `formulas.py` says which fields each formula reads."""

    formula: Formula
    name: str = ""  # for error messages
    columns: np.ndarray | None = None  # (units, c), summed over each district
    edge_values: np.ndarray | None = None  # (edges,)
    regions: np.ndarray | None = None  # (units,) codes from 0, or -1 for no region
    parameters: tuple[float, ...] = ()
    function: Callable[[np.ndarray], float] | None = None  # a numba.njit function of the tallies
    weight: float = 0.0  # in the score J
    guide_weight: float = 0.0  # in the guide G
    lower: float = -inf  # bounds on the unweighted value
    upper: float = inf
    can_be_infinite: bool = False

    @property
    def bars_infinity(self) -> bool:
        return self.can_be_infinite and (self.weight != 0 or self.upper < inf)

    @property
    def has_wall(self) -> bool:
        """Whether the term rules some plans out."""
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
    guide_cut_weight: float = 0.0
    terms: tuple[TermSpec, ...] = ()

    @property
    def units(self) -> int:
        return len(self.population)

    @property
    def districts(self) -> int:
        return len(self.lower)

    def __add__(self, other: "Model") -> "Model":
        """Add another's score. Its terms come last and are never merged, so none can cancel."""
        return replace(
            self,
            cut_weight=self.cut_weight + other.cut_weight,
            guide_cut_weight=self.guide_cut_weight + other.guide_cut_weight,
            terms=self.terms + other.terms,
        )


class Kind(IntEnum):
    SWEEP = -1  # makes no single offers, and has none of a `Method`'s options
    METROPOLIS = 0
    TEMPERED = 1  # from here on, informed: every valid move is weighed
    DISTRICT = 2
    CYCLE = 3
    CENTER_OF_MASS = 4  # from here on, with a compass
    PAIR_ROTATION = 5


@dataclass(frozen=True, eq=False)
class Method:
    """A proposal and its options. None of them changes the target."""

    kind: Kind
    beta: float = 0.5
    compass: Compass | None = field(default=None, repr=False)  # for the two geometric flows
    lazy: float = 0.0  # chance that a step only reverses one momentum, chosen uniformly
    hold: float = 0.0  # chance that a step does nothing
    redraw: bool = False  # redraw a pair's momentum when its districts become adjacent
