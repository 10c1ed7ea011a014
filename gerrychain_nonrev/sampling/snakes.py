"""Warn of a score under which districts turn to snakes."""

import math

from ..engine import Formula, Model
from ..scores.compactness import SMALLEST_SNAKE
from ..scores.snake_point import default_cut_weight, snake_point

_SHAPE_FORMULAS = (
    Formula.ISOPERIMETRIC,
    Formula.POLSBY_POPPER,
    Formula.INERTIA,
    Formula.CUT_EDGE_SUM,
)
_SLACK_OF_TREES = 0.5  # a small reward for cut edges only loosens the tree measure
_SNAKY_CUT_EDGES = 6  # times sqrt(units * districts); squares on a square lattice have under 2


def has_shape_term(model: Model) -> bool:
    return any(term.formula in _SHAPE_FORMULAS and term.weight for term in model.terms)


def snake_slowdown(model: Model) -> float:
    """How many times its usual cost a flip has, by the weights: 1 unless districts turn to snakes.

    Among snakes every unit is on a border, and a test of contiguity searches a whole district.
    """
    shapes = (term for term in model.terms if term.formula in _SHAPE_FORMULAS)
    has_shape_bound = any(math.isfinite(term.lower) or math.isfinite(term.upper) for term in shapes)
    if has_shape_bound or model.tree_costs or not snake_warning(model):
        return 1.0
    return max(model.district_width**3 / 3, 1.0)


def snake_warning(model: Model, mean_cut_edges: float | None = None) -> str | None:
    """Judge by the weights beforehand, or by the plans' mean number of cut edges afterwards."""
    units, edges = model.units, len(model.edges)
    needed = (0.85 - model.tree_reward) * snake_point(units, edges)
    if mean_cut_edges is None:
        least = needed - _SLACK_OF_TREES * (model.tree_reward >= 1)
        is_snaky = model.cut_weight < least and not has_shape_term(model)
    else:  # the tree measure's borders are fractal, so large districts' are long without snaking
        is_snaky = mean_cut_edges > _SNAKY_CUT_EDGES * math.sqrt(units * model.districts)
        is_snaky &= model.tree_reward < 1 or model.cut_weight < needed
    if not is_snaky or units < SMALLEST_SNAKE * model.districts:
        return None
    if model.tree_reward >= 1:
        return (
            "The negative weight on cut edges makes districts wind like snakes: such plans are "
            "unrealistic and slow to mix. Bring it nearer to 0."
        )
    return (
        "The score is too weak to keep districts compact, so they turn to snakes: such plans are "
        f"unrealistic and slow to mix. On this map that happens below a cut-edge weight of about "
        f"{snake_point(units, edges):.2f}; try {default_cut_weight(units, edges):g}."
    )
